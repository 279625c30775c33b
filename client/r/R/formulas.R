# Reading a formula, and fitting it and a data frame to each other.

is_call_of <- function(code, names) {
  is.call(code) && is.name(code[[1]]) && as.character(code[[1]]) %in% names
}

# Applies `change` to every part of the code, from the inside out.
rewrite <- function(code, change) {
  if (is.call(code)) {
    if (is_call_of(code[[1]], "::")) code[[1]] <- code[[1]][[3]]
    if (identical(code[[1]], quote(as.factor))) code[[1]] <- quote(factor)
    for (i in seq_along(code)[-1]) code[i] <- list(rewrite(code[[i]], change))
  }
  change(code)
}

text_of_code <- function(code) {
  deparse1(code, width.cutoff = 500, backtick = TRUE, control = c("niceNames", "digits17"))
}

# The parts that `keep` gives something for.
parts_of <- function(code, keep) {
  found <- list()
  rewrite(code, function(part) {
    found <<- c(found, keep(part))
    part
  })
  found
}

names_in <- function(parts) unique(vapply(Filter(is.name, parts), as.character, ""))

# The columns that are terms by themselves.
bare_columns <- function(code) {
  if (is_call_of(code, c("|", "||"))) return(bare_columns(code[[2]]))
  if (is_call_of(code, c("+", "-", "*", "/", ":", "^", "(", "%in%"))) {
    return(unique(unlist(lapply(as.list(code)[-1], bare_columns))))
  }
  if (is.name(code)) as.character(code) else character()
}

# The columns that one of the functions gets as its only argument.
columns_in <- function(code, functions) {
  names_in(parts_of(code, function(part) {
    if (is_call_of(part, functions) && length(part) == 2) part[[2]]
  }))
}

group_of <- function(code) {
  if (is_call_of(code, c("|", "||"))) return(if (is.name(code[[3]])) as.character(code[[3]]))
  if (is_call_of(code, c("+", "-", "("))) unlist(lapply(as.list(code)[-1], group_of))[1]
}

# Writes out the dot, and any value of the formula's environment that is no column.
resolved <- function(formula, data, others) {
  rest <- setdiff(names(data), c(all.vars(formula[[2]]), others))
  dot <- Reduce(function(sum, name) call("+", sum, name), lapply(rest, as.name))
  rewrite(as.call(as.list(formula)), function(part) {
    if (identical(part, quote(.))) return(call("(", if (is.null(dot)) 1 else dot))
    if (!is.name(part) || as.character(part) %in% names(data)) return(part)
    value <- get0(as.character(part), environment(formula))
    is_constant <- is.atomic(value) && length(value) > 0 && length(value) != nrow(data)
    if (!is_constant) return(part)
    if (is_time(value) || is.numeric(value)) as.numeric(value) else as.vector(value)
  })
}

is_time <- function(column) inherits(column, c("Date", "POSIXt"))

# Those of the variables that the data or the environment has.
columns_for <- function(names, data, environment) {
  columns <- lapply(stats::setNames(nm = names), function(name) {
    if (name %in% names(data)) data[[name]] else get0(name, environment)
  })
  Filter(function(column) !is.function(column) && NROW(column) == nrow(data), columns)
}

require_columns <- function(names, found, data) {
  for (name in setdiff(names, names(found))) {
    abort(sprintf("the data has no column %s; its columns are %s", quoted(name),
                  toString(quoted(names(data)), width = 400)))
  }
}

# As R's own models take them: a time is a number, and so is a labelled column within an expression.
as_modelled <- function(columns, categorical) {
  Map(function(column, name) {
    if (is_labelled(column)) {
      if (name %in% categorical) with_labels(column) else codes_of(column)
    } else if (is_time(column)) {
      as.numeric(column)
    } else {
      column
    }
  }, columns, names(columns))
}

# These columns of dates are written as numbers, and so must be the dates that they meet.
with_numbers_for <- function(dates, code) {
  is_date <- function(part) is.name(part) && as.character(part) %in% dates
  as_days <- function(part) if (is.character(part)) as.numeric(as.Date(part)) else part
  rewrite(code, function(part) {
    if (is_call_of(part, "as.Date") && length(dates) > 0) {
      if (is_date(part[[2]])) return(part[[2]])
      if (length(all.vars(part)) == 0) return(as.numeric(eval(part, baseenv())))
    }
    is_comparison <- is_call_of(part, c("<", "<=", ">", ">=", "==", "!="))
    if (is_comparison && any(vapply(part, is_date, TRUE))) as.call(lapply(part, as_days)) else part
  })
}

# The levels that occur in these rows, as they are written.
levels_of <- function(column, rows, name) {
  column <- column[rows]
  values <- if (is.factor(column)) levels(droplevels(column)) else sort(unique(column))
  text <- text_of(values[!is.na(values)], name)
  twin <- anyDuplicated(tolower(trimws(text)))
  if (twin > 0 || !all(nzchar(trimws(text)))) {
    abort(sprintf(paste("netfed reads text whatever its case and its outer spaces, so it cannot",
                        "tell all levels of %s apart, or from a missing value; rename them"),
                  quoted(name)))
  }
  text
}
