#pragma once

#include <array>
#include <helars/manifold/detail/loss.hpp>

#include "rows/row_sums.hpp"

namespace helars::detail {

/// The curves around a point with at most one extra parameter. Their differences give the higher
/// derivatives of a row's loss.
struct CurvesAround {
  Interval range;                                      ///< Of the linear predictor at the point.
  std::array<double, 2> steps{};                       ///< In that, and in tau.
  std::vector<std::shared_ptr<const Curve>> curves{};  ///< At tau, then a step below and above it.

  /// Under a link: how a curve gives the Hessians of rows, and their expected first statistics.
  RowTerms hessians = {};
  std::function<Eigen::ArrayXd(const Curve&, Eigen::ArrayXd)> means = {};
};

/// As Loss::third_order().
std::vector<Estimate> third_order_terms(const Predictor& predictor, const Eigen::VectorXd& theta,
                                        const CurvesAround& around, const Eigen::MatrixXd& moves);

}  // namespace helars::detail
