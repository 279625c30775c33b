# netfed's notices as conditions, with R's arguments in place of its flags.

abort <- function(message, class = "netfed_input_error") {
  stop(errorCondition(message, class = c(class, "netfed_error")))
}

warn <- function(message, class = NULL) {
  warning(warningCondition(message, class = c(class, "netfed_warning")))
}

inform <- function(text) {
  condition <- simpleMessage(paste0(text, "\n"))
  class(condition) <- c("netfed_message", class(condition))
  message(condition)
}

quoted <- function(text) encodeString(text, quote = "\"")

# YAML would take a column named y or a level named no for a logical.
read_yaml_as_written <- function(text) {
  logical <- function(word) if (word %in% c("true", "false")) word == "true" else word
  yaml::yaml.load(text, handlers = list("bool#yes" = logical, "bool#no" = logical),
                  eval.expr = FALSE)
}

families <- c(squared = "gaussian", logistic = "binomial", poisson = "poisson")

argument_of_key <- function(key, value) {
  if (key == "loss" && isTRUE(value %in% names(families))) {
    return(paste("family =", families[[value]]))
  }
  path <- strsplit(if (key == "where") "subset" else key, ".", fixed = TRUE)[[1]]
  code <- "..."
  if (!is.null(value)) {
    code <- deparse1(read_yaml_as_written(value), control = "niceNames")
  }
  for (name in rev(path[-1])) code <- sprintf("list(%s = %s)", name, code)
  paste(path[1], "=", code)
}

argument_of_flag <- function(flag, value) {
  name <- switch(flag,
    "--node-column" = "node",
    "--where" = "subset",
    "--data" = "data",
    "--ignore" = return("a formula that lacks it"),
    "--skip-unknown" = return("skip_unknown = TRUE"),
    "--partial" = return("partial = TRUE"),
    "--insecure" = return("insecure = TRUE"),
    gsub("-", "_", substring(flag, 3), fixed = TRUE)
  )
  paste(name, "=", if (is.null(value)) "..." else quoted(value))
}

message_of <- function(notice, folder) {
  message <- notice$message
  fixes <- Filter(Negate(is.null), c(list(notice$fix), notice$other_fixes))
  # One fix's text may begin another's.
  for (fix in fixes[order(-vapply(fixes, function(fix) nchar(fix$text), 0))]) {
    argument <- if (is.null(fix$flag)) {
      tryCatch(argument_of_key(fix$key, fix$value), error = function(error) fix$text)
    } else {
      argument_of_flag(fix$flag, fix$value)
    }
    regmatches(message, gregexpr(fix$text, message, fixed = TRUE)) <- argument
  }
  for (command in c("jobs", "sites", "cancel", "results")) {
    message <- gsub(sprintf("`netfed %s (\\w+)`", command),
                    sprintf("netfed_%s(hub, \"\\1\")", command), message)
    message <- gsub(sprintf("`netfed %s`", command), sprintf("netfed_%s(hub)", command), message,
                    fixed = TRUE)
  }
  gsub(paste0(folder, "/"), "", message, fixed = TRUE)
}
