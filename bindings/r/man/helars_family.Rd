\name{helars_family}
\alias{helars_family}
\alias{helars_families}
\alias{print.helars_family}
\title{Families of Distributions}
\description{
A family has the density \eqn{b(y) \exp(x_1 T_1(y) + \dots + x_k T_k(y)) / A(x)}{b(y) exp(x1 T1(y) + ... + xk Tk(y)) / A(x)}.
Give its statistics and its base, or the differential equations of \eqn{A}, or only the name of a
built-in family or a family file.
}
\usage{
helars_family(name = NULL, support = NULL, statistics = NULL, base = NULL,
              parameters = NULL, domain = NULL, discrete = FALSE,
              constants = NULL, operators = NULL, start = NULL, variable = NULL,
              linked = NULL, dimension = NULL)
helars_families()
}
\arguments{
\item{name}{Alone, a built-in family or the path of a family file. Otherwise what reports call the
  new family.}
\item{support}{The lower and the upper end, which may be infinite. With several variables, a list
  of such pairs.}
\item{statistics}{Expressions in \code{y}. The first meets the covariates.}
\item{base}{An expression in \code{y}. Without \code{operators} it is 1 by default.}
\item{parameters}{A name for each statistic, by default \code{a}, \code{b} and so on.}
\item{domain}{Inequalities in the parameters. With a base it is found by itself.}
\item{discrete}{Whether only the whole numbers of the support count. In \code{domain},
  \code{operators} and \code{start} a parameter then stands for the exponential of the natural one.}
\item{constants}{A named list of values for use in the expressions.}
\item{operators}{Equations for \eqn{A} as text, in which \code{Da} differentiates by \code{a}.}
\item{start}{A list of \code{at}, a point, and \code{values}, a named list of the derivatives of
  \eqn{A} there.}
\item{variable}{Another name for \code{y}, or the names of two or three responses, in which the
  statistics are polynomials.}
\item{linked}{How many of the first statistics meet the covariates; 1 by default.}
\item{dimension}{The number of responses of a built-in family. \code{\link{helars}} finds it by
  itself.}
}
\details{
Expressions may be text, or R's own from \code{\link{expression}}, \code{\link{quote}} or a one-sided
formula. The library reads them, so they can use the usual mathematical functions but no object of R.
}
\value{
\code{helars_family} gives a list of class \code{helars_family}, whose \code{definition} is the text
of a family file. \code{helars_families} gives a data frame of the built-in families.
}
\examples{
helars_families()

halphen <- helars_family("halphen", c(0, Inf), expression(y, 1 / y))
helars(mpg ~ wt + hp + qsec, mtcars, halphen, link = "log")$order

# The truncated normal from its equations alone
ideal <- helars_family(
  support = c(0, Inf), statistics = c("y", "y^2"), domain = "b < 0",
  operators = c("Db - Da^2", "a + 2*b*Da = -1"),
  start = list(at = c(0, -1), values = list("1" = "sqrt(pi)/2"))
)
helars_moments(ideal, c(1, -0.5))
}
