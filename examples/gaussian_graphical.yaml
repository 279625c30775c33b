# Nodes with 15 rows each learn which of their columns depend on which.
#
#   netfed generate gaussian_graphical --out examples/data/gaussian_graphical
#   netfed run examples/gaussian_graphical.yaml --data examples/data/gaussian_graphical/train.csv --out examples/data/gaussian_graphical/results

graph: data/gaussian_graphical/edges.csv
model: gaussian_graphical
lasso: 0.03 # An entry that is zero says that two columns are independent, given the rest.
gtv:
  folds: 3
