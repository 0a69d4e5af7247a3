helars_family <- function(name = NULL, support = NULL, statistics = NULL, base = NULL,
                          parameters = NULL, domain = NULL, discrete = FALSE, constants = NULL,
                          operators = NULL, start = NULL, variable = NULL, linked = NULL,
                          dimension = NULL) {
  if (is.null(statistics) && is.null(operators)) {
    if (!is.character(name) || length(name) != 1) {
      fail("give the name of a family or of a family file, or its `statistics`")
    }
    return(load_family(list(name = path.expand(name), dimension = dimension)))
  }
  keys <- list(
    name = if (is.null(name)) "custom" else name,
    variables = formulas(variable),
    support = if (length(variable) > 1) lapply(unname(support), formulas) else formulas(support),
    linked = linked,
    discrete = discrete,
    statistics = formulas(statistics),
    parameters = formulas(parameters %or% letters[seq_along(formulas(statistics))]),
    constants = if (!is.null(constants)) lapply(constants, one_formula),
    domain = formulas(domain),
    base = one_formula(base %or% if (is.null(operators)) 1),
    operators = formulas(operators),
    start = if (!is.null(start)) {
      list(at = formulas(start$at), values = lapply(start$values, initial_value))
    }
  )
  load_family(call_library("define", keys))
}

`%or%` <- function(value, otherwise) {
  if (is.null(value)) otherwise else value
}

# An expression of a family file, from text, a number, a quoted call or a one-sided formula.
one_formula <- function(value) {
  if (inherits(value, "formula") || is.expression(value)) {
    value <- value[[length(value)]]
  }
  if (is.language(value)) deparse1(value) else value
}

formulas <- function(values) {
  if (is.null(values)) {
    return(NULL)
  }
  if (is.call(values) || is.name(values)) {
    values <- list(values)
  }
  unname(lapply(values, one_formula))
}

initial_value <- function(value) {
  if (is.list(value)) lapply(value, one_formula) else one_formula(value)
}

load_family <- function(source, call = sys.call(-1)) {
  family <- call_library("family", list(family = source), call = call)
  family$warnings <- NULL
  structure(family, class = "helars_family")
}

print.helars_family <- function(x, ...) {
  cat("Family: ", x$name, "\n", sep = "")
  if (x$dimension > 1) {
    cat("Responses: ", x$dimension, "\n", sep = "")
  } else if (!x$categorical && !x$directional) {
    cat("Support: ", if (x$discrete) "the whole numbers ", "from ", x$support[1], " to ",
        x$support[2], "\n", sep = "")
  }
  cat("Statistics: ", paste(x$statistics, collapse = ", "), "\n", sep = "")
  invisible(x)
}

helars_families <- function() {
  as.data.frame(call_library("families", list()))
}

# The families of glm(), by their names here.
glm_families <- c(
  normal = "gaussian", binomial = "binomial", poisson = "poisson", gamma = "Gamma",
  "inverse-gaussian" = "inverse.gaussian"
)

# The family and the link that the arguments of helars() stand for. A built-in family is made for
# `dimension` responses.
resolve_family <- function(family, link = NULL, dimension = NULL) {
  if (is.character(family) && isTRUE(family %in% setdiff(glm_families, names(glm_families)))) {
    family <- getExportedValue("stats", family)
  }
  if (is.function(family)) {
    family <- family()
  }
  if (inherits(family, "family")) {
    # With several responses the only link is the canonical one, which for gaussian() is its own.
    link <- link %or% if (is.null(dimension) || family$link != "identity") family$link
    family <- name_of_glm_family(family)
  }
  if (is.character(family)) {
    family <- helars_family(family, dimension = dimension)
  }
  if (!inherits(family, "helars_family")) {
    fail("`family` must be a name, a family of glm(), or the result of helars_family()")
  }
  if (!is.null(dimension) && !nzchar(family$definition)) {
    family <- helars_family(family$name, dimension = dimension)
  }
  list(family = family, link = if (identical(link, "1/mu^2")) "inverse-square" else link)
}

is_binomial <- function(family) {
  !family$vector && family$discrete && identical(family$support, c(0, 1))
}

# Two columns are the successes and the failures of a binomial, and otherwise two responses.
response_dimension <- function(y, family) {
  takes_counts <- function() {
    tryCatch(is_binomial(resolve_family(family)$family), helars_error = function(error) FALSE)
  }
  if (NCOL(y) > 2 || (NCOL(y) == 2 && !takes_counts())) NCOL(y)
}

name_of_glm_family <- function(family) {
  if (startsWith(family$family, "Negative Binomial(")) {
    size <- get(".Theta", environment(family$variance))
    return(paste0("negative-binomial:", format(size, digits = 15, decimal.mark = ".")))
  }
  if (startsWith(family$family, "quasi")) {
    fail("the family '", family$family, "' has no likelihood; for counts of any dispersion use ",
         "\"com-poisson\"")
  }
  if (!family$family %in% glm_families) {
    fail("helars has no family for R's '", family$family, "'; define it with helars_family()")
  }
  names(glm_families)[glm_families == family$family]
}

# R's own object for a built-in family, if it has one. Its link is not that of the fit.
glm_family <- function(family) {
  if (nzchar(family$definition) || family$vector) {
    return(NULL)
  }
  if (startsWith(family$name, "negative-binomial:") && requireNamespace("MASS", quietly = TRUE)) {
    size <- suppressWarnings(as.numeric(sub(".*:", "", family$name)))
    return(if (!is.na(size)) MASS::negative.binomial(size))
  }
  if (family$name %in% names(glm_families)) {
    getExportedValue("stats", glm_families[[family$name]])()
  }
}
