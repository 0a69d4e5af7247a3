#pragma once

#include <helars/io/design.hpp>
#include <string>
#include <vector>

#include "columns.hpp"
#include "table/cells.hpp"

namespace helars::detail {

/// A column of the table, and the covariates that it gives.
struct ColumnTerm {
  std::size_t column = 0;
  Labels levels;  ///< Empty for a column of numbers.
  std::vector<std::string> covariates;

  bool is_factor() const { return !levels.words.empty(); }
};

/// The term of a column of categories, with the levels of the rows in use. Unless the user has
/// `declared` it a factor, throws InputError if nearly every row has its own level, and warns if
/// the levels look like dates.
ColumnTerm factor_term(const Cells& cells, std::size_t column, const std::vector<bool>& rows,
                       bool declared, std::vector<std::string>& warnings);

/// The term of a column of numbers. Warns if all of them look like dates, as 20240319.
ColumnTerm numeric_term(const Cells& cells, std::size_t column, std::vector<std::string>& warnings);

/// Names each indicator as R does, "groupB", or "group=B" where that would clash.
void name_covariates(const Cells& cells, std::vector<ColumnTerm>& terms);

/// The covariates that these names of columns or of single covariates stand for.
std::vector<std::string> covariates_named(const Cells& cells, const std::vector<ColumnTerm>& terms,
                                          const std::vector<std::string>& names,
                                          std::string_view option);

/// The covariates in the rows in use, and after them `spare` columns that are left unset. Each
/// block of the table is released once it is copied. Throws AccuracyError for too many cells.
Eigen::MatrixXd take_covariates(Cells& cells, const std::vector<ColumnTerm>& terms,
                                const std::vector<bool>& rows, std::size_t spare);

}  // namespace helars::detail
