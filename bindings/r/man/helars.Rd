\name{helars}
\alias{helars}
\title{Rank the Terms of a Regression and Choose a Model}
\description{
Follows a path from the full model to the empty one, on which one term leaves at each step. Each
step is refitted by maximum likelihood, and a criterion chooses among them. The normalising constant
of the family need have no closed form.
}
\usage{
helars(formula, data, family = gaussian(), link = NULL, weights, subset,
       na.action, offset, contrasts = NULL, keep = NULL, groups = NULL,
       whole_terms = TRUE, hierarchical = FALSE, method = "helars",
       lambda = NULL, screen = NULL, select = "bic", folds = 10,
       bootstrap = 0, seed = NULL, normalizer = NULL, tolerance = 1e-8,
       threads = 0, progress = NULL)
}
\arguments{
\item{formula, data, subset, na.action, offset, contrasts}{As in \code{\link{glm}}. The formula must
  have an intercept. A binomial response may be a factor, or \code{cbind(successes, failures)}.
  For other families \code{cbind(a, b)} is a vector response, and \code{"multinomial"} takes a factor.}
\item{family}{A name that \code{\link{helars_families}} lists, the path of a family file, the result
  of \code{\link{helars_family}}, or a family of \code{glm} or \code{MASS::negative.binomial}, which
  brings its link.}
\item{link}{A link on the mean: \code{"identity"}, \code{"log"}, \code{"inverse"}, \code{"sqrt"},
  \code{"logit"}, \code{"probit"}, \code{"cloglog"}, \code{"cauchit"} or \code{"inverse-square"}.
  Without one, the coefficients are those of the natural parameter.}
\item{weights}{How many times each row counts. For proportions they are the trials, and for Poisson
  rates the exposures.}
\item{keep}{Terms that never leave: a formula such as \code{~ a + b}, or names of terms or
  coefficients.}
\item{groups}{A named list of sets of terms that leave together, each given like \code{keep}.}
\item{whole_terms}{Whether the columns of a term leave together. Set it to \code{FALSE} to rank the
  columns of a matrix, which is how to give thousands of covariates.}
\item{hierarchical}{Whether a term stays until its interactions have left.}
\item{method}{\code{"helars"}, \code{"lasso"}, \code{"backward"} or \code{"dglars"}.}
\item{lambda}{Decreasing values at which to solve the lasso, in place of its knots.}
\item{screen}{If given, the lasso picks so many terms, and the path ranks those.}
\item{select}{\code{"bic"}, \code{"aic"}, \code{"cv"}, or \code{"none"} for the path without refits.}
\item{folds}{The number of folds of cross-validation.}
\item{bootstrap}{The number of resamples on which to redo the ranking and the choice.}
\item{seed}{For the folds and the resamples. By default it is drawn from R's generator.}
\item{normalizer}{\code{"holonomic"}, \code{"closed-form"} or \code{"quadrature"}, in place of the
  family's own way to compute its constant.}
\item{tolerance}{The accuracy to aim at.}
\item{threads}{The number of threads, or 0 for all cores. The result does not depend on it.}
\item{progress}{Whether to show progress, or a function of the stage and the fraction done. By
  default it is shown at a console once a fit has taken a second.}
}
\details{
The full model has the coefficients of \code{glm}. The dispersion is estimated by maximum likelihood,
so for the Gaussian, gamma and inverse Gaussian families the standard errors differ a little from
those of \code{glm}. A weight is a number of copies, where for those families \code{glm} takes it as
a precision.

The baseline of a factor does not matter to the path, unless a main effect leaves before its
interaction. Prevent that with \code{hierarchical} or \code{keep}, or use \code{\link{contr.sum}}.

Errors have the class \code{helars_error}, and one of \code{helars_input_error},
\code{helars_no_estimate_error} (separation, a perfect fit, too few rows) and
\code{helars_accuracy_error}. Warnings have the class \code{helars_warning}.
}
\value{
An object of class \code{helars}, for \link[=coef.helars]{its estimates},
\link[=predict.helars]{predictions}, \link[=summary.helars]{summaries} and \code{\link{update}}. It
survives \code{\link{saveRDS}}. These of its components are meant to be read:
\item{order}{The terms, first to leave first. For the lasso, those that enter, last to do so first.}
\item{step}{The chosen step. Step 0 is the full model, or for the lasso the empty one.}
\item{path}{A data frame with a row for each step.}
\item{bootstrap}{If asked for: a \code{table} of each term's ranks and how often it was chosen, the
  matrix \code{rank_shares}, the share \code{same_model}, and the counts \code{used} and
  \code{failed}. Rank 1 is the last to leave.}
\item{error_estimate}{A bound on the error of the path's standardised coefficients, relative to the
  largest.}
}
\references{
\enc{Härkönen}{Harkonen}, M., Sei, T. and Hirose, Y. (2020). Holonomic extended least angle
regression. \emph{Information Geometry} \bold{3}, 149--181.
}
\examples{
fit <- helars(mpg ~ wt + hp + qsec + factor(cyl), mtcars, "truncated-normal")
fit
fit$order

# Counts with less or more spread than the Poisson has, and a log link
helars(breaks ~ wool * tension, warpbreaks, "com-poisson", link = "log", hierarchical = TRUE)

# Two positive responses, and classes
coef(helars(cbind(mpg, qsec) ~ wt + hp + drat, mtcars, "truncated-normal"))
helars(Species ~ Sepal.Length + Petal.Width, iris[c(51:150), ], "multinomial")$order

# The lasso on the columns of a matrix
x <- as.matrix(mtcars[-1])
helars(mtcars$mpg ~ x, family = Gamma("log"), whole_terms = FALSE, method = "lasso")$order
}
\keyword{regression}
