#include <algorithm>
#include <cmath>
#include <helars/manifold/detail/loss.hpp>
#include <numeric>

namespace helars::detail {

double Space::refinement() const {
  // Up to this total weight, the solvers' distances per row are below 1e-3 standard errors.
  constexpr double huge_weight = 1e8;
  // Refined any further, those distances would be lost in rounding.
  constexpr double finest = 1e-5;
  return std::clamp(std::sqrt(huge_weight / total_weight), finest, 1.0);
}

double Space::aim() const {
  constexpr double share_of_tolerance = 0.01;  // The errors of the steps add up.
  return share_of_tolerance * tolerance * refinement();
}

bool Space::on_boundary(const Eigen::VectorXd& theta) const {
  return std::ranges::any_of(bounds,
                             [&](const Bound& bound) { return theta[bound.index] == bound.limit; });
}

bool Space::is_within_bounds(const Eigen::VectorXd& theta) const {
  return std::ranges::all_of(bounds, [&](const Bound& bound) {
    return bound.side * (theta[bound.index] - bound.limit) <= 0;
  });
}

std::vector<int> Space::common() const {
  std::vector<int> coordinates(1 + extra_count);
  std::iota(coordinates.begin() + 1, coordinates.end(), dimension - extra_count);
  return coordinates;
}

std::vector<int> Space::without(const std::vector<int>& left_out) const {
  std::vector<int> rest;
  for (int i = 0; i < dimension; ++i) {
    if (std::ranges::find(left_out, i) == left_out.end()) {
      rest.push_back(i);
    }
  }
  return rest;
}

Space Space::restricted(const std::vector<int>& coordinates) const {
  Space result = *this;
  result.dimension = static_cast<int>(coordinates.size());
  for (Bound& bound : result.bounds) {
    bound.index -= dimension - result.dimension;
  }
  return result;
}

}  // namespace helars::detail
