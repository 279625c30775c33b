# Prints what R makes of a table, as the CSV file that netfed writes of it.
# Usage: Rscript study.R TABLE CALL, where CALL gives a data frame from the rows `d`.

library(survival)
arguments <- commandArgs(trailingOnly = TRUE)
d <- read.csv(arguments[1], stringsAsFactors = TRUE, na.strings = "")
exactly <- list(epsilon = 1e-12, maxit = 50)
stacked <- function(items, rows_of) do.call(rbind, lapply(items, rows_of))

curves <- function(model, times) {
  s <- summary(survfit(model, d), times)
  data.frame(group = sub(".*=", "", s$strata), time = s$time, survival = s$surv,
             lower = s$lower, upper = s$upper)
}

alone <- function(fit, term) {
  stacked(split(d, d$node), function(rows) {
    m <- fit(rows)
    data.frame(node = rows$node[1], estimate = coef(m)[[term]],
               std_error = sqrt(vcov(m)[term, term]))
  })
}

pooled <- function(own) {
  w <- 1 / own$std_error^2
  q <- sum(w * (own$estimate - weighted.mean(own$estimate, w))^2)
  df <- nrow(own) - 1
  between <- max(0, (q - df) / (sum(w) - sum(w^2) / sum(w)))
  w <- 1 / (own$std_error^2 + between)
  data.frame(
    nodes = df + 1, estimate = weighted.mean(own$estimate, w), std_error = sqrt(1 / sum(w)),
    tau = sqrt(between),
    i_squared = max(0, (q - df) / q), q = q, p_value = pchisq(q, df, lower.tail = FALSE)
  )
}

# The linear predictor at each node of a fit to the others.
unseen <- function(fit) {
  without <- function(n) predict(fit(d[d$node != n, ]), d[d$node == n, ])
  unsplit(lapply(levels(d$node), without), d$node)
}

# By node and for all, for scores of the label `y` in a family, or of the times if there is none.
appraised <- function(score, y, family = NULL) {
  rows <- data.frame(node = d$node, score = score)
  rows$y <- y
  parts <- c(split(rows, rows$node), list(all = rows))
  stacked(names(parts), function(name) {
    r <- parts[[name]]
    line <- data.frame(node = name, rows = nrow(r))
    if (is.null(family)) {
      return(cbind(line, calibration_slope = coef(coxph(y ~ score + strata(node), r))))
    }
    if (family == "binomial") line$auc <- concordance(y ~ score, r)$concordance
    cbind(line,
      calibration_slope = coef(glm(y ~ score, family, r, control = exactly))[[2]],
      calibration_intercept = coef(glm(y ~ offset(score), family, r, control = exactly))[[1]]
    )
  })
}

write.csv(eval(parse(text = arguments[2])), row.names = FALSE)
