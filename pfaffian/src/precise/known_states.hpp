#pragma once

#include <list>
#include <memory>
#include <vector>

#include "taylor_march.hpp"

namespace helars::detail {

/// The states from which a solution was taken to the latest points. They serve points nearby too.
class KnownStates {
 public:
  struct Start {
    std::shared_ptr<const PreciseState> last;  ///< As Arrival::last.

    /// Where a leap from there has landed, near a singular point. It may be null.
    std::shared_ptr<const PreciseState> landing;

    const PreciseState& state() const { return landing ? *landing : *last; }
  };

  /// Those that are worth a try, the likeliest first.
  std::vector<Start> starts_for(const ExactPoint& target) const;

  /// For an arrival with outputs, from one of those or from an empty start.
  void add(const Arrival& arrival, const ExactPoint& target, Start start);

 private:
  struct Visit {
    std::vector<long double> place;
    Start start;
  };

  std::list<Visit> visits_;  ///< The latest first.
};

}  // namespace helars::detail
