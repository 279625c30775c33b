skip_without_netfed()

test_that("gaps drop rows and the levels that only those have", {
  rows <- patients()
  rows$age[rows$arm == "low" | seq_len(300) %% 17 == 0] <- NA
  rows$arm[1:5] <- NA
  warned <- capture_warnings(ours <- netfed(y ~ arm + age, rows))
  expect_match(warned, "dropped \\d+ rows", all = FALSE)
  expect_like(ours, lm(y ~ arm + age, rows))
})

test_that("levels stay text, whatever they look like", {
  rows <- patients()
  rows$kind <- factor(rep_len(1:6, 300), labels = c("NA", "1,5", "?", "Zürich", "=A1", "10"))
  rows$stage <- rep_len(c(10, 2, 0.5, 2, 2), 300)
  rows$`odd name` <- rows$age / 3
  ours <- netfed(y ~ kind + factor(stage) + `odd name`, rows)
  expect_equal(unname(coef(ours)), unname(coef(lm(y ~ kind + factor(stage) + `odd name`, rows))))
  expect_equal(names(coef(ours))[2:6], paste0("kind", levels(rows$kind)[-1]))
})

test_that("labelled columns are factors as terms, and codes in expressions", {
  skip_if_not_installed("haven")
  rows <- patients()
  codes <- rep_len(c(3, 1, 2, 9, 1), 300)
  rows$stage <- haven::labelled_spss(codes, c(mild = 1, worse = 2, bad = 3, refused = 9), 9)
  rows$dose <- haven::labelled(round(rows$age), c(usual = 60))
  plain <- transform(patients(), dose = round(age), code = replace(codes, codes == 9, NA),
                     stage = factor(codes, 1:3, c("mild", "worse", "bad")))
  ours <- suppressWarnings(netfed(y ~ stage + dose, rows))
  theirs <- lm(y ~ stage + dose, plain)
  expect_like(ours, theirs)
  expect_equal(predict(ours, rows[1:3, ]), predict(theirs, plain[1:3, ]))
  expect_equal(unname(coef(suppressWarnings(netfed(y ~ I(stage^2), rows)))),
               unname(coef(lm(y ~ I(code^2), plain))))
})

test_that("logicals and factor() give R's columns, with R's names", {
  rows <- transform(patients(), dose = rep_len(c(0.1, 10, 2), 300))
  for (model in c(y ~ 0 + smokes + age, y ~ smokes:age, y ~ smokes * factor(dose))) {
    expect_like(netfed(model, rows), lm(model, rows))
  }
  model <- y ~ smokes + ifelse(smokes, age, 0)
  expect_equal(fitted(netfed(model, rows)), fitted(lm(model, rows)))
})

test_that("a wide frame arrives whole, to the last digit", {
  set.seed(1)
  columns <- as.list(as.data.frame(matrix(stats::rnorm(600), 3)))
  write_frame(columns, file <- tempfile(), numbered = FALSE)
  expect_identical(as.list(utils::read.csv(file)), columns)
})

test_that("dates work in expressions", {
  rows <- patients()
  start <- as.Date("2020-06-01")
  model <- y ~ I(seen > as.Date("2020-03-01")) + I(seen < "2020-12-01") +
    pmax(as.numeric(as.Date(seen) - start), 0)
  expect_equal(unname(coef(netfed(model, rows))), unname(coef(lm(model, rows))))
})

test_that("what cannot arrive as it is meant is refused", {
  rows <- transform(patients(), twin = c("a", "A"))
  refused <- function(call, text) expect_error(call, text, class = "netfed_input_error")
  refused(netfed(y ~ twin, rows), "\"twin\"")
  refused(netfed(y ~ as.numeric(arm), rows), "\"arm\" is a factor")
  refused(netfed(arm ~ age, rows), "family = binomial")
  refused(netfed(y ~ agee, rows), "no column \"agee\"")
  refused(netfed(ill ~ age, rows, binomial("probit")), "probit")
  refused(netfed(y ~ poly(age, 2), rows), "ns\\(\\)")
  refused(netfed(falls ~ age, transform(rows, falls = replace(falls, 7, -1)), poisson), "row 7")
  expect_warning(netfed(y ~ age, rows, weights = falls), "not those of lm")
})

test_that("advice names R's arguments", {
  model <- netfed(y ~ arm, patients())
  new <- data.frame(arm = c("low", "other"))
  expect_error(predict(model, new), "skip_unknown = TRUE")
  expect_equal(is.na(suppressWarnings(predict(model, new, skip_unknown = TRUE))),
               c(`1` = FALSE, `2` = TRUE))
  expect_warning(netfed(ill ~ age, patients(), binomial, max_rounds = 3),
                 class = "netfed_convergence_warning")
  expect_equal(argument_of_key("multilevel.vary", "[y, no]"),
               "multilevel = list(vary = c(\"y\", \"no\"))")
  expect_equal(argument_of_key("loss", "poisson"), "family = poisson")
})

test_that("a study has its factors' levels beside the plan's own", {
  rows <- patients()
  rows$sex <- c("f", "m")
  writeLines(c("categories: {sex: [m, f]}", "analyses:", "  first: {table: {columns: [arm]}}",
               "  model: {formula: y ~ arm + sex}"), plan <- tempfile(fileext = ".yaml"))
  study <- netfed_study(plan, rows)
  expect_equal(study$first$level, c("placebo", "low", "high"))
  expect_equal(study$first$count, as.vector(table(droplevels(rows$arm))))
  expect_like(study$model, lm(y ~ arm + sex, transform(rows, sex = factor(sex, c("m", "f")))))
  expect_equal(netfed_load(netfed_save(study, tempfile()))$first, study$first)
  expect_error(netfed_study("none.yaml", rows), "none.yaml", class = "netfed_input_error")
})
