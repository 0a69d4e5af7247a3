\name{dhelars}
\alias{dhelars}
\alias{phelars}
\alias{qhelars}
\alias{rhelars}
\alias{helars_moments}
\title{The Distribution of Any Family}
\description{Density, distribution function, quantiles, random numbers and moments.}
\usage{
dhelars(x, family, parameters, log = FALSE)
phelars(q, family, parameters, lower.tail = TRUE, log.p = FALSE)
qhelars(p, family, parameters, lower.tail = TRUE, log.p = FALSE)
rhelars(n, family, parameters)
helars_moments(family, parameters, tolerance = 1e-8)
}
\arguments{
\item{x, q}{Values of the response. For several responses a matrix, and classes are numbered from 0.}
\item{p}{Probabilities.}
\item{n}{The number of draws.}
\item{family}{As in \code{\link{helars}}.}
\item{parameters}{The natural parameters, one for each statistic, or a matrix with such a row for
  each value.}
\item{log, log.p}{Whether densities or probabilities are logarithms.}
\item{lower.tail}{If \code{FALSE}, probabilities are those of a greater value. They are 1 less the
  lower tail, so very small ones have few digits.}
\item{tolerance}{The accuracy to aim at.}
}
\details{A family known only by its equations has moments, but none of the others. A family of
vectors, angles or classes has no distribution function and no quantiles.}
\value{
A vector. \code{helars_moments} gives \code{log_normalizer}, the \code{mean} and the
\code{covariance} of the statistics, and \code{error_estimate}, a bound on the error of the first.
}
\examples{
dhelars(0:5, "com-poisson", c(log(4), -1.5))
qhelars(c(0.05, 0.5, 0.95), "exp-poly:3", c(1, 0.5, -0.25))
mean(rhelars(100, "truncated-normal", c(1, -0.5)))
helars_moments("truncated-normal", c(1, -0.5))$mean
}
