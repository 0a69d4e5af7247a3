#pragma once

#include <Eigen/Core>
#include <helars/manifold/normalizer.hpp>
#include <helars/pfaffian/detail/cvode.hpp>

namespace helars::detail {

/// The share of the tolerance that an estimated error may reach. By default it leaves nine digits.
inline constexpr double accurate_share = 0.1;

/// Solves a system by CVODE twice, the second time more finely, so as to estimate the error.
class CheckedTransport {
 public:
  CheckedTransport(int size, double tolerance, const Cvode::RightHandSide& right_hand_side);

  /// Takes the state from one time to another. Returns the greatest error of an entry, relative to
  /// its size plus `floor`, or infinity if CVODE gives up.
  double carry(double from, double to, Eigen::VectorXd& state, double floor, Work& work);

 private:
  double step_tolerance_;
  Cvode cvode_;
};

}  // namespace helars::detail
