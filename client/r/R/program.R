# Runs the netfed program, and turns what it says into conditions.

program_path <- function() {
  unname(Sys.which(path.expand(getOption("netfed.path", "netfed"))))
}

netfed_available <- function() nzchar(program_path())

# Calls `work` with a folder that goes away afterwards.
in_scratch <- function(work) {
  folder <- tempfile("netfed-")
  dir.create(folder, mode = "0700")
  on.exit(unlink(folder, recursive = TRUE))
  work(folder)
}

# Told to stop, netfed ends its daemons. Killed, it takes them with it.
end_process <- function(process) {
  if (process$is_alive()) process$signal(tools::SIGTERM)
  process$wait(2000)
  process$kill()
}

# Takes the lines that the program prints about itself. A job in a federation outlasts the call, so
# its id and its waits are told.
new_listener <- function(folder, is_remote) {
  error <- NULL
  other <- ""
  awaited <- character()
  take_status <- function(status) {
    sites <- as.character(status$awaiting_approval)
    if (length(setdiff(sites, awaited)) > 0) {
      inform(sprintf("job %s waits for the owner's approval at %s", status$job_id, toString(sites)))
    }
    awaited <<- sites
  }
  take_notice <- function(notice) {
    text <- message_of(notice, folder)
    if (notice$kind == "warning") warn(text)
    if (notice$kind == "error") error <<- text
    if (is_remote && startsWith(text, "submitted ")) inform(text)
  }
  list(
    take = function(line) {
      if (!grepl("^\\{\"(kind|job_id)\":.*\\}$", line)) {
        if (nzchar(line)) other <<- line
      } else {
        event <- jsonlite::parse_json(line)
        if (is.null(event$kind)) take_status(event) else take_notice(event)
      }
    },
    complaint = function() if (is.null(error)) other else error
  )
}

conclude <- function(code, complaint) {
  if (code == 3) {
    warn(complaint, "netfed_convergence_warning")
  } else if (code < 0) {
    abort(sprintf("netfed was ended by signal %d, perhaps for lack of memory", -code),
          "netfed_job_error")
  } else if (code != 0) {
    abort(complaint, switch(as.character(code),
      "2" = "netfed_input_error",
      "4" = "netfed_unreachable_error",
      "netfed_job_error"
    ))
  }
}

# Runs it to its end in `folder`, and gives the path of its standard output there.
run_netfed <- function(arguments, folder, input = NULL, is_remote = FALSE) {
  if (!netfed_available()) {
    abort(paste("the netfed program is not on the PATH; install it, or name it with",
                "options(netfed.path = \"/its/folder/netfed\")"), "netfed_job_error")
  }
  output <- file.path(folder, "stdout")
  process <- processx::process$new(
    normalizePath(program_path()), enc2native(c("--progress=json", arguments)),
    stdin = if (!is.null(input)) "|", stdout = output, stderr = "|", wd = folder, encoding = "UTF-8"
  )
  on.exit(end_process(process))
  if (!is.null(input)) {
    process$write_input(input)
    close(process$get_input_connection())
  }
  listener <- new_listener(folder, is_remote)
  while (process$is_incomplete_error()) {
    process$poll_io(-1)
    for (line in process$read_error_lines()) listener$take(line)
  }
  process$wait()
  conclude(process$get_exit_status(), listener$complaint())
  output
}

as_json <- function(value) {
  jsonlite::toJSON(value, auto_unbox = TRUE, digits = I(17), null = "null")
}

# These job keys are lists even if they have one entry.
with_lists <- function(value, key) {
  lists <- c("features", "missing_values", "risk_at", "at", "columns", "vary", "curves")
  if (is.list(value) && !is.null(names(value))) {
    return(Map(with_lists, value, names(value)))
  }
  is_word <- identical(value, "all") || identical(value, "none")
  if (key %in% lists && is.atomic(value) && !is_word) I(value) else value
}

key_flags <- function(keys) {
  keys <- Filter(Negate(is.null), keys)
  if (length(keys) > 0 && (is.null(names(keys)) || !all(nzchar(names(keys))))) {
    abort("each further argument needs the name of a job's key, as in errors = \"robust\"")
  }
  sprintf("--set=%s=%s", names(keys), vapply(with_lists(keys, ""), as_json, ""))
}

flag <- function(name, value) if (!is.null(value)) paste0("--", name, "=", value)
