#pragma once

#include "newton.hpp"

namespace helars::detail {

/// A step that is cut short because a few rows would leave the domain gains little. This is the
/// target of one that slides along its end instead: the minimum of the quadratic model where every
/// row keeps a part of its room. Nothing if the step needs no such care.
std::optional<Eigen::VectorXd> sliding_target(const Loss& loss, const Eigen::VectorXd& theta,
                                              const NewtonStep& step,
                                              const std::vector<Bound>& bounds);

}  // namespace helars::detail
