\name{netfed}
\alias{netfed}
\alias{netfed_available}
\title{Fit a Model to a Data Frame or in a Federation}
\description{
Fits a linear, logistic, Poisson or Cox model, whose weights may vary between nodes such as
hospitals. The estimates are those of \code{lm}, \code{glm}, \code{coxph}, \code{lmer} and
\code{glmer} on the pooled rows.

The work is done by the \command{netfed} program, which is found on the \env{PATH} or by
\code{options(netfed.path = )}. \code{netfed_available()} tells whether it is there.
}
\usage{
netfed(formula, data, family = stats::gaussian, subset, weights, ...,
       node = NULL, graph = NULL, sites = NULL)

netfed_available()
}
\arguments{
  \item{formula}{The model as lme4 writes it, with at most one name after the bars. In a federation
    that name is \code{node}. \code{Surv(time, event)} on the left makes it Cox's model, in which
    each node is a stratum.}
  \item{data}{A data frame, or a federation's \code{\link{dataset}}.}
  \item{family}{\code{gaussian}, \code{binomial}, \code{poisson} or \code{quasipoisson}, with its
    usual link.}
  \item{subset}{Which rows to use. In a federation the sites work it out, so there a value of your
    own is written as in \code{age >= .(limit)}.}
  \item{weights}{How many times each row counts. Under \code{gaussian} that differs from \code{lm},
    whose weights are precisions, and a warning says so.}
  \item{\dots}{Keys of a job file, as in \code{errors = "robust"} or
    \code{multilevel = list(caution = 3, folds = 5)}.}
  \item{node}{The column of a data frame that names each row's node, if no bar does.}
  \item{graph}{Which nodes are alike: a data frame whose first two columns are the ends of the
    edges, perhaps with a column \code{weight}, or the path of a graph's file.}
  \item{sites}{For a data frame, how many daemons to start. In a federation, the names of the sites
    that are to take part.}
}
\section{Columns}{
A factor keeps the order of its levels, and the first is the baseline, also if it is ordered. Text
is sorted as by \code{factor}. Two levels must differ in more than their case. A date or a time is
the number that R keeps for it. A labelled column from haven is a factor where it is a term by
itself and all its codes have labels, and otherwise its codes. Those that SPSS declares missing are
\code{NA}. A row that lacks a value is dropped, with a warning.

In a federation the sites' published values give the levels, or else
\code{categories = list(arm = c("placebo", "drug"))}.
}
\section{Conditions}{
Every error has the class \code{netfed_error}, and one of \code{netfed_input_error} (the call or the
data is at fault, or a site has refused it), \code{netfed_job_error} and
\code{netfed_unreachable_error}. Warnings have the class \code{netfed_warning}, and
\code{netfed_convergence_warning} too if the job has run out of rounds. A \code{netfed_message}
tells of a job that is submitted to a federation, or that waits for an owner.

An interrupt ends all processes of the call. A job in a federation goes on until
\code{\link{netfed_cancel}}.
}
\value{
A model of the class \code{netfed}, with \link[=predict.netfed]{the usual methods}. It holds all its
results and any rows that it was fitted to, so \code{saveRDS} keeps it.
}
\examples{
if (netfed_available()) {
  growth <- netfed(weight ~ Time + Diet + (Time | Chick), ChickWeight, subset = Time <= 12)
  print(summary(growth))
  netfed(case ~ spontaneous + education, infert, family = binomial)
}
}
