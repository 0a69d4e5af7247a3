# The program and the project's files are there when the tests run in a build of the project.
project_file <- function(...) {
  testthat::skip_if(!nzchar(Sys.getenv("HELARS_SOURCE_DIR")), "the project's files are not here")
  file.path(Sys.getenv("HELARS_SOURCE_DIR"), ...)
}

run_program <- function(...) {
  testthat::skip_if(!nzchar(Sys.getenv("HELARS_PROGRAM")), "the program is not here")
  system2(Sys.getenv("HELARS_PROGRAM"), shQuote(c(...)), stdout = TRUE, stderr = FALSE)
}

as_file <- function(data) {
  file <- tempfile(fileext = ".csv")
  utils::write.csv(format(data, digits = 17), file, row.names = FALSE)
  file
}

program_fit <- function(data, ...) {
  jsonlite::parse_json(run_program("fit", as_file(data), ..., "--json"), simplifyVector = TRUE)
}

precisely <- stats::glm.control(epsilon = 1e-14, maxit = 200)
