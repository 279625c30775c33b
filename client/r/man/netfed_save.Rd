\name{netfed_save}
\alias{netfed_save}
\alias{netfed_load}
\alias{netfed_table}
\alias{netfed_report}
\title{The Files of a Result}
\description{
\code{netfed_table} reads any table that the program has written for a model, and
\code{netfed_report} writes the page that shows a model or a study. \code{netfed_save} and
\code{netfed_load} write and read the folder that the command line and Python use. That folder holds
no rows.
}
\usage{
netfed_table(x, name)
netfed_report(x, file = tempfile("report-", fileext = ".html"), open = interactive())
netfed_save(x, folder)
netfed_load(folder)
}
\arguments{
  \item{x}{A model, or for all but \code{netfed_table} a study.}
  \item{name}{A table such as \code{"tests"}, \code{"flow"}, \code{"heterogeneity"} or
    \code{"validation"}.}
  \item{file}{Where the page is written.}
  \item{open}{Whether to show it in a browser.}
  \item{folder}{A folder of results. One to save in must be new or empty.}
}
\value{
A data frame, the path that was written, or the model or study that was read.
}
\examples{
if (netfed_available()) {
  model <- netfed(breaks ~ wool + tension, warpbreaks, family = quasipoisson)
  print(netfed_table(model, "tests"))
  netfed_load(netfed_save(model, tempfile()))
}
}
