# Nodes with 15 rows each learn to tell four classes apart.
#
#   netfed generate softmax --out examples/data/softmax
#   netfed run examples/softmax.yaml --data examples/data/softmax/train.csv --out examples/data/softmax/results

graph: data/softmax/edges.csv
label: y
loss: softmax
classes: [0, 1, 2, 3]
ridge: 0.002 # Without one, classes that a node can separate have no optimum.
