skip_without_netfed <- function() testthat::skip_if_not(netfed::netfed_available(), "no netfed")

program <- function(name) file.path(dirname(Sys.which(getOption("netfed.path", "netfed"))), name)

# Gives the daemon once it has printed its first line.
start_daemon <- function(name, ...) {
  daemon <- processx::process$new(program(name), c(...), stdout = "|")
  daemon$poll_io(60000)
  daemon
}

wait_until <- function(condition) {
  deadline <- Sys.time() + 60
  while (!isTRUE(condition())) {
    stopifnot(Sys.time() < deadline)
    Sys.sleep(0.05)
  }
}

patients <- function(rows = 300) {
  set.seed(1)
  data <- data.frame(
    ward = sample(c("007", "8", "NA", "=1+1", "b \"c\", d"), rows, replace = TRUE),
    arm = factor(sample(c("placebo", "low", "high"), rows, replace = TRUE),
                 c("placebo", "unused", "low", "high")),
    age = stats::rnorm(rows, 60, 10),
    smokes = stats::runif(rows) < 0.4,
    seen = as.Date("2020-01-01") + sample(400, rows, replace = TRUE)
  )
  score <- (data$age - 60) / 20 + (data$arm == "high") + data$smokes + (data$ward == "8")
  cbind(data, y = score + stats::rnorm(rows), ill = stats::rbinom(rows, 1, stats::plogis(score)),
        falls = stats::rpois(rows, exp(score / 2)), days = stats::rexp(rows, exp(score)))
}

expect_like <- function(ours, theirs, tolerance = 1e-5) {
  testthat::expect_equal(stats::coef(ours), stats::coef(theirs), tolerance = tolerance)
  testthat::expect_equal(stats::vcov(ours), stats::vcov(theirs), tolerance = 100 * tolerance)
}
