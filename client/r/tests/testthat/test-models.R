skip_without_netfed()

test_that("a mixed model is lmer's", {
  skip_if_not_installed("lme4")
  rows <- lme4::sleepstudy
  ours <- netfed(Reaction ~ Days + (Days | Subject), rows)
  theirs <- lme4::lmer(Reaction ~ Days + (Days | Subject), rows)
  expect_equal(fixef(ours), fixef(theirs), tolerance = 1e-6)
  expect_equal(vcov(ours), as.matrix(vcov(theirs)), tolerance = 1e-3)
  expect_equal(coef(ours)$Subject, coef(theirs)$Subject, tolerance = 1e-4)
  expect_equal(ranef(ours)$Subject, ranef(theirs)$Subject, tolerance = 1e-3,
               ignore_attr = "postVar")
  expect_equal(VarCorr(ours)$Subject, VarCorr(theirs)$Subject, tolerance = 1e-3)
  expect_equal(predict(ours), predict(theirs), tolerance = 1e-5)
  expect_error(predict(ours, rows["Days"]), "re.form = NA", class = "netfed_input_error")
  expect_equal(residuals(ours), residuals(theirs), tolerance = 1e-3)
  new <- data.frame(Days = c(1, 20), Subject = c("308", "new"))
  expect_equal(suppressWarnings(predict(ours, new)), predict(theirs, new, allow.new.levels = TRUE),
               tolerance = 1e-5)
  expect_equal(expect_silent(predict(ours, new[1], re.form = NA)),
               predict(theirs, new, re.form = NA), tolerance = 1e-5)
  expect_equal(c(AIC(ours), sigma(ours), nobs(ours)), c(AIC(theirs), sigma(theirs), 180),
               tolerance = 1e-4)
  expect_output(print(summary(ours)), "180 rows of 18 nodes.*Days +10.467.*between nodes")
})

test_that("each family is glm's", {
  rows <- patients()
  expect_like(netfed(y ~ arm * age + smokes + seen, rows), lm(y ~ arm * age + smokes + seen, rows))
  expect_like(netfed(ill ~ arm + age, rows, binomial, weights = falls + 1),
              glm(ill ~ arm + age, binomial, rows, weights = falls + 1))
  expect_like(netfed(arm ~ age, rows, "binomial"), glm(arm ~ age, binomial, rows))
  expect_like(netfed(cbind(falls, 20 - falls) ~ smokes, rows, binomial()),
              glm(cbind(falls, 20 - falls) ~ smokes, binomial, rows))
  expect_like(netfed(falls / 20 ~ age, rows, binomial, weights = rep(20, 300)),
              glm(falls / 20 ~ age, binomial, rows, weights = rep(20, 300)))
  rows$sex <- c("m", "f")
  expect_like(netfed(falls ~ sex + offset(log(age)), rows, poisson),
              glm(falls ~ sex + offset(log(age)), poisson, rows))
  expect_like(netfed(falls ~ 1, rows, quasipoisson), glm(falls ~ 1, quasipoisson, rows))
})

test_that("Surv makes it coxph's", {
  skip_if_not_installed("survival")
  rows <- patients()
  model <- survival::Surv(days, ill) ~ arm + age
  ours <- netfed(model, rows)
  theirs <- survival::coxph(model, droplevels(rows))
  expect_like(ours, theirs)
  expect_equal(diff(unname(predict(ours, rows))), diff(unname(predict(theirs))), tolerance = 1e-5)
})

test_that("a formula finds its values where lm's does", {
  rows <- patients()[c("y", "age", "arm")]
  limit <- 55
  other <- sin(seq_len(300))
  ours <- netfed(y ~ . + other + pmax(age, limit), rows, subset = age > limit - 15 & arm != "low")
  theirs <- lm(y ~ age + arm + other + pmax(age, limit), rows, age > limit - 15 & arm != "low")
  expect_equal(unname(coef(ours)), unname(coef(theirs)))
  expect_equal(fitted(ours), fitted(theirs))
  expect_equal(coef(update(ours, . ~ age, subset = -(1:100))), coef(lm(y ~ age, rows[-(1:100), ])))
})

test_that("predictions have glm's scales, and a gap gives NA", {
  rows <- patients()
  ours <- netfed(ill ~ arm + seen, rows, binomial)
  theirs <- glm(ill ~ arm + seen, binomial, rows)
  new <- data.frame(arm = c("low", NA, "high"), seen = as.Date(c("2020-03-01", NA, "2020-05-01")))
  for (type in c("link", "response")) {
    expect_equal(suppressWarnings(predict(ours, new, type)), predict(theirs, new, type),
                 tolerance = 1e-6)
  }
  line <- netfed(y ~ age, rows)
  expect_equal(unname(as.matrix(predict(line, rows[1:3, ], interval = TRUE))),
               unname(predict(lm(y ~ age, rows), rows[1:3, ], interval = "prediction")))
})

test_that("intervals and tidy tables are lm's, and an aliased effect is NA", {
  skip_if_not_installed("broom")
  rows <- transform(patients(), twice = 2 * age)
  expect_warning(ours <- netfed(y ~ age + arm + twice, rows), "collinear", class = "netfed_warning")
  theirs <- lm(y ~ age + arm + twice, rows)
  expect_equal(confint(ours), confint(theirs))
  expect_equal(broom::tidy(ours, conf.int = TRUE),
               as.data.frame(broom::tidy(theirs, conf.int = TRUE)), tolerance = 1e-6)
  expect_equal(broom::glance(ours)$AIC, AIC(theirs))
  expect_error(confint(ours, level = 0.9), "95%", class = "netfed_input_error")
  grDevices::pdf(NULL)
  expect_identical(plot(ours), ours)
  grDevices::dev.off()
})

test_that("a model outlasts its session, as an object and as a folder", {
  rows <- patients()
  model <- netfed(y ~ arm + (1 | ward), rows)
  expect_setequal(row.names(coef(model)$ward), rows$ward)
  saveRDS(model, file <- tempfile())
  expect_equal(predict(readRDS(file), rows), predict(model))
  expect_equal(predict(netfed_load(netfed_save(model, tempfile())), rows), predict(model))
  expect_match(readLines(netfed_report(model), 1), "html")
})

test_that("a graph may be a data frame", {
  rows <- patients()
  edges <- data.frame(from = c("007", "8", "NA", "=1+1"), to = c("8", "NA", "=1+1", "b \"c\", d"))
  model <- netfed(y ~ age, rows, node = "ward", graph = edges, gtv = list(lambda = 1e4))
  expect_equal(model$summary$edges, 4)
  expect_lt(sd(coef(model)$ward$age), 1e-4)
})
