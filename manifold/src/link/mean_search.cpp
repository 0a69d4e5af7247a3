#include "mean_search.hpp"

#include <cmath>
#include <helars/core/detail/numbers.hpp>

namespace helars::detail {
namespace {

// The search ends within this many units of the mean, and goes twice as far past it.
constexpr double near_enough = 0.05;

// Halving a bracket would reach rounding in half as many rounds.
constexpr int most_search_rounds = 120;

// If the domain leaves room for less than this part of a step, the mean is beyond its end. Near an
// end where the mean grows without bound, a step is never more than some hundred times the room.
constexpr double least_share_of_step = 1e-4;

// Between two modes the mean hardly moves, and Newton's step would overshoot by many powers of 10.
constexpr double stride = 4;

}  // namespace

MeanSearch::MeanSearch(const LinkedFamily& family, Normalizer& normalizer, CurveRequest line)
    : family_(family), normalizer_(normalizer), line_(std::move(line)) {}

// The domain is an interval of xi, and as a rule it ends at or near 0 or an extra parameter.
std::vector<double> MeanSearch::inside_points(double xi, std::size_t most) const {
  constexpr int most_octaves = 40;
  std::vector<double> origins{xi, 0};
  for (const double tau : line_.extra) {
    origins.insert(origins.end(), {tau, -tau});
  }
  std::vector<double> points;
  const auto add = [&](double point) {
    if (points.size() < most && contains(point)) {
      points.push_back(point);
    }
  };
  add(xi);
  for (int k = 0; k <= 2 * most_octaves && points.size() < most; ++k) {
    const double distance = std::ldexp(1.0, k % 2 == 0 ? k / 2 : -(k + 1) / 2);
    for (const double origin : origins) {
      add(origin - distance);
      add(origin + distance);
    }
  }
  return points;
}

double MeanSearch::moved(double xi, double change) const {
  constexpr double clearance = 1.25;  // Curves are costly right at the end of the domain.
  while (change != 0 && !contains(xi + clearance * change)) {
    change = std::isfinite(change) ? change / 2 : 0;
  }
  return xi + change;
}

std::vector<double> MeanSearch::row_at(double xi) const {
  CurveRequest request = line_;
  request.range = {xi, xi};
  const std::shared_ptr<const Curve> curve = normalizer_.curves({&request, 1}).front();
  if (!curve) {
    return {};
  }
  std::vector<double> row(family_.width());
  curve->evaluate({&xi, 1}, true, row.data());
  return row;
}

std::optional<MeanSearch::Probe> MeanSearch::probe(double xi, double mean) const {
  const std::vector<double> row = row_at(xi);
  if (row.empty()) {
    return std::nullopt;
  }
  const auto [level, slope] = family_.link.level(family_.mean(row.data()));
  const double step =
      (family_.link.level(mean).value - level) / (slope * family_.mean_slope(row.data(), 0));
  return std::isfinite(step) ? std::optional(Probe{xi, step, family_.unit(row.data())})
                             : std::nullopt;
}

// Newton's method, inside a bracket once it has one.
std::optional<double> MeanSearch::beyond(double mean, double side, double guess) const {
  // Points without a value are costly, and far more so in multiple precision.
  const std::size_t most_failures = family_.has_integrand ? 12 : 4;
  std::optional<Probe> here;
  for (const double xi : inside_points(guess, most_failures)) {
    if (here = probe(xi, mean); here) {
      break;
    }
  }
  Interval bracket{-infinity, infinity};
  std::size_t failures = 0;
  for (int round = 0; here && round < most_search_rounds && failures < most_failures; ++round) {
    const auto [xi, step, unit] = *here;
    if (std::abs(step) <= near_enough * unit) {
      return moved(xi, step + side * family_.direction * 2 * near_enough * unit);
    }
    double next = moved(xi, step);
    if (std::abs(next - xi) < std::min(least_share_of_step * std::abs(step), near_enough * unit)) {
      return xi;
    }
    const double reach = stride * (std::abs(xi) + unit);
    next = std::clamp(next, xi - reach, xi + reach);
    (step > 0 ? bracket.low : bracket.high) = xi;
    if (!(next > bracket.low && next < bracket.high)) {
      next = (bracket.low + bracket.high) / 2;
    }
    if (const std::optional<Probe> there = probe(next, mean)) {
      here = there;
    } else {
      ++failures;
      (step > 0 ? bracket.high : bracket.low) = next;
    }
  }
  return std::nullopt;
}

}  // namespace helars::detail
