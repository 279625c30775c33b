# Prints what R makes of one model, as lines of name, column and value.
# Usage: Rscript classical.R TABLE CALL
# CALL makes the fit `m`, and may set its covariance `v`.

library(splines)
arguments <- commandArgs(trailingOnly = TRUE)
d <- read.csv(arguments[1], stringsAsFactors = TRUE)
exactly <- list(epsilon = 1e-12, maxit = 50)
v <- NULL
eval(parse(text = arguments[2]))

put <- function(name, column, value) cat(sprintf("%s\t%s\t%.12g\n", name, column, value), sep = "")
name_of <- function(names) {
  names <- gsub("factor\\((\\w+)\\)", "\\1=", sub("(Intercept)", "intercept", names, fixed = TRUE))
  gsub("(arm|sex)(?=\\w)", "\\1=", gsub("ns\\((\\w+),.*\\)(\\d)", "ns(\\1)\\2", names), perl = TRUE)
}

is_mixed <- inherits(m, "merMod")
b <- if (is_mixed) lme4::fixef(m) else coef(m)
if (is.null(v)) v <- as.matrix(vcov(m))
has_nodes <- any(startsWith(names(b), "node"))
shared <- if (has_nodes) grep("^node|Intercept", names(b), invert = TRUE) else seq_along(b)
put(name_of(names(b)[shared]), "estimate", b[shared])
put(name_of(names(b)[shared]), "std_error", sqrt(diag(v))[shared])
last <- rev(shared)[1:2]
if (length(shared) > 1) {
  put(paste(name_of(names(b)[last]), collapse = "|"), "correlation", cov2cor(v)[last[1], last[2]])
}
if (is.finite(logLik(m))) put("", c("log_likelihood", "aic"), c(logLik(m), AIC(m)))

if (is_mixed) {
  for (block in lme4::VarCorr(m)) put(name_of(rownames(block)), "spread", attr(block, "stddev"))
  put("", "prediction", predict(m, type = "response")[1])
}
if (inherits(m, "coxph") && is.null(m$naive.var)) {
  tests <- head(survival::cox.zph(m, transform = "identity")$table, -1)
  put(sub("factor\\((\\w+)\\)", "\\1", rownames(tests)), "proportional_hazards", tests[, 1])
}
