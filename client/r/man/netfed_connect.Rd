\name{netfed_connect}
\alias{netfed_connect}
\alias{netfed_join}
\alias{netfed_sites}
\alias{netfed_jobs}
\alias{netfed_cancel}
\alias{netfed_results}
\alias{describe}
\alias{dataset}
\title{Work in a Federation}
\description{
\code{netfed_join} redeems the token that a registry's operator has given you, once, and
\code{netfed_connect} uses the folder that it has written from then on. \code{describe} tells what
the sites hold, as far as their policies show it. \code{dataset} names their tables for
\code{\link{netfed}} and \code{\link{netfed_study}}.
}
\usage{
netfed_join(token, tls, proxy = NULL)
netfed_connect(registry = NULL, tls = NULL, insecure = FALSE, proxy = NULL)

describe(hub, name = NULL)
dataset(hub, name = "default")

netfed_sites(hub)
netfed_jobs(hub)
netfed_cancel(hub, job_id)
netfed_results(hub, job_id, partial = FALSE)
}
\arguments{
  \item{token}{What \command{netfed invite} has printed.}
  \item{tls}{The folder with your certificate.}
  \item{proxy}{An HTTP proxy to dial through.}
  \item{registry}{Its \code{"HOST:PORT"}. A folder from \code{netfed_join} knows its own.}
  \item{insecure}{Whether to use no encryption and no authentication.}
  \item{hub}{What the first two functions give.}
  \item{name}{The name of a dataset.}
  \item{job_id}{A job, as \code{netfed_jobs} lists it.}
  \item{partial}{Whether to do without the sites that are away.}
}
\value{
\code{describe} gives a data frame with a row for each column at each site, and \code{netfed_sites}
and \code{netfed_jobs} one with a row for each of those. \code{netfed_results} gives what a job that
has ended has found, as after an interrupt.
}
\seealso{\code{vignette("federation", "netfed")} has a whole session.}
\examples{
if (netfed_available()) {
  folder <- tempfile()
  dir.create(folder)
  write.csv(warpbreaks, file.path(folder, "mill.csv"), row.names = FALSE)
  start <- function(program, ...) {
    path <- file.path(dirname(Sys.which(getOption("netfed.path", "netfed"))), program)
    daemon <- processx::process$new(path, c("--ephemeral", "--insecure", ...), stdout = "|")
    daemon$poll_io(20000)
    daemon
  }
  registry <- start("netfed-registry", "--listen=127.0.0.1:0")
  address <- sub("listening on ", "", registry$read_output_lines())
  site <- start("netfed-node", "--site=mill", "--registry", address,
                "--dataset", paste0("looms=", folder, "/mill.csv"))

  hub <- netfed_connect(address, insecure = TRUE)
  print(describe(hub, "looms"))
  print(netfed(breaks ~ wool, dataset(hub, "looms"), categories = list(wool = c("A", "B"))))
  print(netfed_jobs(hub))
  site$kill()
  registry$kill()
}
}
