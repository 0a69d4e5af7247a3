# Times a path of glmnet once for each line of input. The last column of FILE is the response.
# Starting R and reading the file are not timed.
#
#   Rscript glmnet.R FILE binomial|gaussian [L1,L2,...]
#
# A binomial response of other numbers than 0 and 1 is split at its median. Given values of lambda
# are solved to thresh = 1e-12. An answer has the seconds, and the path's last coefficients.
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

input <- file("stdin", "r")
while (length(readLines(input, n = 1)) > 0) {
  seconds <- system.time(
    path <- glmnet(x, y, family = arguments[2], lambda = lambda, maxit = 1e7,
                   thresh = if (is.null(lambda)) 1e-7 else 1e-12)
  )[["elapsed"]]
  cat(seconds, format(path$beta[, ncol(path$beta)], digits = 12), "\n")
  flush(stdout())
}
