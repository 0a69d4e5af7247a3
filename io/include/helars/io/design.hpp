#pragma once

#include <array>
#include <helars/io/table.hpp>
#include <helars/lars/fit.hpp>
#include <helars/manifold/dataset.hpp>
#include <helars/manifold/family.hpp>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace helars {

/// The part that each column of a table plays in a regression. A name in another letter case is
/// that column, if only one matches.
struct Roles {
  std::string response;

  /// By default, every column with no other part. They enter in the order of the table.
  std::optional<std::vector<std::string>> covariates;

  std::vector<std::string> exclude;
  std::vector<std::string> keep;     ///< Columns, or single levels such as "groupB".
  std::vector<std::string> factors;  ///< Columns to take as factors although they hold numbers.
  std::string weights;               ///< Empty for none.
  std::string offset;                ///< Empty for none.

  bool whole_factors = false;      ///< Whether the levels of each factor are one group.
  std::vector<Group> groups = {};  ///< Of columns, or of single levels.

  /// Each is "A:B" for two columns among the covariates, or "all" for every pair. An interaction is
  /// a group, and so is each factor in it. Its name may be in `keep`.
  std::vector<std::string> interactions = {};

  /// Whether the indicators of a factor with L levels have 1/L taken off in its interactions, so
  /// that no baseline matters. By default they have unless the other column is kept. The lasso
  /// needs it always, and a hierarchical path never.
  std::optional<bool> centre_factors = {};

  /// For a family of several responses, their columns, in place of `response`.
  std::vector<std::string> responses = {};

  /// Sets `centre_factors` as a fit with these options needs it.
  void suit(const FitOptions& options);
};

/// A covariate that is the product of two others, each less its centre.
struct Product {
  std::string name;
  std::array<std::string, 2> covariates;
  std::array<double, 2> centres = {};
};

/// How columns became numbers: what it takes to treat new rows alike. A covariate that is neither a
/// factor's indicator nor a product is the column of its name.
struct Coding {
  std::vector<Factor> factors;
  std::vector<std::string> response_levels;  ///< The words for 0, 1, ..., if the response is text.
  std::string weights;
  std::string offset;

  /// The percent sign or the currency of each column that has one.
  std::map<std::string, std::string> units = {};

  /// The columns in which a point stood between thousands, so that 1.234 in new rows is in doubt.
  std::vector<std::string> thousands_points = {};

  std::vector<Product> products = {};
};

/// A table made ready for fit().
struct Design {
  Dataset data;
  Coding coding;
  std::vector<std::string> keep;      ///< For FitOptions::keep.
  std::vector<std::string> warnings;  ///< Sentences for the user, the table's included.
};

/// The named columns that have no part in these roles: the covariates by default, or the nodes of a
/// graph. Throws InputError for a wrong name in `exclude`.
std::vector<std::string> other_columns(const Table& table, const Roles& roles);

/// The numbers of the regression, without the rows that have a missing value or a weight of 0.
/// The table's memory is released as they are copied.
///
/// Throws InputError, with the line, column and value, for a cell that cannot play its part, and
/// for a wrong name; NoEstimateError when no row is left; AccuracyError past a limit on size.
Design make_design(Table table, const Roles& roles, const Family& family, int threads = 0);

}  // namespace helars
