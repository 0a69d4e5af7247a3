# From a model frame to the library's columns.

# Some of the terms, each with the coding that it has among all of them. `[.terms` would code them
# anew.
some_terms <- function(terms, wanted, response = FALSE) {
  kept <- attributes(terms)
  variables <- seq_len(length(kept$variables) - 1)
  used <- variables %in% c(kept$offset, if (response) kept$response)
  if (any(wanted)) {
    used <- used | rowSums(kept$factors[, wanted, drop = FALSE]) > 0
  }
  kept$factors <- if (any(wanted)) kept$factors[used, wanted, drop = FALSE] else integer()
  kept$term.labels <- kept$term.labels[wanted]
  kept$order <- kept$order[wanted]
  kept$variables <- kept$variables[c(TRUE, used)]
  kept$predvars <- kept$predvars[c(TRUE, used)]
  kept$offset <- if (length(kept$offset)) match(kept$offset, which(used))
  kept$response <- kept$response * response
  attributes(terms) <- kept
  terms
}

# A block of columns for each term, named as model.matrix() names them. A term that is a numeric
# variable is that variable itself, which saves a copy of it.
term_blocks <- function(terms, frame, contrasts = NULL) {
  labels <- attr(terms, "term.labels")
  variables <- lapply(seq_along(labels), function(k) which(attr(terms, "factors")[, k] > 0))
  plain <- vapply(variables, function(own) length(own) == 1 && is.numeric(frame[[own]]), NA)
  coded <- if (!all(plain)) {
    stats::model.matrix(some_terms(terms, !plain), frame, contrasts)
  }
  blocks <- lapply(seq_along(labels), function(k) {
    if (plain[k]) {
      return(numeric_block(frame[[variables[[k]]]], labels[k]))
    }
    columns <- which(attr(coded, "assign") == cumsum(!plain)[k])
    list(names = colnames(coded)[columns], values = coded, first = columns[1] - 1)
  })
  list(blocks = blocks, variables = variables, contrasts = attr(coded, "contrasts"))
}

numeric_block <- function(values, label) {
  if (!is.double(values)) {
    storage.mode(values) <- "double"
  }
  suffixes <- if (NCOL(values) > 1) colnames(values) %or% seq_len(ncol(values))
  list(names = paste0(label, suffixes), values = values)
}

unquoted <- function(names) {
  gsub("`", "", names, fixed = TRUE)
}

# A row for each column: its name in R, its term, and its key, which is its name in the library.
column_table <- function(blocks) {
  names <- lapply(blocks, `[[`, "names")
  all <- as.character(unlist(names))
  data.frame(name = all, term = rep(seq_along(names), lengths(names)),
             key = make.unique(unquoted(all)))
}

with_keys <- function(blocks, keys) {
  Map(function(block, own) replace(block, "names", list(own)), blocks, unname(keys))
}

# The response as numbers, with the trials of a binomial in the weights.
code_response <- function(frame, family) {
  y <- stats::model.response(frame)
  weights <- stats::model.weights(frame)
  name <- names(frame)[1]
  if (family$categorical) {
    y <- as.factor(y)
    return(list(y = as.numeric(y) - 1, weights = weights, levels = levels(y)))
  }
  if (is.character(y) || is.factor(y)) {
    if (!is_binomial(family)) {
      fail("the response '", name, "' has categories, and ", family$name, " needs numbers")
    }
    y <- as.factor(y)
    return(list(y = as.numeric(y != levels(y)[1]), weights = weights, levels = levels(y)))
  }
  if (NCOL(y) == 2 && is_binomial(family)) {
    return(code_counts(y, weights, name))
  }
  list(y = code_numbers(y, family, name), weights = weights,
       levels = if (is.logical(y)) c("FALSE", "TRUE"))
}

code_numbers <- function(y, family, name) {
  if (NCOL(y) != family$dimension) {
    fail("the response '", name, "' has ", NCOL(y), " columns, and ", family$name, " takes ",
         family$dimension)
  }
  if (NCOL(y) == 1) {
    return(as.numeric(y))
  }
  names <- colnames(y) %or% character(ncol(y))
  colnames(y) <- make.unique(ifelse(nzchar(names), names, paste0("Y", seq_along(names))))
  y + 0
}

code_counts <- function(counts, weights, name) {
  if (any(counts < 0, na.rm = TRUE)) {
    row <- rownames(counts)[which(rowSums(counts < 0) > 0)[1]]
    fail("the response '", name, "' has a negative count in row ", row)
  }
  trials <- unname(rowSums(counts))
  list(y = ifelse(trials > 0, counts[, 1] / trials, 0), weights = trials * (weights %or% 1))
}
