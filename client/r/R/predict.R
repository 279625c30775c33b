# Predictions, which the program makes.

# The columns of new rows, written as the fit's own were.
columns_to_predict <- function(fit, newdata) {
  staged <- fit$staged
  if (is.null(staged$columns)) return(as_studied(newdata))
  names <- setdiff(names(staged$columns), "(weights)")
  columns <- columns_for(names, newdata, environment(fit$formula))
  require_columns(setdiff(all.vars(staged$code[[3]]), node_column(fit)), columns, newdata)
  for (name in intersect(names(staged$labels), names(columns))) {
    labels <- staged$labels[[name]]
    if (is.factor(staged$columns[[name]]) && !is.factor(columns[[name]])) {
      codes <- codes_of(columns[[name]])
      columns[[name]] <- ifelse(codes %in% labels, names(labels)[match(codes, labels)], codes)
    }
  }
  as_modelled(columns, character())
}

# The function that takes the program's predictions to the type that is wanted.
scale_of <- function(fit, type) {
  switch(paste(fit$predictor$job$loss, type),
    "LOSS_LOGISTIC link" = stats::qlogis,
    "LOSS_POISSON link" = log,
    "LOSS_COX response" = exp,
    identity
  )
}

new_node <- "(a new node)"

# A node that the model has not seen gets the shared effects.
nodes_for <- function(fit, columns, rows, form) {
  if (!is.null(form) && !deparse1(form) %in% c("NA", "~0")) abort("re.form must be NULL, NA or ~0")
  nodes <- if (is.null(form)) columns[[node_column(fit)]]
  if (!is.null(nodes)) return(nodes)
  if (is.null(form)) {
    models <- row.names(models_of(fit))
    if (length(models) == 1) return(rep(models, rows))
    if (is.list(coef.netfed(fit)) || grepl("\\bnode\\b", deparse1(formula.netfed(fit)))) {
      abort(sprintf("the data has no column %s; for the shared effects alone, give re.form = NA",
                    quoted(node_column(fit))))
    }
  }
  rep(new_node, rows)
}

# Gives the columns that the program adds to the rows.
predicted <- function(fit, columns, flags) {
  in_scratch(function(folder) {
    write_files(fit$files, file.path(folder, "results"))
    write_frame(columns, file.path(folder, frame_file))
    output <- run_netfed(c("predict", "results", "--data", frame_file, frame_flags, flags), folder)
    table <- parse_table(readBin(output, "raw", file.size(output)))
    table[seq_along(table) >= max(which(names(table) == "prediction"))]
  })
}

# nolint start: object_name_linter. This is lme4's name.
predict.netfed <- function(object, newdata, type = c("link", "response"), re.form = NULL,
                           interval = FALSE, skip_unknown = FALSE, ...) {
  # nolint end
  scale <- scale_of(object, match.arg(type))
  require_known_interval(object, interval, list(...))
  is_own <- missing(newdata) || is.null(newdata)
  if (!is_own && !is.data.frame(newdata)) newdata <- data.frame(newdata, check.names = FALSE)
  columns <- if (is_own) object$staged$columns else columns_to_predict(object, newdata)
  if (is_own && is.null(columns)) abort("the model's rows are at their sites; give newdata")
  rows <- if (is_own) object$staged$row_names else row.names(newdata)
  columns[[node_column(object)]] <- nodes_for(object, columns, length(rows), re.form)
  wants_interval <- !isFALSE(interval) && !identical(interval, "none")
  flags <- c(if (wants_interval) "--interval", if (skip_unknown || is_own) "--skip-unknown")
  table <- withCallingHandlers(
    predicted(object, columns, flags),
    netfed_warning = function(warning) {
      if (is_own || grepl(new_node, conditionMessage(warning), fixed = TRUE)) {
        invokeRestart("muffleWarning")
      }
    }
  )
  if (ncol(table) == 1) return(stats::setNames(scale(table$prediction), rows))
  scaled <- intersect(c("prediction", "lower", "upper"), names(table))
  table[scaled] <- lapply(table[scaled], scale)
  `row.names<-`(table, rows)
}

fitted.netfed <- function(object, ...) {
  values <- predict.netfed(object, type = "response")
  if (is.data.frame(values)) stats::setNames(values$prediction, row.names(values)) else values
}

residuals.netfed <- function(object, type = "response", ...) {
  if (!identical(type, "response")) abort("netfed gives residuals of type = \"response\" only")
  fitted <- fitted.netfed(object)
  if (object$predictor$job$loss == "LOSS_COX") abort("netfed gives no residuals for Cox's model")
  label <- eval(object$staged$code[[2]], object$staged$columns, environment(object$formula))
  if (is.factor(label)) label <- as.integer(droplevels(label)) > 1
  if (is.character(label)) abort("for residuals, make a factor of the outcome")
  if (NCOL(label) == 2) label <- label[, 1] / rowSums(label)
  if (object$predictor$job$loss == "LOSS_LOGISTIC" && any(label > 1 | label < 0, na.rm = TRUE)) {
    abort("for residuals, the outcome must be a factor, a logical, or 0 and 1")
  }
  stats::setNames(as.numeric(label) - fitted, names(fitted))
}
