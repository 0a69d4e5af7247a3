# Prints the seconds that the R package takes for the path of a CSV file that it has read, and the
# megabytes by which the fit raises the peak of its memory.
library(helars)

megabytes <- function(key) {
  as.numeric(gsub("[^0-9]", "", grep(key, readLines("/proc/self/status"), value = TRUE))) / 977
}

rows <- read.csv(commandArgs(trailingOnly = TRUE)[1], colClasses = "numeric")
invisible(gc())
writeLines("5", "/proc/self/clear_refs")
before <- megabytes("VmRSS")
time <- system.time(helars(Y ~ ., rows, "truncated-normal", select = "none", threads = 1))
cat(time[["elapsed"]], megabytes("VmHWM") - before, "\n")
