#pragma once

#include <cmath>

#include "density.hpp"

namespace helars::detail {

/// A part of the support over which Density::height falls, from `peak` to `end`.
struct Slope {
  double peak = 0;
  double end = 0;
  double height = 0;

  double direction() const { return end > peak ? 1 : -1; }

  /// That of the end of the support which it faces.
  Chart chart() const { return direction() > 0 ? Chart::from_high : Chart::from_low; }
};

/// The slopes that make up the support, the highest first. None if the height cannot be evaluated
/// at a turning point. `known` is as for Density::turning_points().
std::vector<Slope> find_slopes(const Density& density, const Eigen::VectorXd& parameters,
                               std::span<const Interval> known = {});

/// The distance from the peak, at most `room`, that one Gauss-Kronrod rule resolves.
double first_width(const Density& density, const Eigen::VectorXd& parameters, const Slope& slope,
                   double room);

/// Whether the integrand falls as a power of y, all the way to an infinite end.
inline bool has_power_tail(const Density& density, const Slope& slope) {
  return std::isinf(slope.end) && density.asymptote(slope.chart());
}

/// Where such a tail is smooth in log |y|, and has begun to fall.
double start_of_tail(const Density& density, const Eigen::VectorXd& parameters, const Slope& slope);

}  // namespace helars::detail
