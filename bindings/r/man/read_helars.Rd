\name{read_helars}
\alias{read_helars}
\alias{write_helars}
\title{Model Files of the Program}
\description{
Reads and writes the JSON that the command \command{helars fit} saves and \command{helars predict}
reads.
}
\usage{
read_helars(file)
write_helars(object, file)
}
\arguments{
\item{file}{A path.}
\item{object}{The result of \code{\link{helars}} or \code{read_helars}.}
}
\details{
The file holds no data, no formula and no covariances. It does say how to make the indicators of
factors under treatment contrasts, and products of two variables. Any other column, such as
\code{log(x)}, must be in new data under its own name, and \code{write_helars} warns of those. To
keep a fit for R, use \code{\link{saveRDS}}.
}
\value{
\code{read_helars} gives a fit that can be printed, summarised and plotted, and that predicts
\code{newdata}. \code{write_helars} gives its object, invisibly.
}
\examples{
file <- tempfile(fileext = ".json")
write_helars(helars(breaks ~ wool + tension, warpbreaks, poisson), file)
predict(read_helars(file), warpbreaks[c(1, 54), ], type = "response")
}
