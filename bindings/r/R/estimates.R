# The estimates of one step.

# The column of a step in the library's matrices.
step_index <- function(object, step) {
  step <- step %or% object$step
  last <- nrow(object$path) - 1
  if (!is.numeric(step) || length(step) != 1 || !step %in% 0:last) {
    fail("`step` must be a whole number from 0 to ", last)
  }
  step + 1
}

has_refit <- function(object, k) {
  !is.null(object$result$details[[k]])
}

# The path's own estimate is the maximum of the likelihood at the ends of a backward path.
is_unshrunken <- function(object, k) {
  if (object$method == "lasso") {
    return(object$path$lambda[k] == 0)
  }
  object$method == "backward" || k %in% c(1, nrow(object$path))
}

require_refit <- function(object, k) {
  if (!has_refit(object, k)) {
    fail("step ", k - 1, " has no refit, and so no standard errors",
         if (object$criterion == "none") "; set `select` to another criterion than \"none\"")
  }
}

keys_in_step <- function(object, k) {
  result <- object$result
  result$active[result$present[1 + length(result$linked) * seq_along(result$active), k] == 1]
}

extra_names <- function(object) {
  sprintf("(%s)", object$result$extra)
}

# The names of the rows of the library's matrices, and their places among all parameters. The
# intercept and each column have one for every linked statistic.
parameter_layout <- function(object) {
  linked <- object$result$linked
  names <- c("(Intercept)", object$columns$name)
  if (object$family$vector) {
    names <- c(outer(linked, names, paste, sep = ":"))
  }
  places_of <- function(columns) c(outer(seq_along(linked), length(linked) * columns, `+`))
  extra <- extra_names(object)
  list(
    names = c(names, extra),
    places = c(places_of(c(0, match(object$result$active, object$columns$key))),
               length(names) + seq_along(extra)),
    dropped = places_of(match(object$result$dropped, object$columns$key)),
    coefficients = seq_along(names)
  )
}

coef.helars <- function(object, step = NULL, shrunken = FALSE, extra = FALSE, ...) {
  k <- step_index(object, step)
  if (!shrunken && !has_refit(object, k) && !is_unshrunken(object, k)) {
    warn("step ", k - 1, " has no refit, so these are the path's own, shrunken coefficients")
  }
  source <- if (shrunken || !has_refit(object, k)) "estimates" else "refits"
  layout <- parameter_layout(object)
  values <- stats::setNames(numeric(length(layout$names)), layout$names)
  values[layout$places] <- object$result[[source]][, k]
  values[layout$dropped] <- NA
  if (extra) values else as_coefficients(object, values[layout$coefficients])
}

# A vector family has a column for each linked statistic.
as_coefficients <- function(object, values) {
  if (!object$family$vector) {
    return(values)
  }
  matrix(values, ncol = length(object$result$linked), byrow = TRUE,
         dimnames = list(c("(Intercept)", object$columns$name), object$result$linked))
}

vcov.helars <- function(object, step = NULL, extra = FALSE, ...) {
  k <- step_index(object, step)
  layout <- parameter_layout(object)
  count <- length(layout$names)
  places <- layout$places[object$result$present[, k] == 1]
  covariance <- matrix(0, count, count, dimnames = list(layout$names, layout$names))
  covariance[places, places] <- refit_covariance(object, k)
  covariance[layout$dropped, ] <- NA
  covariance[, layout$dropped] <- NA
  if (extra) covariance else covariance[layout$coefficients, layout$coefficients, drop = FALSE]
}

refit_covariance <- function(object, k) {
  require_refit(object, k)
  object$result$details[[k]]$covariance %or%
    fail("a model file keeps standard errors, but no covariances; see summary()")
}

wald_table <- function(estimate, error, names) {
  z <- ifelse(error > 0, estimate / error, NA)
  table <- cbind(estimate, error, z, 2 * stats::pnorm(-abs(z)))
  dimnames(table) <- list(names, c("Estimate", "Std. Error", "z value", "Pr(>|z|)"))
  table
}

# A row for each parameter that the step has.
estimate_table <- function(object, k, extra = FALSE) {
  layout <- parameter_layout(object)
  rows <- object$result$present[, k] == 1 & (extra | layout$places %in% layout$coefficients)
  estimates <- object$result[[if (has_refit(object, k)) "refits" else "estimates"]]
  wald_table(estimates[rows, k], object$result$errors[rows, k], layout$names[layout$places[rows]])
}

confint.helars <- function(object, parm, level = 0.95, step = NULL, extra = FALSE, ...) {
  k <- step_index(object, step)
  require_refit(object, k)
  if (!isTRUE(level > 0 && level < 1)) {
    fail("`level` must lie between 0 and 1")
  }
  layout <- parameter_layout(object)
  errors <- rep(NA_real_, length(layout$names))
  errors[layout$places] <- object$result$errors[, k]
  errors[errors == 0] <- NA
  tails <- c(1 - level, 1 + level) / 2
  bounds <- coef(object, step, extra = TRUE) + errors %o% stats::qnorm(tails)
  dimnames(bounds) <- list(layout$names, paste(format(100 * tails, trim = TRUE, digits = 3), "%"))
  if (missing(parm)) {
    parm <- if (extra) TRUE else layout$coefficients
  }
  bounds[parm, , drop = FALSE]
}

logLik.helars <- function(object, step = NULL, ...) {
  k <- step_index(object, step)
  column <- if (has_refit(object, k)) "refit_log_likelihood" else "log_likelihood"
  copies <- !is.null(object$prior.weights) && !object$result$response_is_mean
  structure(
    object$path[[column]][k], df = sum(object$result$present[, k]),
    nobs = if (copies) sum(object$prior.weights) else nobs(object), class = "logLik"
  )
}

nobs.helars <- function(object, ...) {
  object$result$rows_used
}

family.helars <- function(object, ...) {
  object$family
}

formula.helars <- function(x, ...) {
  formula(attr(model.frame(x), "terms"))
}

model.frame.helars <- function(formula, ...) {
  formula[["model"]] %or% fail("a model that is read from a file has neither data nor a formula")
}

weights.helars <- function(object, ...) {
  stats::naresid(object$na.action, object$prior.weights %or% rep(1, nrow(model.frame(object))))
}
