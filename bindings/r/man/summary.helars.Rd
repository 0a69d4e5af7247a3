\name{summary.helars}
\alias{summary.helars}
\alias{print.helars}
\alias{print.summary.helars}
\alias{plot.helars}
\title{Print, Summarise and Plot a Path}
\description{The ranking, the chosen model, and pictures of both.}
\usage{
\method{print}{helars}(x, digits = max(3, getOption("digits") - 3), rows = 30, ...)
\method{summary}{helars}(object, step = NULL, ...)
\method{plot}{helars}(x, which = c("path", "criterion", "residuals"), ...)
}
\arguments{
\item{x, object}{The result of \code{\link{helars}}.}
\item{digits}{The number of significant digits.}
\item{rows}{How many steps to show, besides those round the chosen one.}
\item{step}{A step of the path, by default the chosen one.}
\item{which}{The standardised coefficients along the path, the criterion at each step, or the
  quantile residuals against the normal.}
\item{\dots}{For \code{plot}, graphical parameters, and \code{labels}: how many curves to name.}
}
\value{
\code{summary} gives a list with the matrices \code{coefficients}, \code{extra} (the common
parameters, and the shape or dispersion) and, for the normal kinds without a link, \code{latent}.
}
\examples{
fit <- helars(mpg ~ ., mtcars, "truncated-normal")
summary(fit)
plot(fit)
plot(fit, "criterion")
}
