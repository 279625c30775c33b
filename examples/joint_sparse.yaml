# Sensors whose models differ, but use the same few features.
#
#   netfed generate joint_sparse --out examples/data/joint_sparse
#   netfed run examples/joint_sparse.yaml --data examples/data/joint_sparse/train.csv --out examples/data/joint_sparse/results

graph: data/joint_sparse/edges.csv
label: y
intercept: false
joint_sparse:
  step: 0.005
  lambda: 0.2
  threshold: 0.05 # A neighbour's weight below this counts as zero.
