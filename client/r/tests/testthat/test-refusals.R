skip_without_netfed()

test_that("factor() around an outcome keeps glm's signs", {
  rows <- patients()
  rows$state <- ifelse(rows$ill == 1, "case", "control")
  for (formula in c(factor(state) ~ age, factor(ill, 1:0) ~ age, as.factor(falls) ~ age)) {
    expect_like(netfed(formula, rows, binomial), glm(formula, binomial, rows))
  }
})

test_that("what would mean another model than R's is refused", {
  rows <- transform(patients(), node = 1:3, came = as.POSIXct(seen))
  rows$left <- rows$came + rows$days * 1e6
  expect_error(netfed(y ~ as.numeric(left - came), rows), "difference of times")
  expect_error(netfed(y ~ I(age > 60):days, rows), "as a factor here")
  expect_error(netfed(y ~ I(age > 60) - 1, rows), "as a factor here")
  expect_error(netfed(y ~ age + node, rows), "names the nodes")
  expect_error(netfed(falls ~ age, rows, poisson, offset = log(days)), "in the formula")
  contrasts(rows$arm) <- contr.sum(4)
  expect_error(netfed(y ~ arm, rows), "treatment contrasts")
})

test_that("no other interval or residual is given than the one asked for", {
  rows <- patients()
  line <- netfed(y ~ age, rows)
  expect_error(predict(line, rows, interval = "confidence"), "\"prediction\" only")
  expect_error(predict(line, rows, se.fit = TRUE), "no se.fit")
  expect_equal(predict(line, list(age = 50)), predict(lm(y ~ age, rows), list(age = 50)))
  rows$ill <- rows$ill + 1
  curve <- netfed(ill ~ age, rows, binomial)
  expect_error(residuals(curve, type = "pearson"), "\"response\" only")
  expect_error(residuals(curve), "0 and 1")
})
