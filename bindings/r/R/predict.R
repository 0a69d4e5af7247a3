# New rows, and what a fit says of them.

predict.helars <- function(object, newdata = NULL,
                           type = c("link", "response", "variance", "quantile", "cdf",
                                    "log_density", "latent_mean", "class"),
                           step = NULL, shrunken = FALSE, p = 0.5,
                           se.fit = FALSE, na.action = stats::na.pass, # nolint: object_name_linter.
                           ...) {
  type <- match.arg(type)
  k <- step_index(object, step)
  rows <- new_rows(object, newdata, k, type %in% c("cdf", "log_density"), na.action)
  types <- switch(type,
    link = "linear-predictor",
    response = "mean",
    class = if (object$family$categorical) "mean" else fail("`class` is for a multinomial fit"),
    quantile = sprintf("quantile:%.17g", p),
    chartr("_", "-", type)
  )
  values <- shaped(object, predict_rows(object, rows, types, k, shrunken), type, p)
  values <- stats::napredict(rows$omitted, values)
  if (!se.fit) {
    return(values)
  }
  if (shrunken || !type %in% c("link", "response") || object$family$vector) {
    fail("`se.fit` is for the link and the response of a refit with one linear predictor")
  }
  list(fit = values, se.fit = stats::napredict(rows$omitted, errors_of_fit(object, rows, k, type)))
}

# A factor of classes, a vector, or a matrix with named columns.
shaped <- function(object, values, type, p) {
  result <- object$result
  if (type == "class") {
    best <- factor(result$responses[max.col(values, "first")], result$responses)
    return(stats::setNames(best, rownames(values)))
  }
  if (ncol(values) == 1) {
    return(first_column(values))
  }
  colnames(values) <- switch(type, quantile = paste0(100 * p, "%"), link = result$linked,
                             result$responses)
  values
}

first_column <- function(values) {
  stats::setNames(values[, 1], rownames(values))
}

predict_rows <- function(object, rows, types, k, shrunken = FALSE, seed = 1, call = sys.call(-1)) {
  arguments <- list(
    model = object$result$model, columns = rows$columns, rows = length(rows$names),
    offset = rows$offset, response = rows$y, sizes = rows$weights, types = types, step = k - 1,
    shrunken = shrunken, threads = object$threads, seed = seed
  )
  values <- call_library("predict", arguments, rows = rows$names, call = call)$values
  values[is.nan(values)] <- NA
  rownames(values) <- rows$names
  values
}

# Only the variables of the step's own terms are needed.
new_rows <- function(object, newdata, k, scored = FALSE, action = stats::na.pass) {
  if (is.null(object[["terms"]]) && !is.null(newdata)) {
    return(rows_by_name(object, as.data.frame(newdata, optional = TRUE), scored))
  }
  frame <- model.frame(object)
  present <- keys_in_step(object, k)
  columns <- object$columns
  wanted <- seq_along(attr(object$terms, "term.labels")) %in% columns$term[columns$key %in% present]
  terms <- some_terms(object$terms, wanted, response = scored)
  if (is.null(newdata)) {
    rows <- list(offset = stats::model.offset(frame), y = object$y, weights = object$prior.weights)
    frame <- structure(frame[variable_names(terms)], terms = terms)
    rows$omitted <- object$na.action
  } else {
    frame <- new_frame(object, terms, newdata, scored, action)
    rows <- if (scored) new_response(object, frame) else list()
    rows$offset <- stats::model.offset(frame)
    rows$omitted <- attr(frame, "na.action")
  }
  contrasts <- object$contrasts[intersect(names(object$contrasts), names(frame))]
  blocks <- term_blocks(terms, frame, if (length(contrasts)) contrasts)$blocks
  rows$columns <- with_keys(blocks, split(columns$key, columns$term)[wanted])
  c(rows, list(names = rownames(frame)))
}

# As model.frame() names its columns.
variable_names <- function(terms) {
  vapply(as.list(attr(terms, "variables"))[-1], function(variable) {
    paste(deparse(variable, width.cutoff = 500, backtick = is.call(variable)), collapse = " ")
  }, "")
}

new_frame <- function(object, terms, newdata, scored, action) {
  levels <- object$xlevels[intersect(names(object$xlevels), variable_names(terms))]
  call <- quote(stats::model.frame(terms, newdata, na.action = action, xlev = levels))
  call$offset <- object$call$offset
  call$weights <- if (scored && object$result$response_is_mean) object$call$weights
  if (!is.data.frame(newdata) && length(attr(terms, "variables")) == 1) {
    newdata <- structure(newdata, class = "data.frame", row.names = seq_len(NROW(newdata[[1]])))
  }
  frame <- eval(call, list(terms = terms, newdata = newdata, action = action, levels = levels))
  classes <- attr(object$terms, "dataClasses")
  stats::.checkMFClasses(classes[-1], frame)
  frame
}

