#pragma once

#include <list>
#include <memory>
#include <vector>

#include "taylor_march.hpp"

namespace helars::detail {

/// The states from which a solution was taken to the latest points. They serve points nearby too.
/// A way may be stable in one direction only, so the states along it are kept as well: a point near
/// that trail is reached from just behind it.
class KnownStates {
 public:
  struct Start {
    std::shared_ptr<const PreciseState> last;  ///< As Arrival::last.

    /// Where a leap from there has landed, near a singular point. It may be null.
    std::shared_ptr<const PreciseState> landing;

    bool is_on_trail = false;

    const PreciseState& state() const { return landing ? *landing : *last; }
  };

  /// Those that are worth a try, the likeliest first.
  std::vector<Start> starts_for(const ExactPoint& target) const;

  /// For an arrival with outputs, from one of those or from an empty start.
  void add(const Arrival& arrival, const ExactPoint& target, Start start);

  /// For a point where the conditions are too uncertain for the goal.
  void add_miss(const ExactPoint& target);

  /// Whether the nearest point so far was such a one.
  bool is_near_a_miss(const ExactPoint& target) const;

 private:
  struct Visit {
    std::vector<long double> place;
    Start start;  ///< Empty for a miss.
  };

  void remember(const ExactPoint& target, Start start);
  void lay(const std::vector<PreciseState>& trail);

  std::list<Visit> visits_;  ///< The latest first.
  std::list<Visit> trail_;   ///< Each with the state before its place.
};

}  // namespace helars::detail
