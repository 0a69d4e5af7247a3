#include "slopes.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>

namespace helars::detail {

std::vector<Slope> find_slopes(const Density& density, const Eigen::VectorXd& parameters) {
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
  std::vector<double> knots = density.turning_points(parameters);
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

}  // namespace helars::detail
