simulate.helars <- function(object, nsim = 1, seed = NULL, step = NULL, ...) {
  if (!exists(".Random.seed", globalenv())) {
    stats::runif(1)
  }
  state <- get(".Random.seed", globalenv())
  if (!is.null(seed)) {
    before <- state
    on.exit(assign(".Random.seed", before, globalenv()))
    set.seed(seed)
    state <- structure(seed, kind = as.list(RNGkind()))
  }
  k <- step_index(object, step)
  rows <- new_rows(object, NULL, k)
  draws <- if (has_sizes(object)) {
    means <- predict_rows(object, rows, "mean", k)[, 1]
    replicate(nsim, draw_counts(object, means), simplify = FALSE)
  } else {
    values <- unname(predict_rows(object, rows, rep("draw", nsim), k, seed = draw_seed()))
    draw <- rep(seq_len(nsim), each = object$family$dimension)
    lapply(seq_len(nsim), function(j) as_response(object, values[, draw == j]))
  }
  structure(draws, names = paste0("sim_", seq_len(nsim)), row.names = rows$names,
            class = "data.frame", seed = state)
}

# Whether each row is a count out of several trials, or over an exposure.
has_sizes <- function(object) {
  object$result$response_is_mean || (NCOL(object$model[[1]]) == 2 && !object$family$vector)
}

draw_counts <- function(object, means) {
  observed <- object$model[[1]]
  if (NCOL(observed) == 2) {
    trials <- rowSums(observed)
    successes <- stats::rbinom(length(means), trials, means)
    return(matrix(c(successes, trials - successes), ncol = 2, dimnames = dimnames(observed)))
  }
  sizes <- object$prior.weights
  if (object$family$name == "poisson") {
    return(stats::rpois(length(means), means * sizes) / sizes)
  }
  if (any(sizes != round(sizes))) {
    fail("the numbers of trials in `weights` are not whole, so no count can be drawn")
  }
  stats::rbinom(length(means), sizes, means) / sizes
}

as_response <- function(object, values) {
  if (object$family$dimension > 1) {
    return(structure(values, dimnames = list(NULL, object$result$responses)))
  }
  levels <- object$result$response_levels
  if (is.logical(object$model[[1]])) {
    return(values == 1)
  }
  if (length(levels)) factor(levels[values + 1], levels) else values
}
