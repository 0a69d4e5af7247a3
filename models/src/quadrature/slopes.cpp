#include "slopes.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>

namespace helars::detail {
namespace {

// Across a first panel the logarithm of the integrand falls by at most this, so that one rule
// resolves the peak. A wider one could step over it.
constexpr double most_drop = 12;

double drop_at(const Density& density, const Eigen::VectorXd& parameters, const Slope& slope,
               double y) {
  const double there = density.height(parameters, y);
  return std::isnan(there) ? infinity : slope.height - there;
}

}  // namespace

std::vector<Slope> find_slopes(const Density& density, const Eigen::VectorXd& parameters,
                               std::span<const Interval> known) {
  const Interval support = density.support();
  // At a pole, terms of the height may be infinite with either sign; just beside it they are
  // finite.
  const auto height = [&](double y) {
    const double here = density.height(parameters, y);
    const bool look_beside = std::isnan(here) && !density.discrete();
    return look_beside ? density.height(parameters, std::nextafter(y, infinity)) : here;
  };
  const auto end_height = [&](double y, Chart end) {
    return std::isfinite(y) && !density.singular(end) ? height(y) : -infinity;
  };
  std::vector<double> knots = density.turning_points(parameters, known);
  knots.push_back(support.high);
  std::vector<Slope> slopes;
  double left = support.low;
  double at_left = end_height(left, Chart::from_low);
  for (const double right : knots) {
    const double at_right =
        right == support.high ? end_height(right, Chart::from_high) : height(right);
    if (std::isnan(at_left) || std::isnan(at_right)) {
      return {};
    }
    if (left < right) {
      slopes.push_back(at_left >= at_right ? Slope{left, right, at_left}
                                           : Slope{right, left, at_right});
    }
    left = right;
    at_left = at_right;
  }
  // Errors are judged against the sums so far, so the slopes with most mass go first.
  std::ranges::stable_sort(slopes, std::greater(), [](const Slope& slope) {
    return std::pair(slope.height, std::abs(slope.end - slope.peak));
  });
  return slopes;
}

double first_width(const Density& density, const Eigen::VectorXd& parameters, const Slope& slope,
                   double room) {
  const auto drop = [&](double width) {
    return drop_at(density, parameters, slope, slope.peak + slope.direction() * width);
  };
  // The fall grows about as the square of the width, which tells when a factor cannot overshoot.
  constexpr double widening = 4;
  constexpr double fast_narrowing = 8;
  constexpr double slow_narrowing = 1.5;
  constexpr double widest = 1e300;  // It and its reciprocal leave room within a double's range.
  double width = std::min(room, widening);
  while (width < room && width < widest && drop(width) < most_drop / (widening * widening)) {
    width = std::min(room, widening * width);
  }
  for (double fall = drop(width); fall > most_drop && width > 1 / widest; fall = drop(width)) {
    width /= fall > fast_narrowing * fast_narrowing * most_drop ? fast_narrowing : slow_narrowing;
  }
  // A fall that goes with the logarithm of the distance, as a wide lognormal's does, has begun so
  // much nearer to the peak that halving the panel would never get there.
  constexpr double inner_part = 0x1p-20;
  constexpr double most_inner_drop = 0.01;
  while (drop(inner_part * width) > most_inner_drop && width > 1 / widest) {
    width /= fast_narrowing;
  }
  // A fall that is straight at the scale of the nodes, and yet level at the peak, bends before
  // the first node, where neither rule would see it.
  constexpr double near_part = 1.0 / 64;
  const auto steepness = [&](double part) { return drop(part * width) / part; };
  while (drop(width) > most_inner_drop && steepness(near_part) > steepness(1) / 2 &&
         steepness(inner_part) < steepness(near_part) / 2) {
    width /= fast_narrowing;
  }
  return width;
}

// If the other end is singular, the height is already that in the logarithm, and the peak shows the
// scale.
double start_of_tail(const Density& density, const Eigen::VectorXd& parameters,
                     const Slope& slope) {
  constexpr double least_drop = 0.1;
  constexpr double widening = 4;
  double y = slope.direction() * std::max(2 * std::abs(slope.peak), 1.0);
  const bool has_scale =
      density.singular(slope.direction() > 0 ? Chart::from_low : Chart::from_high);
  while (!has_scale && std::isfinite(y) && drop_at(density, parameters, slope, y) < least_drop) {
    y *= widening;
  }
  return y;
}

}  // namespace helars::detail
