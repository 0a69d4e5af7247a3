dhelars <- function(x, family, parameters, log = FALSE) {
  values <- distribution("log-density", x, family, parameters)
  if (log) values else exp(values)
}

# nolint start: object_name_linter. These are the names of R's own distributions.
phelars <- function(q, family, parameters, lower.tail = TRUE, log.p = FALSE) {
  p <- distribution("cdf", q, family, parameters)
  if (!lower.tail) p <- 1 - p
  if (log.p) log(p) else p
}

qhelars <- function(p, family, parameters, lower.tail = TRUE, log.p = FALSE) {
  if (log.p) p <- exp(p)
  distribution("quantile", if (lower.tail) p else 1 - p, family, parameters)
}
# nolint end

rhelars <- function(n, family, parameters) {
  family <- resolve_family(family)$family
  if (family$vector) {
    return(distribution("draw", matrix(0, n, family$dimension), family, parameters))
  }
  p <- stats::runif(n)
  distribution("quantile", p, family, parameters)[seq_along(p)]
}

helars_moments <- function(family, parameters, tolerance = 1e-8) {
  family <- resolve_family(family)$family
  arguments <- list(family = family, parameters = parameters, tolerance = tolerance)
  moments <- call_library("moments", arguments)
  names <- if (family$categorical) paste0("y=", seq_along(parameters)) else family$statistics
  names(moments$mean) <- names
  dimnames(moments$covariance) <- list(names, names)
  moments
}

# The values and the rows of the parameters are recycled, as in R's own distributions.
distribution <- function(wanted, x, family, parameters, call = sys.call(-1)) {
  family <- resolve_family(family)$family
  if (family$vector && wanted %in% c("log-density", "draw")) {
    arguments <- list(
      family = family, wanted = wanted, seed = if (wanted == "draw") draw_seed() else 1,
      x = if (family$dimension == 1) matrix(x + 0) else rbind(x) + 0,
      parameters = rbind(parameters) + 0
    )
    values <- call_library("vector_distribution", arguments, call = call)$values
    return(if (ncol(values) == 1) values[, 1] else values)
  }
  if (is.null(dim(parameters))) {
    count <- if (length(family$statistics) == 1) 1 else length(parameters)
    parameters <- matrix(parameters, ncol = count)
  }
  parameters <- as.matrix(parameters) + 0
  count <- if (length(x) && nrow(parameters)) max(length(x), nrow(parameters)) else 0
  arguments <- list(
    family = family, wanted = wanted, x = rep_len(x + 0, count), parameters = parameters
  )
  values <- call_library("distribution", arguments, call = call)$values
  if (length(x) == count) {
    kept <- attributes(x)
    attributes(values) <- kept[intersect(names(kept), c("names", "dim", "dimnames"))]
  }
  values
}
