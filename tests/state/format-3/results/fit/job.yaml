# Written by `netfed fit`. To repeat its result:
#   netfed run "fit/job.yaml" --data "train.csv"
name: y
graph: neighbours.csv
label: y
features: [x1]
loss: squared
multilevel: {}
