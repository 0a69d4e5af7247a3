library(testthat)
library(helars)

test_check("helars")
