#pragma once

#include <Eigen/Core>
#include <helars/pfaffian/detail/formula.hpp>
#include <optional>

namespace helars::detail {

/// The outputs of a formula near an end of the support, where all are linear in the logarithm t of
/// the distance. The integrand is then a power of that distance, and may have mass far closer to
/// the end than a double reaches. The distance from an infinite end is 1 / |y|.
struct Asymptote {
  double start = 0;        ///< The t below which it holds to rounding.
  Eigen::VectorXd values;  ///< At the start.
  Eigen::VectorXd slopes;
};

/// The formula takes the distance, if `infinite_side` is 0, and otherwise a y of that sign.
std::optional<Asymptote> find_asymptote(const Formula& formula, int infinite_side);

}  // namespace helars::detail
