# What R's own models take in a sense that the program would not, and so must be refused.

require_known_arguments <- function(names) {
  ways_out <- c(
    offset = "write it in the formula, as in + offset(log(years))",
    na.action = "rows that lack a value are always left out",
    contrasts = "a factor always gets treatment contrasts, so use relevel() on its column",
    REML = "it uses REML under gaussian, and plain likelihood otherwise",
    ties = "it uses Efron's method"
  )
  for (name in intersect(names, names(ways_out))) {
    abort(sprintf("netfed has no argument %s; %s", name, ways_out[[name]]))
  }
}

require_known_interval <- function(fit, interval, others) {
  if (isTRUE(others$se.fit)) abort("netfed gives no se.fit; give interval = TRUE")
  kind <- if (fit$predictor$job$loss == "LOSS_SQUARED") "prediction" else "confidence"
  if (!is.logical(interval) && !interval %in% c("none", kind)) {
    abort(sprintf("for this family, netfed gives interval = \"%s\" only", kind))
  }
}

refuse_columns <- function(names, message) {
  if (length(names) > 0) abort(sprintf(message, quoted(names[1])))
}

require_no_codes <- function(code, columns) {
  factors <- names(Filter(is.factor, columns))
  refuse_columns(intersect(columns_in(code, c("as.numeric", "as.integer")), factors),
                 "%s is a factor, whose codes netfed does not see; make that column first")
}

# The logical expressions for which R makes a column for FALSE too.
twice_coded <- function(code, columns) {
  terms <- stats::terms(stats::as.formula(code))
  coding <- attr(terms, "factors")
  if (length(coding) == 0) return(character())
  least <- if (attr(terms, "intercept") == 1) 2 else 1
  variables <- as.list(attr(terms, "variables"))[-1][apply(coding >= least, 1, any)]
  is_logical <- function(part) {
    is.call(part) && !is_call_of(part, c("|", "||")) &&
      is.logical(suppressWarnings(try(eval(part, columns, baseenv()), silent = TRUE)))
  }
  vapply(Filter(is_logical, variables), text_of_code, "")
}

require_same_meaning <- function(code, columns, node) {
  refuse_columns(twice_coded(code, columns),
                 "R takes %s as a factor here, and netfed would not; make that column first")
  refuse_columns(names(Filter(function(column) !is.null(attr(column, "contrasts")), columns)),
                 "netfed has treatment contrasts only; take those of %s off with factor()")
  # R picks the unit of such a difference by its size.
  times <- names(Filter(function(column) inherits(column, "POSIXt"), columns))
  differences <- parts_of(code, function(part) {
    has_time <- function(side) any(all.vars(side) %in% times)
    if (is_call_of(part, "-") && sum(vapply(as.list(part)[-1], has_time, TRUE)) == 2) part
  })
  refuse_columns(vapply(differences, text_of_code, ""),
                 "%s is a difference of times; make that column first, with difftime(units = )")
  if (is.null(node) && is.numeric(columns[["node"]])) {
    refuse_columns(intersect("node", bare_columns(code[[3]])),
                   "a column %s names the nodes; rename it, or make a factor of it")
  }
}
