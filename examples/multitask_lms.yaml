# Sensors learn similar models, a row at a time.
#
#   netfed generate diffusion --out examples/data/multitask_lms
#   netfed run examples/multitask_lms.yaml --data examples/data/multitask_lms/train.csv --out examples/data/multitask_lms/results

graph: data/multitask_lms/edges.csv
label: y
intercept: false
multitask_lms:
  step: 0.003
  lambda: 10
