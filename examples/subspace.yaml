# Nodes whose models all differ, but are mixtures of five common ones.
#
#   netfed generate subspace --out examples/data/subspace
#   netfed run examples/subspace.yaml --data examples/data/subspace/train.csv --out examples/data/subspace/results

graph: data/subspace/edges.csv
label: y
intercept: false
standardize: false
subspace:
  rank: 5
  alpha: 0.01 # The cost of leaving the subspace.
  eta: 0.01
