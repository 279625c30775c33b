\name{predict.netfed}
\alias{predict.netfed}
\alias{fitted.netfed}
\alias{residuals.netfed}
\alias{coef.netfed}
\alias{fixef.netfed}
\alias{ranef.netfed}
\alias{VarCorr.netfed}
\alias{VarCorr}
\alias{vcov.netfed}
\alias{confint.netfed}
\alias{summary.netfed}
\alias{plot.netfed}
\alias{tidy.netfed}
\alias{glance.netfed}
\alias{fixef}
\alias{ranef}
\alias{tidy}
\alias{glance}
\title{Methods for a Fitted Model}
\description{
\code{fixef} gives the shared effects, and \code{ranef} how far each node's weights lie from them.
\code{VarCorr} gives the covariance of those between nodes.
\code{coef} gives each node's weights as lme4 does, or the shared effects if none varies.
\code{plot} draws the effects with their intervals. \code{nobs}, \code{sigma}, \code{logLik},
\code{AIC}, \code{formula} and \code{update} work too.
}
\usage{
\method{predict}{netfed}(object, newdata, type = c("link", "response"), re.form = NULL,
        interval = FALSE, skip_unknown = FALSE, ...)
\method{fitted}{netfed}(object, ...)
\method{residuals}{netfed}(object, type = "response", ...)
\method{coef}{netfed}(object, ...)
\method{fixef}{netfed}(object, ...)
\method{ranef}{netfed}(object, ...)
\method{VarCorr}{netfed}(x, sigma = 1, ...)
\method{vcov}{netfed}(object, ...)
\method{confint}{netfed}(object, parm, level = 0.95, ...)
\method{summary}{netfed}(object, ...)
\method{plot}{netfed}(x, xlab = NULL, ...)
\method{tidy}{netfed}(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...)
\method{glance}{netfed}(x, ...)
}
\arguments{
  \item{object, x}{What \code{\link{netfed}} gives.}
  \item{newdata}{A data frame. Without it, a model of a data frame predicts the rows of its subset.
    A node that the model has not seen gets the shared effects.}
  \item{type}{The scale. For Cox's model, \code{"link"} is the risk score and \code{"response"} the
    relative risk.}
  \item{re.form}{With \code{NA} or \code{~0}, every row gets the shared effects.}
  \item{interval}{Whether to add a 95\% interval: of a new label under \code{gaussian}, and otherwise
    of the prediction.}
  \item{skip_unknown}{Whether a row with an unknown level gets \code{NA}, and is no error.}
  \item{parm}{The effects that are wanted.}
  \item{level, conf.level}{It must be 0.95. The intervals are Wald's, with Student's t where the
    nodes or the rows are few.}
  \item{conf.int, exponentiate}{As in broom.}
  \item{sigma}{It is ignored.}
  \item{xlab}{The title of the axis.}
  \item{\dots}{For \code{plot}, graphical parameters. The others ignore it.}
}
\value{
\code{predict} gives a vector with \code{NA} for each row that lacks a value, or a data frame if
there are intervals or risks. \code{residuals} are on the scale of the response.
}
\examples{
if (netfed_available()) {
  growth <- netfed(weight ~ Time + (Time | Chick), ChickWeight)
  print(tidy(growth, conf.int = TRUE))
  plot(growth)
  predict(growth, data.frame(Time = 10, Chick = c("1", "new")), interval = TRUE)
}
}
