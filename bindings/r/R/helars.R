helars <- function(formula, data, family = gaussian(), link = NULL, weights, subset,
                   na.action, # nolint: object_name_linter.
                   offset, contrasts = NULL, keep = NULL, groups = NULL, whole_terms = TRUE,
                   hierarchical = FALSE, method = "helars", lambda = NULL, screen = NULL,
                   select = "bic", folds = 10, bootstrap = 0, seed = NULL, normalizer = NULL,
                   tolerance = 1e-8, threads = 0, progress = NULL) {
  call <- match.call()
  frame <- frame_of(call, if (missing(na.action)) getOption("na.action") else na.action,
                    parent.frame())
  model <- resolve_family(family, link, response_dimension(frame[[1]], family))
  terms <- attr(frame, "terms")
  if (isTRUE(hierarchical) && !whole_terms) {
    fail("`hierarchical` orders the terms, so it needs `whole_terms`", call = call)
  }
  design <- term_blocks(terms, frame, contrasts)
  columns <- column_table(design$blocks)
  owners <- owners_of(columns, attr(terms, "term.labels"), keep, groups, whole_terms)
  candidates <- candidates_of(owners, columns, design$variables, isTRUE(hierarchical))
  response <- code_response(frame, model$family)
  coding <- coding_of(frame, call, columns, design$contrasts,
                      if (length(response$levels) == 2 || model$family$categorical) response$levels)

  arguments <- list(
    family = model$family, link = model$link, normalizer = normalizer,
    columns = with_keys(design$blocks, split(columns$key, columns$term)),
    response = response$y, response_name = names(frame)[1],
    response_names = colnames(response$y), weights = response$weights,
    offset = stats::model.offset(frame), coding = coding, keep = columns$key[is.na(owners)],
    groups = candidates$groups, hierarchical = hierarchical, method = method, lambda = lambda,
    screen = screen, select = select, folds = folds, bootstrap = bootstrap,
    seed = seed %or% default_seed(select, bootstrap), tolerance = tolerance, threads = threads
  )
  result <- call_library("fit", arguments, progress, rownames(frame), call)
  new_helars(
    result, model$family, columns, candidates$names,
    call = call, terms = terms, model = frame, y = response$y, prior.weights = response$weights,
    na.action = attr(frame, "na.action"), contrasts = design$contrasts,
    xlevels = stats::.getXlevels(terms, frame), threads = threads, computed = coding$computed
  )
}

# The model frame of a call. Without a missing value it shares its columns with the data.
frame_of <- function(call, action, environment) {
  call <- call[c(1, match(c("formula", "data", "subset", "weights", "offset"), names(call), 0))]
  call[[1]] <- quote(stats::model.frame)
  call$drop.unused.levels <- TRUE
  call$na.action <- function(frame) {
    if (anyNA(frame) && !is.null(action)) match.fun(action)(frame) else frame
  }
  frame <- eval(call, environment)
  terms <- attr(frame, "terms")
  if (attr(terms, "response") == 0) {
    fail("the formula has no response")
  }
  if (!is.numeric(stats::model.weights(frame) %or% 1)) {
    fail("`weights` must be numeric")
  }
  if (attr(terms, "intercept") == 0) {
    fail("the formula has no intercept, and every model of helars has one")
  }
  frame
}

# `candidates` gives the name in R of each candidate of the library.
new_helars <- function(result, family, columns, candidates, ...) {
  path <- data.frame(step = seq_along(result$table$size) - 1L, result$table)
  path$on_boundary <- path$on_boundary == 1
  if (!is.null(path$removed)) {
    path$removed <- unname(candidates[path$removed])
  }
  bootstrap <- result[["bootstrap"]]
  if (!is.null(bootstrap)) {
    bootstrap$table$candidate <- unname(candidates[bootstrap$table$candidate])
    bootstrap$table <- as.data.frame(bootstrap$table)
    dimnames(bootstrap$rank_shares) <- list(bootstrap$table$candidate, NULL)
  }
  fit <- list(
    order = unname(candidates[result$order]), step = result$step, path = path,
    bootstrap = bootstrap, family = family, link = result$link, method = result$method,
    criterion = result$criterion, error_estimate = result$error_estimate,
    warnings = result$warnings, columns = columns, result = result
  )
  structure(c(fit, list(...)), class = "helars")
}
