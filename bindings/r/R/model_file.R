write_helars <- function(object, file) {
  if (!inherits(object, c("helars", "helars_graph"))) {
    fail("`object` must be the result of helars()")
  }
  if (length(object[["computed"]])) {
    warn("a model file holds no formula, so new data for it need columns named ",
         quoted(object$computed))
  }
  writeLines(object$result$model, file, sep = "", useBytes = TRUE)
  invisible(object)
}

read_helars <- function(file) {
  result <- call_library("read", list(file = path.expand(file)))
  if (!is.null(result$graph)) {
    return(new_graph(result))
  }
  names <- c(result$covariates, result$dropped)
  new_helars(
    result, load_family(result$family), data.frame(name = names, key = names),
    stats::setNames(result$order, result$order), call = NULL, threads = 0
  )
}

# How the program can make the columns from a table: as indicators of factors, and as products of
# two others. `computed` names those that it cannot make.
coding_of <- function(frame, call, columns, contrasts, response_levels) {
  terms <- attr(frame, "terms")
  variables <- as.list(attr(terms, "variables"))[-1]
  factors <- treatment_factors(frame, variables, contrasts, columns$key)
  numbers <- vapply(seq_along(variables), function(i) {
    is.name(variables[[i]]) && is.numeric(frame[[i]]) && NCOL(frame[[i]]) == 1
  }, NA)
  known <- c(names(frame)[which(numbers)], unlist(lapply(factors, `[[`, "indicators")))
  pairs <- columns$key[attr(terms, "order")[columns$term] == 2]
  parts <- strsplit(pairs, ":", fixed = TRUE)
  made <- vapply(parts, function(own) length(own) == 2 && all(own %in% known), NA)
  offsets <- c(lapply(variables[attr(terms, "offset")], `[[`, 2),
               if (!is.null(call$offset)) list(call$offset))
  offset <- Reduce(function(sum, part) base::call("+", sum, part), offsets)
  offset_name <- if (!is.null(offset)) column_name(offset, "(offset)")
  list(
    factors = factors,
    products = unname(Map(function(name, own) list(name = name, first = own[1], second = own[2]),
                          pairs[made], parts[made])),
    response_levels = response_levels,
    weights = if (!is.null(call$weights)) column_name(call$weights, "(weights)"),
    offset = offset_name,
    computed = c(setdiff(columns$key, c(known, pairs[made])), if (!is.name(offset)) offset_name)
  )
}

# After do.call() an argument is its values, which make no name.
column_name <- function(argument, otherwise) {
  text <- deparse(argument, nlines = 2)
  if (length(text) == 1) text else otherwise
}

treatment_factors <- function(frame, variables, contrasts, keys) {
  treated <- names(Filter(function(own) identical(own, "contr.treatment"), contrasts))
  factors <- lapply(match(treated, names(frame)), function(i) {
    column <- variables[[i]]
    if (is.call(column) && length(column) == 2 &&
          deparse1(column[[1]]) %in% c("factor", "as.factor")) {
      column <- column[[2]]
    }
    levels <- if (is.logical(frame[[i]])) c("FALSE", "TRUE") else levels(as.factor(frame[[i]]))
    if (is.name(column) && !as.character(column) %in% keys) {
      list(column = as.character(column), levels = levels,
           indicators = paste0(unquoted(names(frame)[i]), levels[-1]))
    }
  })
  Filter(Negate(is.null), factors)
}
