# Thirty clinics and no graph. The job finds which weights differ between them, and gives each
# effect an interval.
#
#   netfed generate multilevel --loss logistic --rows 60 --out examples/data/multilevel
#   netfed run examples/multilevel.yaml --data examples/data/multilevel/train.csv --out examples/data/multilevel/results

label: y
loss: logistic
multilevel:
  vary: all # Or a list, such as [intercept, x1].
  curves: [x2] # Its effect may bend, and curves.csv shows how.
