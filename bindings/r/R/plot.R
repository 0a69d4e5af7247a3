plot.helars <- function(x, which = c("path", "criterion", "residuals"), ...) {
  switch(match.arg(which),
    path = plot_path(x, ...),
    criterion = plot_criterion(x, ...),
    residuals = plot_residuals(x, ...)
  )
  invisible(x)
}

# Draws with the defaults that the user's own arguments do not replace.
draw <- function(plotter, defaults, ...) {
  do.call(plotter, utils::modifyList(defaults, list(...)))
}

mark_step <- function(fit, place) {
  if (fit$criterion != "none") {
    graphics::abline(v = place, lty = 2, col = "grey40")
  }
}

plot_path <- function(fit, ..., labels = 15) {
  result <- fit$result
  if (!length(result$active)) {
    fail("no step has a covariate, so there is no path to draw")
  }
  values <- result$curves
  is_lasso <- fit$method == "lasso"
  is_length <- length(result$linked) > 1 && is.null(result$graph)
  across <- if (is_lasso) colSums(abs(values)) else fit$path$divergence
  ranks <- rank(-result$places[match(result$active, result$covariates)], ties.method = "first")
  colours <- rep_len(grDevices::palette.colors(8, "Dark 2"), length(ranks))[ranks]
  draw(graphics::matplot, list(
    x = across, y = t(values), type = "l", lty = 1, lwd = 1.5, col = colours,
    xlim = range(across) + c(0, 0.2 * diff(range(across))),
    ylab = paste0("Standardised coefficient", if (is_length) "s, by their length"),
    xlab = if (is_lasso) "Sum of their sizes" else "Divergence from the empty model"
  ), ...)
  graphics::abline(h = 0, col = "grey80")
  mark_step(fit, across[fit$step + 1])
  end <- if (is_lasso) ncol(values) else 1
  named <- which(ranks <= labels)
  names <- fit$columns$name[match(result$active[named], fit$columns$key)]
  heights <- spread_out(values[named, end], 1.3 * graphics::strheight("X", cex = 0.8))
  graphics::text(across[end], heights, names, col = colours[named], pos = 4, cex = 0.8, xpd = NA)
}

# The nearest heights that keep their order and are a gap apart.
spread_out <- function(heights, gap) {
  shift <- gap * rank(heights, ties.method = "first")
  sorted <- order(heights)
  replace(heights, sorted, stats::isoreg((heights - shift)[sorted])$yf) + shift
}

plot_criterion <- function(fit, ...) {
  if (fit$criterion == "none") {
    fail("the fit has no criterion; set `select` to another than \"none\"")
  }
  path <- fit$path
  values <- path[[fit$criterion]]
  errors <- if (fit$criterion == "cv") path$cv_error else 0
  draw(graphics::plot, list(
    x = path$step, y = values, type = "b", pch = 19, xlab = "Step", ylab = criterion_name(fit),
    ylim = range(values - errors, values + errors, finite = TRUE)
  ), ...)
  graphics::segments(path$step, values - errors, y1 = values + errors)
  mark_step(fit, fit$step)
}

plot_residuals <- function(fit, ...) {
  values <- residuals(fit, "quantile")
  draw(stats::qqnorm, list(y = values[is.finite(values)], main = "", ylab = "Quantile residual"),
       ...)
  graphics::abline(0, 1, col = "grey40")
}
