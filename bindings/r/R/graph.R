# Graphical models.

helars_graph <- function(data, family = "normal", weights = NULL, keep = NULL, method = "helars",
                         select = "bic", folds = 10, bootstrap = 0, seed = NULL, tolerance = 1e-8,
                         threads = 0, progress = NULL) {
  data <- as.data.frame(data)
  numeric <- vapply(data, is.numeric, NA)
  if (!all(numeric)) {
    fail("the nodes of a graph must be numeric, unlike ", quoted(names(data)[!numeric]))
  }
  arguments <- list(
    family = resolve_family(family, dimension = ncol(data))$family, graph = list(keep = keep),
    response = as.matrix(data) + 0, response_name = paste(names(data), collapse = ","),
    response_names = names(data), weights = weights, method = method, select = select,
    folds = folds, bootstrap = bootstrap, seed = seed %or% default_seed(select, bootstrap),
    tolerance = tolerance, threads = threads
  )
  new_graph(call_library("fit", arguments, progress, rownames(data), match.call()))
}

new_graph <- function(result) {
  edges <- result$covariates
  fit <- new_helars(result, load_family(result$family), data.frame(name = edges, key = edges),
                    stats::setNames(edges, edges))
  nodes <- result$responses
  fit$edges <- result$active[result$present[1 + seq_along(result$active), fit$step + 1] == 1]
  fit$linear <- stats::setNames(result$graph$linear, nodes)
  fit$precision <- structure(result$graph$precision, dimnames = list(nodes, nodes))
  structure(fit, class = "helars_graph")
}

print.helars_graph <- function(x, digits = max(3, getOption("digits") - 3), rows = 30, ...) {
  cat("A ", x$family$name, " graph of ", x$result$rows_used, " rows\n", sep = "")
  print_path(x, digits, rows)
  print_part(paste("The precision matrix of step", x$step), x$precision, digits)
  invisible(x)
}

plot.helars_graph <- function(x, which = c("graph", "path", "criterion"), ...) {
  switch(match.arg(which),
    graph = plot_graph(x$precision, ...),
    path = plot_path(x, ...),
    criterion = plot_criterion(x, ...)
  )
  invisible(x)
}

# An edge's width is its partial correlation before any truncation. A negative one is dashed.
plot_graph <- function(precision, ...) {
  angles <- 2 * pi * (seq_len(nrow(precision)) - 1) / nrow(precision)
  x <- sin(angles)
  y <- cos(angles)
  draw(graphics::plot, list(x = x, y = y, pch = 19, asp = 1, axes = FALSE, ann = FALSE,
                            xlim = c(-1.3, 1.3), ylim = c(-1.3, 1.3)), ...)
  ends <- which(upper.tri(precision) & precision != 0, arr.ind = TRUE)
  strengths <- -stats::cov2cor(precision)[ends]
  graphics::segments(x[ends[, 1]], y[ends[, 1]], x[ends[, 2]], y[ends[, 2]],
                     lwd = 1 + 6 * abs(strengths), lty = ifelse(strengths > 0, 1, 2))
  graphics::text(1.15 * x, 1.15 * y, rownames(precision), xpd = NA)
}
