# Fitting one model.

# The job's keys for a family, given in any of the ways that glm takes.
keys_of_family <- function(family, environment) {
  if (is.character(family)) family <- get(family, mode = "function", envir = environment)
  if (is.function(family)) family <- family()
  keys <- switch(paste(family$family, family$link),
    "gaussian identity" = list(loss = "squared"),
    "binomial logit" = list(loss = "logistic"),
    "poisson log" = list(loss = "poisson"),
    "quasipoisson log" = list(loss = "poisson", multilevel = list(dispersion = "estimate"))
  )
  if (is.null(keys)) {
    abort(sprintf(paste("netfed has no %s family with the %s link; give family = gaussian,",
                        "binomial, poisson or quasipoisson"), family$family, family$link))
  }
  keys
}

# The first level fails and all others succeed, as in glm.
classes_of <- function(column, rows, name, loss) {
  if (!is.factor(column)) return(NULL)
  if (!loss %in% c("logistic", "cox")) {
    abort(sprintf("%s is a factor; give family = binomial, or make numbers of it", quoted(name)))
  }
  levels <- levels_of(column, rows, name)
  if (length(levels) > 2 && loss == "logistic") list(levels[1], levels[-1]) else I(levels)
}

# The variable that the formula predicts, or that of Surv()'s event, if it is a plain column.
outcome_of <- function(left) {
  names_in(list(if (is_call_of(left, "Surv")) left[[length(left)]] else left))
}

# What the job must be told of the columns' types. Like lm, it drops the levels that no complete row
# has.
typed_keys <- function(code, columns, keys) {
  require_no_codes(code, columns)
  keeps_gaps <- "is.na" %in% all.names(code) || !is.null(keys$missing)
  rows <- if (keeps_gaps) TRUE else do.call(stats::complete.cases, unname(columns))
  is_text <- function(name) is.factor(columns[[name]]) || is.character(columns[[name]])
  names <- c(Filter(is_text, bare_columns(code[[3]])), columns_in(code[[3]], c("factor", "strata")))
  names <- setdiff(intersect(names, names(columns)), c("node", names(keys$categories)))
  outcome <- outcome_of(code[[2]])
  # As a category, a logical gets R's columns in an interaction and without an intercept.
  has_both <- function(name) is.logical(columns[[name]]) && all(0:1 %in% columns[[name]][rows])
  logicals <- setdiff(Filter(has_both, bare_columns(code[[3]])), names(keys$categories))
  list(
    logicals = lapply(columns[logicals], function(column) list("FALSE" = I("0"), "TRUE" = I("1"))),
    levels = Map(levels_of, columns[names], list(rows), names),
    classes = if (length(outcome) > 0) classes_of(columns[[outcome]], rows, outcome, keys$loss)
  )
}

# glm takes a share of successes, with their trials as the weights. Gives the left side for that.
as_trials <- function(left, columns) {
  share <- tryCatch(eval(left, columns, baseenv()), error = function(error) NULL)
  if (!is.numeric(share) || NCOL(share) > 1 || all(share %in% c(0, 1, NA))) return(NULL)
  successes <- share * columns[["(weights)"]]
  if (any(abs(successes - round(successes)) > 1e-6, na.rm = TRUE)) {
    abort("a share times its weight must be a whole number of successes")
  }
  bquote(cbind(round(.(left) * `(weights)`), `(weights)` - round(.(left) * `(weights)`)))
}

