#include "knots.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/errors.hpp>
#include <utility>

namespace helars::detail {
namespace {

// The highest place where the line through a candidate's two margins falls to 0. It is infinite if
// the last margin is negative and its line does not explain that.
double secant_zero(const Trial& before, const Trial& last) {
  double highest = -infinity;
  for (Eigen::Index i = 0; i < last.margins.size(); ++i) {
    const double slope = (last.margins[i] - before.margins[i]) / (last.at - before.at);
    if (slope > 0) {
      highest = std::max(highest, last.at - last.margins[i] / slope);
    } else if (last.margins[i] < 0) {
      return infinity;
    }
  }
  return highest;
}

// A candidate that came in and left again within one stride would be missed. A curve that goes on
// to 0 is nearly straight at its end, so there the stride need not shrink.
double stride_from(double at, double floor) {
  constexpr double share = 0.2;
  constexpr double least_towards_zero = 0.01;
  return std::max(share * at, floor == 0 ? least_towards_zero : 0);
}

}  // namespace

double just_below(double knot) {
  // A coefficient grows by about this much, which must be well above the errors of the solver.
  constexpr double share = 1e-6;
  constexpr double least = 1e-7;
  return knot - std::max(share * knot, least);
}

std::optional<double> next_knot(Trial top, Trial probe, double floor,
                                const std::function<Eigen::VectorXd(double)>& margins_at) {
  constexpr double near_enough = 1e-10;
  constexpr int most_trials = 200;  // Strides to the floor and halving to rounding take fewer.
  if (probe.margins.minCoeff() < 0) {
    return probe.at;
  }
  Trial before = std::move(top);
  Trial last = std::move(probe);
  double above = last.at;
  std::optional<double> below;
  for (int count = 0; count < most_trials; ++count) {
    double aim = secant_zero(before, last);
    if (std::abs(aim - last.at) <= near_enough) {
      return aim;
    }
    if (!below) {
      if (above <= floor) {
        return std::nullopt;
      }
      aim = std::max({aim, floor, above - stride_from(above, floor)});
    } else if (!(aim > *below && aim < above)) {
      aim = (*below + above) / 2;
      if (above - *below <= near_enough) {
        return aim;
      }
    }
    before = std::exchange(last, {aim, margins_at(aim)});
    if (last.margins.minCoeff() < 0) {
      below = aim;
    } else {
      above = aim;
    }
  }
  throw AccuracyError("the search for a knot of the path does not converge");
}

}  // namespace helars::detail
