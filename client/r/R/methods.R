# The usual methods of a fitted model. They only pick from what the program has worked out.

fixef.netfed <- function(object, ...) {
  effects <- effects_of(object)
  stats::setNames(effects$estimate, row.names(effects))
}

coef.netfed <- function(object, ...) {
  has_effects <- !is.null(object$files[["effects.csv"]])
  if (has_effects && !any(varies(object, effects_of(object)))) return(fixef.netfed(object))
  stats::setNames(list(models_of(object)), node_column(object))
}

ranef.netfed <- function(object, ...) {
  effects <- effects_of(object)
  effects <- effects[varies(object, effects), ]
  if (nrow(effects) == 0) abort("no weight varies between nodes; add a term such as (1 | node)")
  own <- models_of(object)[row.names(effects)]
  own[] <- Map(`-`, own, effects$estimate)
  stats::setNames(list(own), node_column(object))
}

VarCorr.netfed <- function(x, sigma = 1, ...) { # nolint: object_name_linter. It is nlme's name.
  spreads <- summary.netfed(x)$spreads
  correlation <- diag(length(spreads))
  dimnames(correlation) <- rep(list(names(spreads)), 2)
  pairs <- summary.netfed(x)$correlations
  if (!is.null(pairs)) {
    correlation[as.matrix(pairs[1:2])] <- correlation[as.matrix(pairs[2:1])] <- pairs$correlation
  }
  covariance <- structure(correlation * outer(spreads, spreads), stddev = spreads,
                          correlation = correlation)
  structure(stats::setNames(list(covariance), node_column(x)), sc = sigma.netfed(x))
}

vcov.netfed <- function(object, ...) {
  effects <- effects_of(object)
  table <- netfed_table(object, "vcov")
  order <- match(effects$term, table[[1]])
  covariance <- as.matrix(table[-1])[order, order, drop = FALSE]
  dimnames(covariance) <- rep(list(row.names(effects)), 2)
  covariance[is.na(effects$estimate), ] <- covariance[, is.na(effects$estimate)] <- NA
  covariance
}

require_usual_level <- function(level) {
  if (!isTRUE(all.equal(level, 0.95))) {
    abort("netfed gives 95% intervals only; for others, use confint.default() or vcov()")
  }
}

confint.netfed <- function(object, parm, level = 0.95, ...) {
  require_usual_level(level)
  intervals <- as.matrix(effects_of(object)[c("lower", "upper")])
  colnames(intervals) <- c("2.5 %", "97.5 %")
  if (missing(parm)) intervals else intervals[parm, , drop = FALSE]
}

nobs.netfed <- function(object, ...) object$summary$rows

sigma.netfed <- function(object, ...) sqrt(or_na(object$summary$dispersion))

or_na <- function(value) if (is.null(value)) NA_real_ else value

logLik.netfed <- function(object, ...) {
  value <- or_na(object$summary$log_likelihood)
  structure(value, df = round(or_na(object$summary$aic) / 2 + value), nobs = object$summary$rows,
            class = "logLik")
}

formula.netfed <- function(x, ...) {
  if (!is.null(x$formula)) return(x$formula)
  if (!is.null(x$predictor$job$formula)) stats::as.formula(x$predictor$job$formula, globalenv())
}

# nolint start: object_name_linter. These are broom's names.
tidy.netfed <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...) {
  # nolint end
  effects <- effects_of(x)
  shown <- if (exponentiate) exp else identity
  table <- data.frame(term = row.names(effects), estimate = shown(effects$estimate),
                      std.error = effects$std_error,
                      statistic = effects$estimate / effects$std_error, p.value = effects$p_value)
  if (!conf.int) return(table)
  require_usual_level(conf.level)
  cbind(table, conf.low = shown(effects$lower), conf.high = shown(effects$upper))
}

glance.netfed <- function(x, ...) {
  data.frame(nobs = x$summary$rows, nodes = x$summary$nodes, sigma = sigma.netfed(x),
             logLik = or_na(x$summary$log_likelihood), AIC = or_na(x$summary$aic),
             converged = x$summary$converged)
}
