# Fits for a person to read.

print.helars <- function(x, digits = max(3, getOption("digits") - 3), rows = 30, ...) {
  print_heading(x)
  print_path(x, digits, rows)
  cat("\n", step_title(x, x$step + 1), "\n", sep = "")
  table <- estimate_table(x, x$step + 1, extra = TRUE)
  print(first_column(table), digits = digits)
  invisible(x)
}

print_heading <- function(fit) {
  if (!is.null(fit$call)) {
    cat("Call:\n", paste(deparse(fit$call, nlines = 10), collapse = "\n"), "\n\n", sep = "")
  }
  cat("Family ", fit$family$name, ", ", fit$link, " link, ", nobs(fit), " rows\n", sep = "")
  if (nzchar(omitted <- stats::naprint(fit$na.action))) {
    cat("  (", omitted, ")\n", sep = "")
  }
}

criterion_name <- function(fit) {
  switch(fit$criterion,
    bic = if (fit$result$extended_bic) "extended BIC" else "BIC",
    aic = "AIC",
    cv = "held-out log-lik."
  )
}

step_title <- function(fit, k) {
  chosen <- fit$criterion != "none" && k == fit$step + 1
  paste0(
    if (has_refit(fit, k)) "Refit of step " else "Estimate at step ", k - 1,
    if (chosen) paste(", chosen by", criterion_name(fit)),
    if (fit$link == "canonical") ", in natural parameters", ":"
  )
}

# The rows of a long path are its first ones, and those round the chosen step.
print_path <- function(fit, digits, rows) {
  path <- fit$path
  if (fit$method == "lasso") {
    cat("\nThe lasso", if (fit$result$on_grid) "on a grid\n" else "\n")
    table <- path[c("step", "change", "lambda", "size")]
    table$change <- strtrim(table$change, 40)
  } else {
    cat("\nRanking, most important first. Each line's model has the terms down to it.\n")
    path <- path[rev(seq_len(nrow(path))), ]
    table <- data.frame(term = c("(none)", rev(fit$order)), path[c("step", "divergence")])
  }
  if (fit$criterion != "none") {
    decimals <- if (fit$criterion == "cv") 4 else 2
    table[[criterion_name(fit)]] <- formatC(path[[fit$criterion]], decimals, format = "f")
    table[[" "]] <- ifelse(path$step == fit$step, "<- chosen", "")
  }
  shown <- seq_len(nrow(table)) <= rows | abs(path$step - fit$step) <= 1
  print(table[shown, ], digits = digits, row.names = FALSE)
  if (!all(shown)) {
    cat("(", sum(!shown), " steps not shown; see the fit's `path`)\n", sep = "")
  }
}

summary.helars <- function(object, step = NULL, ...) {
  k <- step_index(object, step)
  all <- estimate_table(object, k, extra = TRUE)
  is_extra <- seq_len(nrow(all)) > nrow(all) - length(extra_names(object))
  details <- object$result$details[[k]]
  readings <- function(part, names = part$name) wald_table(part$estimate, part$error, names)
  summary <- list(
    fit = object, step = k - 1, coefficients = all[!is_extra, , drop = FALSE],
    extra = rbind(all[is_extra, 1:2, drop = FALSE],
                  if (length(details$shape$name)) readings(details$shape)[, 1:2, drop = FALSE]),
    latent = if (length(details$latent$name)) readings(details$latent, rownames(all)[!is_extra]),
    on_boundary = details$on_boundary %or% object$path$on_boundary[k],
    logLik = logLik(object, step)
  )
  structure(summary, class = "summary.helars")
}

print.summary.helars <- function(x, digits = max(3, getOption("digits") - 3), rows = 30, ...) {
  fit <- x$fit
  print_heading(fit)
  print_path(fit, digits, rows)
  cat("\n", step_title(fit, x$step + 1), "\n", sep = "")
  if (has_refit(fit, x$step + 1)) {
    stats::printCoefmat(x$coefficients, digits = digits, ...)
    cat("The standard errors and p-values ignore that the model was selected.\n")
  } else {
    print(x$coefficients[, 1, drop = FALSE], digits = digits)
  }
  print_part("Common to all rows:", x$extra, digits)
  print_part("The mean of the latent normal:", x$latent[, 1:2, drop = FALSE], digits)
  if (x$on_boundary) {
    cat("\nThe estimate lies on the edge of the parameter set, where the family is simpler.\n")
  }
  cat("\nLog-likelihood ", format(c(x$logLik), nsmall = 2), " with ", attr(x$logLik, "df"),
      " parameters. Estimated error of the path: ", format(fit$error_estimate, digits = 1), "\n",
      sep = "")
  if (!is.null(fit$bootstrap)) {
    title <- sprintf("Bootstrap: %d resamples with an estimate, and %d without.",
                     fit$bootstrap$used, fit$bootstrap$failed)
    print_part(title, fit$bootstrap$table, digits)
  }
  writeLines(strwrap(sprintf("Note: %s.", fit$warnings), exdent = 2))
  invisible(x)
}

print_part <- function(title, table, digits) {
  if (NROW(table)) {
    cat("\n", title, "\n", sep = "")
    print(table, digits = digits)
  }
}
