# Prints the seconds that glmmTMB takes on one thread for one COM-Poisson regression, in the mean
# form, of Y on the other columns of a CSV file, and then its log-likelihood.
suppressPackageStartupMessages(library(glmmTMB))

rows <- read.csv(commandArgs(trailingOnly = TRUE)[1])
formula <- reformulate(setdiff(names(rows), "Y"), "Y")
control <- glmmTMBControl(parallel = 1)
time <- system.time(model <- glmmTMB(formula, rows, family = compois(), control = control))
cat(time[["elapsed"]], format(c(logLik(model)), digits = 12), "\n")
