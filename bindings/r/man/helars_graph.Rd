\name{helars_graph}
\alias{helars_graph}
\alias{print.helars_graph}
\alias{plot.helars_graph}
\title{Rank the Edges of a Graphical Model and Choose a Graph}
\description{
The columns have a density proportional to \eqn{\exp(b'y - y'Ky/2)}{exp(b'y - y'Ky/2)}, on all of
space or where none is negative. An edge is an entry of \eqn{K} off the diagonal, and one leaves at
each step. The likelihood is exact.
}
\usage{
helars_graph(data, family = "normal", weights = NULL, keep = NULL,
             method = "helars", select = "bic", folds = 10, bootstrap = 0,
             seed = NULL, tolerance = 1e-8, threads = 0, progress = NULL)
\method{print}{helars_graph}(x, digits = max(3, getOption("digits") - 3), rows = 30, ...)
\method{plot}{helars_graph}(x, which = c("graph", "path", "criterion"), ...)
}
\arguments{
\item{data}{A data frame or a matrix, with a column for each node and no missing value.}
\item{family}{\code{"normal"}, or \code{"truncated-normal"} for up to 12 columns.}
\item{weights}{How many times each row counts.}
\item{keep}{Edges that never leave, such as \code{"a:b"}, in the order of the columns.}
\item{method}{\code{"helars"} or \code{"backward"}.}
\item{select, folds, bootstrap, seed, tolerance, threads, progress}{As in \code{\link{helars}}.}
\item{x}{The result of \code{helars_graph}.}
\item{digits, rows}{How many digits and steps to print.}
\item{which}{The picture. In the graph, a wider edge is stronger and a dashed one negative.}
\item{\dots}{For \code{plot}, graphical parameters.}
}
\value{
A list with \code{order}, \code{step}, \code{path} and \code{bootstrap} as from \code{\link{helars}},
and for the chosen step its \code{edges}, \code{precision} (\eqn{K}) and \code{linear} (\eqn{b}).
}
\examples{
graph <- helars_graph(swiss[-(4:5)], "truncated-normal")
graph$edges
plot(graph)
}
