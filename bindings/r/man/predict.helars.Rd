\name{predict.helars}
\alias{predict.helars}
\alias{fitted.helars}
\alias{residuals.helars}
\alias{simulate.helars}
\title{Predictions, Residuals and Simulated Responses}
\description{What the refit of one step, by default the chosen one, says of each row.}
\usage{
\method{predict}{helars}(object, newdata = NULL,
        type = c("link", "response", "variance", "quantile", "cdf",
                 "log_density", "latent_mean", "class"),
        step = NULL, shrunken = FALSE, p = 0.5, se.fit = FALSE,
        na.action = stats::na.pass, ...)
\method{fitted}{helars}(object, step = NULL, ...)
\method{residuals}{helars}(object, type = NULL, step = NULL, ...)
\method{simulate}{helars}(object, nsim = 1, seed = NULL, step = NULL, ...)
}
\arguments{
\item{object}{The result of \code{\link{helars}} or \code{\link{read_helars}}.}
\item{newdata}{A data frame with the variables of the step's own terms, and for \code{"cdf"} and
  \code{"log_density"} the response. By default, the rows of the fit.}
\item{type}{For \code{predict}, \code{"link"} is the linear predictor, \code{"response"} the mean,
  \code{"latent_mean"} the mean of a normal before its truncation, and \code{"class"} the most
  probable class. For a vector family \code{"response"} gives the means, the probabilities of the
  classes, or the mean direction. For \code{residuals} it is
  \code{"deviance"}, \code{"pearson"}, \code{"response"} or \code{"quantile"}.}
\item{step}{A step of the path, from 0.}
\item{shrunken}{Whether to use the path's own estimate in place of the refit.}
\item{p}{The probabilities of the quantiles.}
\item{se.fit}{Whether to give standard errors too.}
\item{na.action}{What to do with missing values in \code{newdata}.}
\item{nsim, seed}{As in \code{\link{simulate}}.}
\item{\dots}{Ignored.}
}
\details{
For the families of \code{glm}, deviance and Pearson residuals are those of \code{glm}, and the first
are the default. For the others the default is Pearson's, with the family's whole variance. Quantile
residuals are standard normal if the model is right; for counts they are randomised.
}
\value{
A vector with a value for each row, or a matrix for several quantiles, responses or classes. A row without one has
\code{NA}, and a warning says why. With \code{se.fit}, a list of \code{fit} and \code{se.fit}.
\code{simulate} gives a data frame with a column for each draw.
}
\examples{
fit <- helars(mpg ~ wt + hp + qsec + drat, mtcars, "inverse-gaussian", link = "log")
predict(fit, mtcars[1:3, ], type = "response")
predict(fit, mtcars[1:3, ], type = "quantile", p = c(0.05, 0.95))
head(simulate(fit, 2, seed = 1))
}
