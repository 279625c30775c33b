# A whole study.

# As a site's own file would have them: a date is text, and labels stand for their codes.
as_studied <- function(data) {
  columns <- Filter(function(column) !is.list(column) && NCOL(column) == 1, as.list(data))
  lapply(columns, function(column) if (is_labelled(column)) with_labels(column) else column)
}

# The plan's own categories, and then the levels of each other factor.
categories_for <- function(plan, columns, node) {
  most_levels <- 100
  is_listed <- function(column) is.factor(column) && nlevels(droplevels(column)) %in% 2:most_levels
  names <- setdiff(names(Filter(is_listed, columns)), c(node, "node", names(plan$categories)))
  c(plan$categories, lapply(Map(levels_of, columns[names], TRUE, names), I))
}

plan_file <- function(plan, folder) {
  if (is.character(plan)) return(absolute(plan))
  as_text <- function(value) {
    if (is.language(value)) return(text_of_code(rewrite(as.call(as.list(value)), identity)))
    if (is.list(value)) lapply(value, as_text) else value
  }
  writeLines(as_json(with_lists(as_text(plan), "")), file.path(folder, "study"), useBytes = TRUE)
  "study"
}

stage_study <- function(plan, data, node, keys, folder) {
  columns <- as_studied(data)
  write_frame(columns, file.path(folder, frame_file))
  if (is.character(plan)) {
    # The program tells what is wrong with a file that cannot be read.
    read <- function() read_yaml_as_written(readLines(plan, encoding = "UTF-8", warn = FALSE))
    plan <- tryCatch(as.list(read()), error = function(error) NULL, warning = function(other) NULL)
  }
  if (!is.null(keys$categories)) plan$categories <- keys$categories
  categories <- categories_for(plan, columns, node)
  if (length(categories) > length(plan$categories)) keys$categories <- categories
  c("--data", frame_file, frame_flags, flag("node-column", node), key_flags(keys))
}

new_study <- function(folder, summary) {
  if (!identical(summary$format, 1L)) abort("the study is from a later netfed; upgrade the package")
  done <- Filter(function(analysis) analysis$state == "succeeded", summary$analyses)
  names <- vapply(done, `[[`, "", "name")
  results <- lapply(stats::setNames(file.path(folder, names), names), new_fit)
  structure(lapply(results, as_shown), class = "netfed_study", version = object_version,
            summary = summary, files = read_files(folder), results = results)
}

netfed_study <- function(plan, data, ..., node = NULL, out = NULL) {
  if (!is.data.frame(data) && !inherits(data, "netfed_dataset")) {
    abort("data must be a data frame, or a federation's dataset(hub, name)")
  }
  keys <- list(...)
  in_scratch(function(folder) {
    results <- if (is.null(out)) file.path(folder, "results") else absolute(out)
    source <- if (is.data.frame(data)) {
      stage_study(plan, data, node, keys, folder)
    } else {
      c(data$hub$flags, flag("dataset", data$name), key_flags(keys))
    }
    arguments <- c("study", plan_file(plan, folder), source, flag("out", results), "--json")
    failure <- tryCatch(run_netfed(arguments, folder, is_remote = !is.data.frame(data)),
                        netfed_error = identity)
    has_failed <- inherits(failure, "netfed_error")
    # Its summary is printed only once the study has ended, even if some analyses have failed.
    if (has_failed && !isTRUE(file.size(file.path(folder, "stdout")) > 0)) stop(failure)
    study <- netfed_load(results)
    if (has_failed && length(study) == 0) stop(failure)
    if (has_failed) warn(conditionMessage(failure))
    study
  })
}

print.netfed_study <- function(x, ...) {
  summary <- attr(x, "summary")
  writeLines(sprintf("The netfed study %s", quoted(summary$name)))
  table <- frame_of(summary$analyses, list(name = "", state = "", rows = 0, message = ""))
  print(table[c(TRUE, TRUE, TRUE, any(table$state != "succeeded"))], row.names = FALSE)
  invisible(x)
}
