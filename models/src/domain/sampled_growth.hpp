#pragma once

#include <Eigen/Core>
#include <helars/dmodule/annihilator.hpp>
#include <optional>
#include <vector>

namespace helars::detail {

/// The forms of growth_at_ends() for the lower end (-1) or the upper one (1), from values of the
/// statistics and the base as far out as doubles reach. Functions that grow at one rate there make
/// one form. Gives nothing if a function swings widely, or if the base vanishes. The mean
/// of |y|^least_power is to be finite.
///
/// The caller holds the symbolic lock.
std::optional<std::vector<Eigen::VectorXd>> sampled_growth(const Integrand& integrand, int side,
                                                           double least_power);

}  // namespace helars::detail
