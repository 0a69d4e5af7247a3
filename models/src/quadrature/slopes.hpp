#pragma once

#include "density.hpp"

namespace helars::detail {

/// A part of the support over which Density::height falls, from `peak` to `end`.
struct Slope {
  double peak = 0;
  double end = 0;
  double height = 0;

  double direction() const { return end > peak ? 1 : -1; }
};

/// The slopes that make up the support, the highest first. None if the height cannot be evaluated
/// at a turning point.
std::vector<Slope> find_slopes(const Density& density, const Eigen::VectorXd& parameters);

}  // namespace helars::detail
