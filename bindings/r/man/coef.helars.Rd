\name{coef.helars}
\alias{coef.helars}
\alias{vcov.helars}
\alias{confint.helars}
\alias{logLik.helars}
\alias{nobs.helars}
\alias{tidy.helars}
\alias{glance.helars}
\title{Estimates at a Step of the Path}
\description{The maximum-likelihood refit of one step, by default the chosen one.}
\usage{
\method{coef}{helars}(object, step = NULL, shrunken = FALSE, extra = FALSE, ...)
\method{vcov}{helars}(object, step = NULL, extra = FALSE, ...)
\method{confint}{helars}(object, parm, level = 0.95, step = NULL, extra = FALSE, ...)
\method{logLik}{helars}(object, step = NULL, ...)
\method{nobs}{helars}(object, ...)
\method{tidy}{helars}(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE,
     step = NULL, extra = FALSE, ...)
\method{glance}{helars}(x, step = NULL, ...)
}
\arguments{
\item{object, x}{The result of \code{\link{helars}}.}
\item{step}{A step of the path, from 0.}
\item{shrunken}{Whether to give the path's own estimate in place of the refit.}
\item{extra}{Whether to add the natural parameters that are common to all rows. Each is named as its
  statistic, such as \code{(y^2)}.}
\item{parm}{Names or numbers of parameters.}
\item{level, conf.level}{The confidence level.}
\item{conf.int}{Whether to add the intervals.}
\item{exponentiate}{Whether to give the exponentials of estimates and intervals.}
\item{\dots}{Ignored.}
}
\details{
The intervals are Wald's. Neither they nor the p-values allow for the selection of the model.
\code{tidy} and \code{glance} are methods for the generics of \pkg{broom}.
}
\value{
\code{coef}, \code{vcov} and \code{confint} cover every column of the model matrix. A coefficient
that has left is 0, with no variance and no interval. One that is constant or redundant is
\code{NA}. For a vector family \code{coef} is a matrix, with a column for each linked statistic.
\code{tidy} has a row for each that is in the model.
}
\examples{
fit <- helars(mpg ~ wt + hp + qsec + drat, mtcars, Gamma("log"))
coef(fit)
coef(fit, step = 0, extra = TRUE)
confint(fit)
BIC(fit)
}
