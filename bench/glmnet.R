# Prints the seconds that a path of glmnet takes on a CSV file whose last column is the response.
# Starting R and reading the file are not timed.
#
#   Rscript glmnet.R FILE binomial|gaussian [L1,L2,...]
#
# A binomial response of other numbers than 0 and 1 is split at its median. Given values of lambda
# are solved to thresh = 1e-12, and the coefficients at the last are printed too.
suppressPackageStartupMessages(library(glmnet))

arguments <- commandArgs(trailingOnly = TRUE)
columns <- length(strsplit(readLines(arguments[1], n = 1), ",")[[1]])
cells <- matrix(scan(arguments[1], sep = ",", skip = 1, quiet = TRUE), ncol = columns, byrow = TRUE)
x <- cells[, -columns]
y <- cells[, columns]
if (arguments[2] == "binomial" && !all(y %in% 0:1)) {
  y <- as.numeric(y > median(y))
}
lambda <- if (length(arguments) > 2) as.numeric(strsplit(arguments[3], ",")[[1]])

path <- function() {
  glmnet(x, y, family = arguments[2], lambda = lambda, maxit = 1e7,
         thresh = if (is.null(lambda)) 1e-7 else 1e-12)
}
cat(min(replicate(3, system.time(path())[["elapsed"]])), "")
if (!is.null(lambda)) {
  cat(format(path()$beta[, length(lambda)], digits = 12))
}
