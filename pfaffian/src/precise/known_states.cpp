#include "known_states.hpp"

#include <algorithm>
#include <cmath>
#include <helars/pfaffian/detail/precise_number.hpp>
#include <map>

#include "taylor_step.hpp"

namespace helars::detail {
namespace {

/// Every call measures its distance to all the remembered points.
constexpr std::size_t most_remembered = 128;

/// More would slow every step from a remembered point, to save a rare return to the origin.
constexpr int remembered_bits = 512;

/// The nearest point may lie where the way from it is unstable, and the next where it is stable.
constexpr std::size_t most_tries = 3;

std::vector<long double> rounded(const ExactPoint& point) {
  std::vector<long double> result(point.size());
  std::ranges::transform(point, result.begin(), to_long_double);
  return result;
}

/// A distance that needs no units: linear near the target, and logarithmic far from it.
double separation(const std::vector<long double>& point, const std::vector<long double>& target) {
  constexpr long double least_scale = 1e-100L;  // For a coordinate that is 0.
  double sum = 0;
  for (std::size_t i = 0; i < point.size(); ++i) {
    const long double scale = std::abs(target[i]) + least_scale;
    sum += std::log1p(static_cast<double>(std::abs(point[i] - target[i]) / scale));
  }
  return sum;
}

}  // namespace

std::vector<KnownStates::Start> KnownStates::starts_for(const ExactPoint& target) const {
  const std::vector<long double> place = rounded(target);
  std::multimap<double, const Start*> by_separation;
  for (const Visit& visit : visits_) {
    by_separation.emplace(separation(visit.place, place), &visit.start);
  }
  std::vector<Start> starts;
  for (const auto& [distance, start] : by_separation) {
    if (starts.size() < most_tries && std::ranges::count(starts, start->last, &Start::last) == 0) {
      starts.push_back({start->last, nullptr});
    }
  }
  if (!visits_.empty() && by_separation.begin()->second->landing) {
    starts.insert(starts.begin(), *by_separation.begin()->second);
  }
  return starts;
}

void KnownStates::add(const Arrival& arrival, const ExactPoint& target, Start start) {
  const auto kept = [](const ExactPoint& point, const PreciseVector& vector) {
    return std::make_shared<PreciseState>(PreciseState{point, coarsened(vector, remembered_bits)});
  };
  if (!start.landing && arrival.last.point == target) {
    start.last = kept(target, arrival.last.vector);
  } else {
    // A leap may need all the bits of its start, of which each move would cost some.
    if (!start.last || (!start.landing && bits_of(start.last->vector) == least_bits)) {
      start.last = std::make_shared<PreciseState>(arrival.last);
    }
    start.landing = kept(target, *arrival.vector);
  }
  std::vector<long double> place = rounded(target);
  std::erase_if(visits_, [&](const Visit& visit) { return visit.place == place; });
  visits_.push_front({std::move(place), std::move(start)});
  visits_.resize(std::min(visits_.size(), most_remembered));
}

}  // namespace helars::detail
