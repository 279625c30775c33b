# Sensors learn one sparse model together, a row at a time.
#
#   netfed generate diffusion --out examples/data/diffusion
#   netfed run examples/diffusion.yaml --data examples/data/diffusion/train.csv --out examples/data/diffusion/results

graph: data/diffusion/edges.csv
label: y
intercept: false
lasso: 0.1
diffusion:
  step: 0.003 # A smaller step learns more slowly, and ends nearer the truth.
  exponent: 0.5
