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

/// Enough for the longest way.
constexpr std::size_t most_on_trail = 1500;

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
  if (visits_.empty()) {
    return {};
  }
  const Start& closest = *by_separation.begin()->second;
  std::vector<Start> starts = closest.landing ? std::vector{closest} : std::vector<Start>();
  const auto gap = [&](const Visit& visit) { return separation(visit.place, place); };
  if (const auto nearest = std::ranges::min_element(trail_, {}, gap); nearest != trail_.end()) {
    by_separation.emplace(gap(*nearest), &nearest->start);
  }
  std::vector<const PreciseState*> tried;
  for (const auto& [distance, start] : by_separation) {
    if (start->is_on_trail) {
      starts.push_back(*start);
    } else if (start->last && tried.size() < most_tries &&
               std::ranges::count(tried, start->last.get()) == 0) {
      tried.push_back(start->last.get());
      starts.push_back({start->last, nullptr});
    }
  }
  // All those may lie just past the target. The latest is often the point before it on a line.
  if (const auto& latest = visits_.front().start.last;
      latest && std::ranges::count(tried, latest.get()) == 0) {
    starts.push_back({latest, nullptr});
  }
  return starts;
}

void KnownStates::add(const Arrival& arrival, const ExactPoint& target, Start start) {
  const auto kept = [](const ExactPoint& point, const PreciseVector& vector) {
    return std::make_shared<PreciseState>(PreciseState{point, coarsened(vector, remembered_bits)});
  };
  start.is_on_trail = false;
  lay(arrival.trail);
  if (!start.landing && arrival.last.point == target) {
    start.last = kept(target, arrival.last.vector);
  } else {
    // A leap may need all the bits of its start, of which each move would cost some.
    if (!start.last || (!start.landing && bits_of(start.last->vector) == least_bits)) {
      start.last = std::make_shared<PreciseState>(arrival.last);
    }
    start.landing = kept(target, *arrival.vector);
  }
  remember(target, std::move(start));
}

void KnownStates::add_miss(const ExactPoint& target) {
  remember(target, {});
}

bool KnownStates::is_near_a_miss(const ExactPoint& target) const {
  const std::vector<long double> place = rounded(target);
  const auto gap = [&](const Visit& visit) { return separation(visit.place, place); };
  return !visits_.empty() && !std::ranges::min_element(visits_, {}, gap)->start.last;
}

void KnownStates::lay(const std::vector<PreciseState>& trail) {
  constexpr std::size_t least_paces = 4;  // A shorter way costs little more than a try.
  if (trail.size() < least_paces || bits_of(trail.front().vector) > remembered_bits) {
    return;
  }
  for (std::size_t i = 1; i < trail.size(); ++i) {
    trail_.push_front(
        {rounded(trail[i].point), {std::make_shared<PreciseState>(trail[i - 1]), nullptr, true}});
  }
  trail_.resize(std::min(trail_.size(), most_on_trail));
}

void KnownStates::remember(const ExactPoint& target, Start start) {
  std::vector<long double> place = rounded(target);
  std::erase_if(visits_, [&](const Visit& visit) { return visit.place == place; });
  visits_.push_front({std::move(place), std::move(start)});
  visits_.resize(std::min(visits_.size(), most_remembered));
}

}  // namespace helars::detail
