#pragma once

#include <helars/manifold/detail/loss.hpp>

#include "rows/row_sums.hpp"

namespace helars::detail {

/// In deviations. A difference is then right to five digits, and well above the curves' noise.
inline constexpr double difference_step = 3e-3;

/// The curves around a point. Their differences give the higher derivatives of a row's loss.
struct CurvesAround {
  Interval range;  ///< Of the linear predictor at the point.

  /// A column for each direction, in that and in the extra parameters. It is upper triangular.
  Eigen::MatrixXd steps{};

  /// At the point, then a step back and a step on in each direction but the first.
  std::vector<std::shared_ptr<const Curve>> curves{};

  /// Under a link: how a curve gives the Hessians of rows, and their expected first statistics.
  RowTerms hessians = {};
  std::function<Eigen::ArrayXd(const Curve&, Eigen::ArrayXd)> means = {};
};

/// As Loss::third_order().
std::vector<Estimate> third_order_terms(const Predictor& predictor, const Eigen::VectorXd& theta,
                                        const CurvesAround& around, const Eigen::MatrixXd& moves);

}  // namespace helars::detail
