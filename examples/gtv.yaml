# Nodes with five rows or none find the clusters that share a linear model.
#
#   netfed generate sbm --noise 0.5 --out examples/data/gtv
#   netfed run examples/gtv.yaml --data examples/data/gtv/train.csv --out examples/data/gtv/results

graph: data/gtv/edges.csv
label: y
gtv:
  penalty: l2 # Fuses whole models, so clusters.csv shows who belongs together.
  lambda: auto
unhosted_nodes: adopt # Nodes with no rows learn from their neighbours.
