# Prints the seconds that pmvnorm takes with a million points for the orthant of the truncated
# normal at these natural parameters, and then the log A that it gives.
at <- as.numeric(strsplit(commandArgs(trailingOnly = TRUE)[1], ",")[[1]])
m <- (sqrt(9 + 8 * length(at)) - 3) / 2
half <- matrix(0, m, m)
half[lower.tri(half, diag = TRUE)] <- at[-seq_len(m)]
sigma <- solve(-half - t(half))
mean <- c(sigma %*% at[seq_len(m)])

set.seed(1)
points <- mvtnorm::GenzBretz(maxpts = 1e6, abseps = 0)
time <- system.time(share <- mvtnorm::pmvnorm(rep(0, m), mean = mean, sigma = sigma,
                                              algorithm = points))
whole <- (sum(mean * at[seq_len(m)]) + c(determinant(2 * pi * sigma)$modulus)) / 2
cat(time[["elapsed"]], format(log(c(share)) + whole, digits = 12), "\n")
