#pragma once

#include <array>
#include <helars/manifold/detail/loss.hpp>

#include "design.hpp"

namespace helars::detail {

/// The curves around a point with at most one extra parameter, whose covariances give the higher
/// cumulants by their differences.
struct CurvesAround {
  std::array<double, 2> steps{};                       ///< In xi and in tau.
  std::vector<std::shared_ptr<const Curve>> curves{};  ///< At tau, then a step below and above it.
};

/// As Loss::third_order(), for the canonical link.
std::vector<Estimate> third_order_terms(const Predictor& predictor, const Eigen::VectorXd& theta,
                                        const CurvesAround& around, const Eigen::MatrixXd& moves);

}  // namespace helars::detail
