# A registry, as a submitter sees it.

netfed_connect <- function(registry = NULL, tls = NULL, insecure = FALSE, proxy = NULL) {
  if (is.null(tls) && !insecure && nzchar(Sys.getenv("NETFED_TLS"))) tls <- Sys.getenv("NETFED_TLS")
  if (is.null(tls) && !insecure) {
    abort("give tls = the folder that netfed_join() has written, or a registry and insecure = TRUE")
  }
  flags <- c(flag("registry", registry), flag("tls", if (!is.null(tls)) absolute(tls)),
             flag("proxy", proxy), if (insecure) "--insecure")
  hub <- structure(list(flags = flags), class = "netfed_hub")
  hub$sites <- netfed_sites(hub)$name
  hub
}

netfed_join <- function(token, tls, proxy = NULL) {
  in_scratch(function(folder) {
    run_netfed(c("join", "-", flag("out", absolute(tls)), flag("proxy", proxy)), folder, token)
  })
  netfed_connect(tls = tls, proxy = proxy)
}

print.netfed_hub <- function(x, ...) {
  writeLines(paste("A netfed federation with",
                   if (length(x$sites) > 0) paste("the sites", toString(x$sites)) else "no site"))
  invisible(x)
}

require_hub <- function(hub) {
  if (!inherits(hub, "netfed_hub")) abort("hub must be what netfed_connect() gives")
}

ask <- function(hub, command, ...) {
  require_hub(hub)
  in_scratch(function(folder) {
    jsonlite::read_json(run_netfed(c(command, hub$flags, "--json", ...), folder))
  })
}

# A frame with a row for each record. `columns` has a value of each field's type.
frame_of <- function(records, columns) {
  cells <- function(name, like) {
    vapply(records, function(record) {
      value <- record[[name]]
      if (is.list(value)) toString(unlist(value)) else if (is.null(value)) like[NA][1] else value
    }, like)
  }
  as.data.frame(Map(cells, names(columns), columns))
}

netfed_sites <- function(hub) {
  frame_of(ask(hub, "sites"), list(name = "", online = TRUE, datasets = "", version = ""))
}

netfed_jobs <- function(hub) {
  frame_of(ask(hub, "jobs"), list(job_id = "", name = "", state = "", submitter = "",
                                  submit_time = "", awaiting_approval = "", message = ""))
}

netfed_cancel <- function(hub, job_id) invisible(ask(hub, "cancel", "--", job_id)$state)

netfed_results <- function(hub, job_id, partial = FALSE) {
  require_hub(hub)
  in_scratch(function(folder) {
    flags <- c(hub$flags, "--out=results", if (partial) "--partial")
    run_netfed(c("results", flags, "--", job_id), folder)
    as_shown(new_fit(file.path(folder, "results")))
  })
}

describe <- function(hub, name = NULL) {
  answer <- ask(hub, "describe", if (!is.null(name)) c("--", name))
  records <- list()
  for (site in answer$sites) {
    if (nzchar(site$message)) warn(sprintf("site %s: %s", site$site, site$message))
    for (data in site$datasets) {
      if (nzchar(data$message)) warn(sprintf("site %s: %s", site$site, data$message))
      records <- c(records, lapply(data$columns, function(column) {
        list(dataset = data$name, site = site$site, column = column$name, kind = column$kind,
             rows = data$rows, missing = column$missing,
             values = lapply(column$values, `[[`, "text"))
      }))
    }
  }
  for (disagreement in answer$disagreements) warn(disagreement)
  frame_of(records, list(dataset = "", site = "", column = "", kind = "", rows = 0, missing = 0,
                         values = ""))
}

dataset <- function(hub, name = "default") {
  require_hub(hub)
  structure(list(hub = hub, name = name), class = "netfed_dataset")
}

print.netfed_dataset <- function(x, ...) {
  writeLines(paste("The dataset", quoted(x$name), "of a netfed federation"))
  invisible(x)
}
