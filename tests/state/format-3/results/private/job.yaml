# Written by `netfed fit`. To repeat its result:
#   netfed run "private/job.yaml" --data "train.csv"
name: y
label: y
features: [x1]
loss: squared
privacy: {epsilon: 8, delta: 1e-06}
ranges:
  x1: [-4, 4]
  y: [-9, 9]
multilevel: {}
