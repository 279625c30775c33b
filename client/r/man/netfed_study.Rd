\name{netfed_study}
\alias{netfed_study}
\title{Run All Analyses of a Plan}
\description{
Gives every table and model of a paper. In a federation, each site's owner approves the plan once.
}
\usage{
netfed_study(plan, data, ..., node = NULL, out = NULL)
}
\arguments{
  \item{plan}{The path of a plan in YAML, or a list with its keys. In a list, formulas and quoted
    conditions may stand for their text.}
  \item{data}{A data frame, or a federation's \code{\link{dataset}}. A factor keeps the order of its
    levels, unless the plan lists them. Dates are text here, for the plan's \code{as.Date}.}
  \item{\dots}{Keys that all analyses inherit.}
  \item{node}{The column of a data frame that names each row's node.}
  \item{out}{A folder for the results. A later call with it does only what is missing or has
    changed, and asks no owner twice.}
}
\value{
A list with the result of each analysis: a model as from \code{\link{netfed}}, or a data frame for a
\code{table} or \code{survival}, whose attribute \code{tests} has any tests. An analysis that fails
beside others gives a warning, and is left out.
}
\seealso{\code{\link{netfed_report}}}
\examples{
if (netfed_available()) {
  plan <- list(where = quote(age >= 25), analyses = list(
    baseline = list(table = list(columns = c("age", "education"), by = "case")),
    adjusted = list(formula = case ~ spontaneous + age)
  ))
  study <- netfed_study(plan, infert)
  print(study$baseline)
  confint(study$adjusted)
}
}
