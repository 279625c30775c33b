# A job's results, which hold their files and so need no folder.

# Of the objects that saveRDS may keep.
object_version <- 1L

read_files <- function(folder) {
  names <- list.files(folder)
  names <- names[!dir.exists(file.path(folder, names))]
  lapply(stats::setNames(file.path(folder, names), names),
         function(path) readBin(path, "raw", file.size(path)))
}

new_fit <- function(folder, ...) {
  files <- read_files(folder)
  parse <- function(name) {
    if (!is.null(files[[name]])) jsonlite::parse_json(text_in(files[[name]]))
  }
  fit <- list(version = object_version, files = files, summary = parse("summary.json"),
              predictor = parse("predictor.json"), ...)
  structure(fit, class = if (is.null(fit$predictor)) "netfed_tables" else "netfed")
}

netfed_table <- function(x, name) {
  bytes <- x$files[[paste0(name, ".csv")]]
  if (is.null(bytes)) {
    known <- sub("\\.csv$", "", grep("\\.csv$", names(x$files), value = TRUE))
    abort(sprintf("the results have no table %s, but %s", quoted(name), toString(quoted(known))))
  }
  # In the models, any other name is that of a weight.
  is_by_weight <- name %in% c("models", "errors", "vcov")
  parse_table(bytes, if (is_by_weight) c("node", "term") else
    c("node", "site", "term", "other_term", "column", "level", "group", "stratum", "feature"))
}

optional_table <- function(x, name) {
  if (!is.null(x$files[[paste0(name, ".csv")]])) netfed_table(x, name)
}

write_files <- function(files, folder) {
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  for (name in names(files)) writeBin(files[[name]], file.path(folder, name))
}

netfed_save <- function(x, folder) {
  if (length(list.files(folder)) > 0) {
    abort(sprintf("%s is not empty; name a new folder", quoted(folder)))
  }
  if (inherits(x, "netfed_study")) {
    write_files(attr(x, "files"), folder)
    for (name in names(x)) write_files(attr(x, "results")[[name]]$files, file.path(folder, name))
  } else {
    write_files(x$files, folder)
  }
  invisible(folder)
}

netfed_load <- function(folder) {
  if (!file.exists(file.path(folder, "summary.json"))) {
    abort(sprintf("%s has no summary.json; name a folder of results", quoted(folder)))
  }
  summary <- jsonlite::read_json(file.path(folder, "summary.json"))
  if (is.null(summary$analyses)) as_shown(new_fit(folder)) else new_study(folder, summary)
}

netfed_report <- function(x, file = tempfile("report-", fileext = ".html"), open = interactive()) {
  files <- if (inherits(x, "netfed_study")) attr(x, "files") else x$files
  writeBin(files[["report.html"]], file)
  if (open) utils::browseURL(file)
  invisible(file)
}

# A job that has learnt no model is shown as its table.
as_shown <- function(fit) {
  if (inherits(fit, "netfed")) return(fit)
  table <- optional_table(fit, "table")
  if (is.null(table)) table <- optional_table(fit, "survival")
  if (is.null(table)) return(fit)
  structure(table, tests = optional_table(fit, "tests"))
}

# netfed's sex=f and intercept are R's sexf and (Intercept).
r_names <- function(terms, fit) {
  wrapped <- columns_in(fit$staged$code, "factor")
  for (name in vapply(fit$predictor$job$categories, `[[`, "", "column")) {
    shown <- if (name %in% wrapped) sprintf("factor(%s)", name) else name
    found <- gregexpr(sprintf("(?<=^|:)\\Q%s=\\E", name), terms, perl = TRUE)
    regmatches(terms, found) <- shown
  }
  replace(terms, terms == "intercept", "(Intercept)")
}

intercept_first <- function(terms) order(terms != "intercept")

# The shared effects. One that the rows cannot tell from the others is NA.
effects_of <- function(fit) {
  effects <- optional_table(fit, "effects")
  if (is.null(effects)) abort("this model has no shared effects; coef() gives each node's weights")
  effects <- effects[intercept_first(effects$term), ]
  is_aliased <- effects$estimate %in% 0 & effects$std_error %in% 0 & effects$spread %in% 0
  effects[is_aliased, c("estimate", "std_error", "lower", "upper", "p_value")] <- NA
  row.names(effects) <- make.unique(r_names(effects$term, fit))
  effects
}

node_column <- function(fit) {
  if (is.null(fit$predictor$node_column)) "node" else fit$predictor$node_column
}

# Each node's weights, in the order of the nodes' levels.
models_of <- function(fit) {
  table <- netfed_table(fit, "models")
  weights <- table[-1][intercept_first(names(table)[-1])]
  dimnames(weights) <- list(table[[1]], r_names(names(weights), fit))
  nodes <- fit$staged$columns[[node_column(fit)]]
  known <- if (is.factor(nodes)) levels(nodes) else text_of(sort(unique(nodes)), "node")
  weights[order(match(table[[1]], known)), , drop = FALSE]
}

# For each of the effects: whether it may differ between nodes.
varies <- function(fit, effects) {
  vary <- fit$predictor$job$multilevel$vary
  names <- as.character(vary$names)
  isTRUE(vary$all) | effects$term %in% names | sub("=.*", "", effects$term) %in% names |
    effects$spread > 0
}
