#pragma once

#include <string>

#include "sample.hpp"

namespace helars::detail {

/// A column counts as spanned when less than this share of its variance is its own. The Fisher
/// matrix squares the design's condition number, so below it no accurate estimate could be had.
inline constexpr double least_own_share = 1e-11;

// Each check throws NoEstimateError, with the cause, for data that can have no estimate.

/// Requires two rows and a response that varies. Returns the mean and deviation of that.
Units check_response(const Dataset& data, const Rows& rows, const Family& family);

/// Requires more rows than columns, if those are too many to look for the redundant ones.
void check_width(const Rows& rows, Eigen::Index columns, const Family& family);

/// The columns of a sample that earlier ones do not span.
class EstimableColumns {
 public:
  /// `products` is the Gram matrix of the sample's predictor.
  EstimableColumns(const Sample& sample, const Eigen::MatrixXd& products);

  /// Their places in the predictor, the intercept first.
  const std::vector<int>& places() const { return independent_.columns; }

  /// Requires enough rows, and neither a perfect fit nor separation. A row that is the mean of many
  /// observations may have a parameter of its own.
  void check(const Dataset& data, const Rows& rows, const Family& family,
             const Standardization& units, bool rows_are_means) const;

  /// As Space::collinearity.
  std::string collinearity(const Dataset& data, const Standardization& units) const;

 private:
  double residual_share() const;

  const Sample& sample_;
  const Eigen::MatrixXd& products_;
  IndependentColumns independent_;
};

}  // namespace helars::detail
