#pragma once

#include <helars/io/design.hpp>
#include <vector>

#include "column_terms.hpp"

namespace helars::detail {

/// Names the covariates of the terms, and gives the design those names, its factors, and the kept
/// covariates, products and groups that the roles ask for. Throws InputError for a name that is no
/// covariate, and AccuracyError for too many covariates.
void describe_terms(const Cells& cells, std::vector<ColumnTerm>& terms, const Roles& roles,
                    Design& design);

/// Names the products in the data, and fills their columns, which are the last.
void add_products(const std::vector<Product>& products, Dataset& data);

}  // namespace helars::detail
