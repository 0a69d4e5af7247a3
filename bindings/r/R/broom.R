# nolint start: object_name_linter. The generics and their arguments are broom's.
tidy.helars <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, step = NULL,
                        extra = FALSE, ...) {
  table <- estimate_table(x, step_index(x, step), extra)
  result <- data.frame(rownames(table), unname(table))
  names(result) <- c("term", "estimate", "std.error", "statistic", "p.value")
  if (conf.int) {
    result[c("conf.low", "conf.high")] <- unname(confint(x, result$term, conf.level, step))
  }
  if (exponentiate) {
    scaled <- intersect(names(result), c("estimate", "conf.low", "conf.high"))
    result[scaled] <- exp(result[scaled])
  }
  as_tidy(result)
}

glance.helars <- function(x, step = NULL, ...) {
  k <- step_index(x, step)
  likelihood <- logLik(x, step)
  as_tidy(data.frame(
    step = x$path$step[k], df = attr(likelihood, "df"), logLik = c(likelihood),
    AIC = stats::AIC(likelihood), BIC = stats::BIC(likelihood), nobs = nobs(x)
  ))
}
# nolint end

as_tidy <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table) else table
}
