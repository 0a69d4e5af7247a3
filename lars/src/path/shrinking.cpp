#include "shrinking.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/errors.hpp>

namespace helars::detail {
namespace {

// Takes every other candidate to the level of the leader, which is at 0.
Shrinking follow(const Profiles& profiles, std::vector<Candidate> candidates, std::size_t leader,
                 const ProfilePoint& at_zero) {
  candidates.erase(candidates.begin() + static_cast<std::ptrdiff_t>(leader));
  Shrinking result{leader, profiles.descend(candidates, at_zero.level)};
  result.places.insert(result.places.begin() + static_cast<std::ptrdiff_t>(leader), at_zero);
  return result;
}

}  // namespace

// Only the least t is computed. A candidate that stops short of 0 has a greater one, as its profile
// rises all the way. One that gets there below the level has a lesser, and leads instead.
Shrinking shrink_to_least(const Profiles& profiles, const std::vector<Candidate>& candidates) {
  std::vector<double> guesses;
  guesses.reserve(candidates.size());
  for (const Candidate& candidate : candidates) {
    guesses.push_back(profiles.approximate(candidate));
  }
  std::size_t leader = std::ranges::min_element(guesses) - guesses.begin();
  Shrinking result{leader, profiles.descend(candidates, guesses[leader], leader)};
  while (true) {
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      if (result.places[i].share == 0 && result.places[i].level < result.places[leader].level) {
        leader = i;
      }
    }
    if (leader == result.leader) {
      return result;
    }
    result = follow(profiles, candidates, leader, result.places[leader]);
  }
}

Shrinking shrink_by_rule(const Profiles& profiles, const std::vector<Candidate>& candidates,
                         const Rule& rule) {
  const std::vector<ProfilePoint> at_zero = profiles.descend(candidates, infinity);
  std::vector<Standing> standings;
  standings.reserve(candidates.size());
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    standings.push_back({candidates[i].name, at_zero[i].level});
  }
  const std::size_t leader = rule(standings);
  if (leader >= candidates.size()) {
    throw InputError(fmt::format("the rule chose the place {}, and the last of the standings is {}",
                                 leader, candidates.size() - 1));
  }
  // Levels that differ by no more than their rounding are tied, and neither is passed over.
  constexpr double tied_levels = 1e-9;
  Shrinking result = follow(profiles, candidates, leader, at_zero[leader]);
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    if (at_zero[i].level < (1 - tied_levels) * result.level()) {
      result.places[i] = {1, 0, 0};
    }
  }
  return result;
}

}  // namespace helars::detail
