#pragma once

#include <Eigen/Core>
#include <functional>
#include <optional>

namespace helars::detail {

/// A place on a curve whose parameter falls from 1, with a margin for each candidate. A margin is
/// positive for as long as its candidate stays in or stays out, and is in the parameter's units.
struct Trial {
  double at = 0;
  Eigen::VectorXd margins;
};

/// The place just below a knot, where it shows who is in from then on. Knots that are nearer than
/// that to each other count as one.
double just_below(double knot);

/// The first place below `probe`, and not below `floor`, where a margin is 0. `top` is the knot
/// just above the probe. Throws AccuracyError if the search does not end.
std::optional<double> next_knot(Trial top, Trial probe, double floor,
                                const std::function<Eigen::VectorXd(double)>& margins_at);

}  // namespace helars::detail
