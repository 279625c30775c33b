# Printing and drawing a fitted model.

headline <- function(fit) {
  counted <- function(count, what) {
    paste0(format(count, big.mark = ","), " ", what, if (count != 1) "s")
  }
  loss <- tolower(sub("LOSS_", "", fit$predictor$job$loss, fixed = TRUE))
  family <- if (loss %in% names(families)) families[[loss]] else loss
  model <- if (is.null(fit$formula)) fit$summary$question else deparse1(fit$formula)
  c(sprintf("netfed model (%s): %s", family, model),
    paste0("Fitted to ", counted(fit$summary$rows, "row"), " of ",
           counted(fit$summary$nodes, "node"),
           if (!isTRUE(fit$summary$converged)) ". It has not converged", "."))
}

print.netfed <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  writeLines(headline(x))
  if (!is.null(x$files[["effects.csv"]])) {
    writeLines("\nShared effects:")
    print(fixef.netfed(x), digits = digits)
  }
  invisible(x)
}

summary.netfed <- function(object, ...) {
  effects <- effects_of(object)
  coefficients <- as.matrix(effects[c("estimate", "std_error", "lower", "upper", "p_value")])
  colnames(coefficients) <- c("Estimate", "Std. Error", "2.5 %", "97.5 %", "p-value")
  correlations <- optional_table(object, "correlations")
  if (!is.null(correlations)) correlations[1:2] <- lapply(correlations[1:2], r_names, object)
  structure(class = "summary.netfed", list(
    headline = headline(object),
    coefficients = coefficients,
    spreads = stats::setNames(effects$spread, row.names(effects))[varies(object, effects)],
    correlations = correlations,
    sigma = if (object$predictor$job$loss == "LOSS_SQUARED") sigma.netfed(object),
    tests = optional_table(object, "tests"),
    logLik = or_na(object$summary$log_likelihood),
    AIC = or_na(object$summary$aic)
  ))
}

print.summary.netfed <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  section <- function(title, content, ...) {
    if (NROW(content) == 0) return()
    writeLines(c("", title))
    print(content, digits = digits, ...)
  }
  writeLines(c(x$headline, "", "Shared effects:"))
  stats::printCoefmat(x$coefficients, digits = digits, cs.ind = 1:4, tst.ind = NULL,
                      has.Pvalue = TRUE, P.values = TRUE, signif.stars = FALSE)
  section("Standard deviations between nodes:", x$spreads)
  section("Correlations between nodes:", x$correlations, row.names = FALSE)
  section("Tests of whole terms:", x$tests, row.names = FALSE)
  figures <- c("Residual standard deviation" = x$sigma, "Log-likelihood" = x$logLik, AIC = x$AIC)
  figures <- figures[!is.na(figures)]
  writeLines(c("", sprintf("%s: %s", names(figures), vapply(figures, format, "", digits = 6))))
  invisible(x)
}

plot.netfed <- function(x, xlab = NULL, ...) {
  effects <- effects_of(x)
  if (nrow(effects) > 1) effects <- effects[effects$term != "intercept", ]
  ratio <- c(LOSS_LOGISTIC = "Odds ratio", LOSS_POISSON = "Rate ratio",
             LOSS_COX = "Hazard ratio")[x$predictor$job$loss]
  shown <- if (is.na(ratio)) identity else exp
  if (is.null(xlab)) xlab <- paste(if (is.na(ratio)) "Effect" else ratio, "with 95% interval")
  room <- max(graphics::strwidth(row.names(effects), "inches")) + 0.4
  before <- graphics::par(mai = replace(graphics::par("mai"), 2, room))
  on.exit(graphics::par(before))
  places <- rev(seq_len(nrow(effects)))
  graphics::plot(shown(effects$estimate), places, log = if (is.na(ratio)) "" else "x", pch = 15,
                 xlim = range(shown(c(0, effects$lower, effects$upper)), finite = TRUE),
                 ylim = c(0.5, nrow(effects) + 0.5), yaxt = "n", xlab = xlab, ylab = "", ...)
  graphics::abline(v = shown(0), col = "grey60")
  graphics::segments(shown(effects$lower), places, shown(effects$upper), places)
  graphics::axis(2, places, row.names(effects), las = 1, tick = FALSE)
  invisible(x)
}