# Writes the rows for the program, and gives all that predict needs to write others alike.
stage_frame <- function(formula, data, rows, weights, node, keys, folder) {
  # The order of an outcome's levels sets the sign of every effect.
  if (is_call_of(rewrite(formula[[2]], identity), c("factor", "relevel"))) {
    name <- all.vars(formula[[2]])[1]
    data[[name]] <- eval(formula[[2]], data, environment(formula))
    formula[[2]] <- as.name(name)
  }
  others <- c(node, all.vars(weights), if (is.list(keys$errors)) keys$errors$cluster, keys$time)
  code <- resolved(formula, data, others)
  given <- columns_for(union(all.vars(code), setdiff(others, all.vars(weights))), data,
                       environment(formula))
  require_columns(c(all.vars(code), node), given, data)
  require_same_meaning(code, given, node)
  code <- with_numbers_for(names(Filter(function(x) inherits(x, "Date"), given)), code)
  categorical <- c(bare_columns(code[[3]]), columns_in(code[[3]], c("factor", "strata")), node,
                   if (keys$loss == "logistic") outcome_of(code[[2]]))
  columns <- as_modelled(given, categorical)
  columns[["(weights)"]] <- eval(weights, data, environment(formula))
  if (length(columns) == 0 || any(vapply(columns, NROW, 0) != nrow(data))) {
    abort("the formula's variables and the weights need a value for each row of the data")
  }
  chosen <- stats::setNames(seq_len(nrow(data)), row.names(data))[rows]
  chosen <- chosen[!is.na(chosen)]
  columns <- lapply(columns, function(column) if (NCOL(column) == 1) column[chosen] else column)
  types <- typed_keys(code, columns, keys)
  for (name in names(types$levels)) {
    is.na(columns[[name]]) <- !text_of(columns[[name]], name) %in% types$levels[[name]]
  }
  write_frame(columns, file.path(folder, frame_file))
  categories <- c(keys$categories, lapply(types$levels, I), types$logicals)
  if (length(categories) > 0) keys$categories <- categories
  if (is.null(keys$classes)) keys$classes <- types$classes
  trials <- if (!is.null(weights) && keys$loss == "logistic") as_trials(code[[2]], columns)
  if (!is.null(trials)) code[[2]] <- trials else if (!is.null(weights)) keys$weights <- "(weights)"
  list(code = code, keys = keys, arguments = c(frame_file, frame_flags), columns = columns,
       row_names = names(chosen), labels = lapply(Filter(is_labelled, given), attr, "labels"))
}

# The sites work out the subset and the weights. Values of one's own are written .(value).
stage_dataset <- function(formula, data, subset, weights, keys) {
  with_values <- function(code) {
    rewrite(do.call(bquote, list(code, environment(formula))), identity)
  }
  if (!is.null(subset)) keys$where <- text_of_code(with_values(subset))
  if (is.name(weights)) {
    keys$weights <- as.character(weights)
  } else if (!is.null(weights)) {
    keys$derive$weight_of_row <- text_of_code(with_values(weights))
    keys$weights <- "weight_of_row"
  }
  list(code = with_values(as.call(as.list(formula))), keys = keys,
       arguments = c(data$hub$flags, flag("dataset", data$name)))
}

graph_flag <- function(graph, folder) {
  if (!is.data.frame(graph)) return(flag("graph", if (!is.null(graph)) absolute(graph)))
  columns <- as.list(graph)[c(1, 2, which(names(graph) == "weight"))]
  names(columns)[1:2] <- c("source", "target")
  write_frame(as_modelled(columns, names(columns)), file.path(folder, "the graph"),
              numbered = FALSE)
  c("--graph=the graph", "--set=graph_header=true")
}

absolute <- function(path) {
  path <- path.expand(path)
  if (startsWith(path, "/")) path else file.path(getwd(), path)
}

netfed <- function(formula, data, family = stats::gaussian, subset, weights, ...,
                   node = NULL, graph = NULL, sites = NULL) {
  formula <- stats::as.formula(formula, parent.frame())
  if (length(formula) != 3) abort("the formula needs a left side, as in ill ~ age")
  if (missing(data) || !(is.data.frame(data) || inherits(data, "netfed_dataset"))) {
    abort("data must be a data frame, or a federation's dataset(hub, name)")
  }
  call <- match.call()
  require_known_arguments(names(call))
  condition <- if (!missing(subset)) substitute(subset)
  weighting <- if (!missing(weights)) substitute(weights)
  is_cox <- is_call_of(rewrite(formula[[2]], identity), "Surv")
  keys <- if (is_cox) list(loss = "cox") else keys_of_family(family, parent.frame())
  keys <- utils::modifyList(keys, list(...))
  if (!is.null(weighting) && keys$loss == "squared" && is.null(keys$errors)) {
    warn(paste("a weight counts its row that many times, so the errors are not those of lm; for",
               "the weights of a survey, give errors = \"robust\""))
  }
  group <- if (is.null(node)) group_of(formula[[3]]) else node
  in_scratch(function(folder) {
    if (is.data.frame(data)) {
      rows <- if (is.null(condition)) TRUE else eval(condition, data, environment(formula))
      staged <- stage_frame(formula, data, rows, weighting, group, keys, folder)
      more <- c(flag("node-column", node), flag("sites", sites))
    } else {
      staged <- stage_dataset(formula, data, condition, weighting, keys)
      more <- key_flags(list(sites = if (!is.null(sites)) I(sites)))
    }
    run_netfed(c("fit", staged$arguments, flag("formula", text_of_code(staged$code)), more,
                 key_flags(staged$keys), graph_flag(graph, folder), "--out=results"),
               folder, is_remote = !is.data.frame(data))
    new_fit(file.path(folder, "results"), call = call, formula = formula,
            staged = staged[c("code", "columns", "row_names", "labels")])
  })
}
