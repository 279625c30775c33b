# Nodes with 15 rows each learn a function that is not linear.
#
#   netfed generate mlp --nodes 20 --features 3 --hidden 4 --out examples/data/mlp
#   netfed run examples/mlp.yaml --data examples/data/mlp/train.csv --out examples/data/mlp/results

graph: data/mlp/edges.csv
label: y
model: mlp
hidden: [8]
ridge: 0.0002
gtv:
  lambda: 0.003 # Or auto, which trains some dozens of times.
