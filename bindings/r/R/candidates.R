# Which columns leave together, and which never do.

# The columns that a one-sided formula, or names of terms and coefficients, stand for.
columns_named <- function(wanted, columns, labels, argument) {
  if (inherits(wanted, "formula")) {
    wanted <- attr(stats::terms(wanted), "term.labels")
  }
  if (!is.null(wanted) && !is.character(wanted)) {
    fail("`", argument, "` needs a formula such as ~ a + b, or names")
  }
  unordered <- function(names) {
    vapply(strsplit(unquoted(names), ":"), function(parts) paste(sort(parts), collapse = ":"), "")
  }
  terms <- if (length(wanted)) match(unordered(wanted), unordered(labels))
  known <- !is.na(terms) | unquoted(wanted) %in% unquoted(columns$name)
  if (!all(known)) {
    fail("`", argument, "` has ", quoted(wanted[!known]), ", and the formula's terms are ",
         quoted(labels))
  }
  which(columns$term %in% terms | unquoted(columns$name) %in% unquoted(wanted[is.na(terms)]))
}

# The name of each column's candidate, which is NA if the column is kept.
owners_of <- function(columns, labels, keep, groups, whole_terms) {
  owners <- if (whole_terms) labels[columns$term] else make.unique(columns$name)
  kept <- columns_named(keep, columns, labels, "keep")
  if (length(groups) && (!is.list(groups) || !all(nzchar(names(groups) %or% "")))) {
    fail("`groups` must be a list with a name for each, such as list(size = ~ length + width)")
  }
  members <- lapply(groups, columns_named, columns, labels, "groups")
  taken <- c(kept, unlist(members))
  if (anyDuplicated(taken)) {
    fail(quoted(columns$name[taken[duplicated(taken)]]), " is named twice in `keep` and `groups`")
  }
  others <- owners[setdiff(seq_along(owners), unlist(members))]
  if (anyDuplicated(names(groups)) || any(names(groups) %in% others)) {
    fail("a group has the name of another, or of a term outside it; rename it")
  }
  owners[unlist(members)] <- rep(names(members), lengths(members))
  replace(owners, kept, NA)
}

# The library's groups, and `names`: the name in R of each of its candidates.
candidates_of <- function(owners, columns, variables, hierarchical) {
  names <- unique(owners[!is.na(owners)])
  members <- unname(split(seq_along(owners), factor(owners, names)))
  first <- vapply(members, `[`, 0L, 1)
  alone <- lengths(members) == 1 & make.unique(columns$name)[first] == names
  keys <- columns$key[first]
  keys[!alone] <- utils::tail(make.unique(c(columns$key, unquoted(names[!alone]))), sum(!alone))
  margins <- lapply(seq_along(names), function(k) {
    if (hierarchical) {
      inner <- columns$term %in% margin_terms(unique(columns$term[members[[k]]]), variables)
      keys[setdiff(match(owners[inner], names), c(k, NA))]
    }
  })
  groups <- lapply(which(!alone | lengths(margins) > 0), function(k) {
    list(name = keys[k], covariates = columns$key[members[[k]]], margins = margins[[k]])
  })
  list(groups = groups, names = stats::setNames(names, keys))
}

# The terms whose variables are some, but not all, of those of one of these terms.
margin_terms <- function(terms, variables) {
  is_within <- function(outer, inner) length(inner) < length(outer) && all(inner %in% outer)
  which(vapply(variables, function(inner) any(vapply(variables[terms], is_within, NA, inner)), NA))
}
