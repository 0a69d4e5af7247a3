# Calls into the library, whose errors, warnings and progress become R's own.

# `rows` gives the user's names for the rows that a message numbers.
call_library <- function(name, arguments, progress = FALSE, rows = NULL, call = sys.call(-1)) {
  line <- progress_line(progress)
  on.exit(line$close())
  result <- .Call(C_call_library, name, arguments, line$show)
  if (!is.null(result[["failure"]])) {
    fail(name_rows(result$message, rows), kind = result$failure, call = call)
  }
  # That a binomial's weights are its trials goes without saying in R.
  for (text in grep("is read as proportions", result[["warnings"]], value = TRUE, invert = TRUE)) {
    warn(name_rows(text, rows), call = call)
  }
  result
}

fail <- function(..., kind = "input", call = NULL) {
  classes <- c(paste0("helars_", kind, "_error"), "helars_error")
  stop(errorCondition(paste0(...), class = classes, call = call))
}

warn <- function(..., call = NULL) {
  warning(warningCondition(paste0(...), class = "helars_warning", call = call))
}

name_rows <- function(text, rows) {
  if (!is.null(rows)) {
    places <- gregexpr("(?<=\\brow )[0-9]+", text, perl = TRUE)
    numbers <- regmatches(text, places)[[1]]
    found <- rows[as.integer(numbers)]
    regmatches(text, places) <- list(ifelse(is.na(found), numbers, found))
  }
  text
}

quoted <- function(names, most = 10) {
  shown <- paste0("'", utils::head(names, most), "'", collapse = ", ")
  if (length(names) > most) paste0(shown, " and ", length(names) - most, " more") else shown
}

# Unasked, the line appears only for a person, and only once the work has taken a second.
progress_line <- function(progress) {
  if (is.function(progress)) {
    return(list(show = progress, close = function() NULL))
  }
  wanted <- if (is.null(progress)) interactive() || isatty(stderr()) else isTRUE(progress)
  start <- Sys.time() + is.null(progress)
  width <- 30
  shown <- FALSE
  show <- function(stage, fraction) {
    if (wanted && Sys.time() >= start) {
      shown <<- TRUE
      text <- sprintf("%s: %d%%", stage, floor(100 * fraction))
      message("\r", formatC(text, width = -width), appendLF = FALSE)
    }
  }
  close <- function() {
    if (shown) message("\r", strrep(" ", width), "\r", appendLF = FALSE)
  }
  list(show = show, close = close)
}

# A seed for the library from R's generator, so that set.seed() governs both.
draw_seed <- function() {
  sample.int(.Machine$integer.max, 1)
}

# A fit without random choices leaves R's generator as it is.
default_seed <- function(select, bootstrap) {
  if (identical(select, "cv") || !isTRUE(bootstrap == 0)) draw_seed() else 1
}
