# Ten clinics learn together, and no patient's row can be told from what they send.
#
#   netfed generate multilevel --nodes 10 --rows 1000 --loss logistic --out examples/data/private
#   netfed run examples/private.yaml --data examples/data/private/train.csv --out examples/data/private/results

label: y
loss: logistic
features: [x1, x2, x3]
privacy: {epsilon: 2, delta: 1e-6}
ranges: {x1: [-4, 4], x2: [-4, 4], x3: [-4, 4]} # Bounds that are known without a look at the rows.
holdout: 0.2 # A private job has no other scores.
