# Written by `netfed fit`. To repeat its result:
#   netfed run "out/job.yaml" --data "train.csv"
name: y
loss: squared
multilevel: {}
formula: "y ~ ns(x1, knots = c(-0.10582921918187047), Boundary.knots = c(-1.9214473424845433, 3.040125913315736)) + z + (1 + z | node)"
where: ["x1>-2"]
derive:
  z: "x2^2"
# While this checksum holds, another job's results may replace the file: 7b3c8fbf
