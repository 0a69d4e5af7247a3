#pragma once

#include <helars/manifold/detail/loss.hpp>
#include <map>

#include "rows/row_sums.hpp"

namespace helars::detail {

/// Makes the tables for the passes of one fit. It learns from each pass how fine the next must be,
/// so its results depend on the order of the passes, and on nothing else.
class Tabulation {
 public:
  /// As sum_over_rows(), with tables for these ranges of xi where they pay.
  std::vector<RowSums> sum(const Space& space, const Predictor& predictor,
                           const Eigen::MatrixXd& thetas, Curves curves,
                           std::span<const Interval> ranges, bool fisher, RowTerms terms = {});

  /// Takes the scale of the errors from a point with its Fisher matrix.
  void learn(const Space& space, const Point& point);

 private:
  Eigen::ArrayXd allowed_errors(const Space& space, const Curve& curve, bool fisher) const;
  void learn_bulks(const RowSample& sample, Interval range);

  Eigen::ArrayXd deviations_;  // Of the statistics, pooled over the rows.
  std::map<std::pair<bool, bool>, double> cells_per_unit_;  // With covariances, with statistics.
  std::vector<RowTable::Bulk> bulks_;  // Their ranges are in parts of the whole.
};

}  // namespace helars::detail