# A factor of new rows may lack a level that the fit's response had.
new_response <- function(object, frame) {
  fitted <- object$model[[1]]
  if (is.factor(fitted) || is.character(fitted) || object$family$categorical) {
    frame[[1]] <- factor(frame[[1]], levels(as.factor(fitted)))
  }
  code_response(frame, object$family)[c("y", "weights")]
}

# A model file names its columns, and the library codes them as the program does.
rows_by_name <- function(object, newdata, scored) {
  result <- object$result
  column <- function(name, purpose) {
    if (nzchar(name)) {
      newdata[[name]] %or% fail("`newdata` has no column '", name, "' for ", purpose)
    }
  }
  used <- intersect(c(result$covariates, unlist(result$sources)), names(newdata))
  blocks <- lapply(used, function(name) {
    values <- newdata[[name]]
    if (is.numeric(values) || (is.logical(values) && name %in% result$covariates)) {
      return(list(names = name, values = as.numeric(values)))
    }
    values <- factor(values)
    list(names = name, values = as.numeric(values) - 1, levels = levels(values))
  })
  y <- if (scored) response_by_name(object, column)
  list(
    columns = blocks, names = rownames(newdata), offset = column(result$offset, "the offset"),
    y = y, weights = if (scored && result$response_is_mean) column(result$weights, "the trials")
  )
}

response_by_name <- function(object, column) {
  result <- object$result
  if (object$family$dimension > 1) {
    return(do.call(cbind, lapply(result$responses, column, "a response")) + 0)
  }
  y <- column(result$response, "the response")
  if (length(result$response_levels)) match(as.character(y), result$response_levels) - 1 else y
}

errors_of_fit <- function(object, rows, k, type) {
  covariance <- refit_covariance(object, k)
  keys <- keys_in_step(object, k)
  x <- do.call(cbind, c(list(rep(1, length(rows$names))), lapply(rows$columns, function(block) {
    own <- (block$first %or% 0) + which(block$names %in% keys)
    unclass(as.matrix(block$values))[, own, drop = FALSE]
  })))
  errors <- sqrt(rowSums((x %*% covariance[seq_len(ncol(x)), seq_len(ncol(x))]) * x))
  if (type == "response") {
    link <- switch(object$link,
      canonical = switch(object$family$name, binomial = "logit", poisson = "log"),
      "inverse-square" = "1/mu^2",
      object$link
    ) %or% fail("`se.fit` of the response needs a `link` in the fit")
    predictor <- predict_rows(object, rows, "linear-predictor", k)[, 1]
    errors <- errors * abs(stats::make.link(link)$mu.eta(predictor))
  }
  stats::setNames(errors, rows$names)
}

fitted.helars <- function(object, step = NULL, ...) {
  predict(object, type = "response", step = step)
}

residuals.helars <- function(object, type = NULL, step = NULL, ...) {
  family <- object$family
  if (family$dimension > 1 || family$categorical || family$directional) {
    return(vector_residuals(object, match.arg(type, c("response", "pearson")), step))
  }
  own <- glm_family(family)
  type <- match.arg(type %or% if (is.null(own)) "pearson" else "deviance",
                    c("deviance", "pearson", "response", "quantile"))
  if (type == "deviance" && is.null(own)) {
    fail("deviance residuals are for the families of glm(), and this is ", object$family$name)
  }
  k <- step_index(object, step)
  rows <- new_rows(object, NULL, k)
  predicted <- function(type) first_column(predict_rows(object, rows, type, k))
  y <- object$y
  weights <- object$prior.weights %or% rep(1, length(y))
  mean <- if (type != "quantile") predicted("mean")
  values <- switch(type,
    response = y - mean,
    deviance = sign(y - mean) * sqrt(pmax(own$dev.resids(y, mean, weights), 0)),
    pearson = (y - mean) *
      sqrt(weights / if (is.null(own)) predicted("variance") else own$variance(mean)),
    quantile = {
      jump <- if (object$family$discrete) exp(predicted("log-density")) * stats::runif(length(y))
      stats::qnorm(pmax(predicted("cdf") - jump %or% 0, 0))
    }
  )
  stats::naresid(object$na.action, values)
}

# A class is taken as its indicators.
vector_residuals <- function(object, type, step) {
  if (object$family$directional) {
    fail("a direction has no residuals; predict() gives the mean direction and the log-density")
  }
  k <- step_index(object, step)
  rows <- new_rows(object, NULL, k)
  mean <- predict_rows(object, rows, "mean", k)
  y <- if (object$family$categorical) diag(ncol(mean))[object$y + 1, ] else object$y
  values <- structure(y - mean, dimnames = list(rows$names, object$result$responses))
  if (type == "pearson") {
    weights <- object$prior.weights %or% 1
    values <- values * sqrt(weights / predict_rows(object, rows, "variance", k))
  }
  stats::naresid(object$na.action, values)
}
