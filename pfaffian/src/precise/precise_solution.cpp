#include <cln/cln.h>
#include <algorithm>
#include <cmath>
#include <helars/pfaffian/detail/precise_number.hpp>
#include <helars/pfaffian/detail/precise_solution.hpp>
#include <map>

#include "initial_state.hpp"
#include "known_states.hpp"
#include "route.hpp"
#include "system/rational_matrix.hpp"
#include "taylor_march.hpp"
#include "taylor_step.hpp"

namespace helars::detail {
namespace {

/// Near a singular point strides are short, and a leap from further off costs less than more.
constexpr int few_strides = 8;

/// A try from a known state that has fewer right bits left will not meet the goal.
constexpr int bits_in_a_try = 80;

/// Where uncertain conditions leave less error than this, no second way is tried to lessen it.
constexpr long double small_error = 1e-11L;

/// A way that needs more bits is worth the search for a better one.
constexpr int modest_bits = 576;

/// CLN's precision rises by whole words.
constexpr int word_bits = 64;

/// The bits that are missing are only estimated, so the highest precision is tried a little beyond.
constexpr double estimate_margin = 1.1;

/// The next precision. A margin lets the points around the target be reached from it, and a least
/// growth keeps the attempts few.
int raised_bits(int bits, double missing) {
  constexpr double margin = 1.25;
  constexpr double spare_bits = 32;
  constexpr double least_growth = 1.5;
  const double wanted = std::max(margin * (bits + missing) + spare_bits, least_growth * bits);
  return word_bits * static_cast<int>(std::ceil(wanted / word_bits));
}

std::vector<GiNaC::ex> rows_of(const PfaffianSystem& system, const std::vector<Operator>& outputs) {
  std::vector<GiNaC::ex> entries;
  for (const Operator& output : outputs) {
    std::ranges::copy(system.row(output), std::back_inserter(entries));
  }
  return entries;
}

/// The base-2 logarithm of the error of a vector beside its size.
double log_relative_error(const PreciseVector& vector) {
  return static_cast<double>(std::log2(vector.errors.axes.norm()));
}

long double error_of(const Arrival& arrival, const PreciseSolution::Judge& judge) {
  return arrival.outcome.outputs ? judge(*arrival.outcome.outputs) : HUGE_VALL;
}

}  // namespace

class PreciseSolution::Continuation {
 public:
  Continuation(const PfaffianSystem& system, std::vector<GiNaC::ex> start,
               std::vector<Condition> conditions, const std::vector<Operator>& outputs,
               Region region)
      : system_(system),
        outputs_(rows_of(system, outputs), system.rank(), system.variables()),
        has_rounded_conditions_(std::ranges::any_of(
            conditions, [](const Condition& each) { return each.uncertainty > 0; })),
        initial_(system, std::move(start), std::move(conditions)),
        may_detour_(region != nullptr),
        region_(region ? std::move(region) : [](const ExactPoint&) { return true; }),
        origin_(initial_.solve(system_, region_, least_bits)) {}

  const ExactPoint& origin() const { return origin_.point; }

  Arrival reach(const ExactPoint& point, const Judge& judge) {
    const bool is_near_a_miss = known_.is_near_a_miss(point);
    for (const KnownStates::Start& start :
         is_near_a_miss ? std::vector<KnownStates::Start>() : known_.starts_for(point)) {
      const PreciseState& near = start.state();
      Arrival arrival =
          travel(near, routes(near.point, point, region_).front(), judge,
                 {start.landing || start.is_on_trail ? few_strides : strides_in_a_try_, false,
                  bits_in_a_try});
      if (error_of(arrival, judge) <= goal) {
        known_.add(arrival, point, start);
        strides_in_a_try_ = std::clamp(3 * arrival.strides, strides_in_a_try_, most_strides);
        return arrival;
      }
    }
    std::optional<Arrival> direct;
    if (!is_near_a_miss) {
      direct = from_origin(point, judge);
      if (error_of(*direct, judge) <= goal) {
        strides_in_a_try_ = std::min(2 * (few_strides + direct->strides), most_strides);
        known_.add(*direct, point, {});
        return std::move(*direct);
      }
    }
    // What follows depends on the point alone, so a result that misses the goal is repeatable.
    Arrival best = from_milestone(point, judge);
    if (!best.outcome.outputs) {
      best = direct ? std::move(*direct) : from_origin(point, judge);
    }
    if (error_of(best, judge) <= goal) {
      known_.add(best, point, {});
    } else if (best.outcome.outputs) {
      known_.add_miss(point);
    }
    return best;
  }

  // A series serves as many points as meet the goal. The next starts from the first that does not.
  std::vector<Outcome> evaluate_along(std::span<const ExactPoint> points, const Judge& judge) {
    const auto is_met = [&](const PreciseVector& outputs) { return judge(outputs) <= goal; };
    std::vector<Outcome> outcomes;
    std::size_t most = points.size();  // It is halved by each series that serves none.
    while (outcomes.size() < points.size()) {
      const ExactPoint& start = points[outcomes.size()];
      const Arrival arrival = reach(start, judge);
      outcomes.push_back(arrival.outcome);
      if (!arrival.outcome.outputs || !arrival.vector) {
        break;
      }
      const std::size_t done = outcomes.size();
      most = std::min(most, points.size() - done);
      for (; most > 1 && is_met(*arrival.outcome.outputs); most /= 2) {
        std::vector<PreciseVector> ahead =
            leap_along(system_, outputs_, {start, *arrival.vector}, points.subspan(done, most));
        for (auto next = ahead.begin(); next != ahead.end() && is_met(*next); ++next) {
          outcomes.push_back({std::move(*next)});
        }
        if (outcomes.size() > done) {
          break;
        }
      }
    }
    outcomes.resize(points.size());
    return outcomes;
  }

 private:
  /// Where rounded conditions set the error, more bits would not lessen it. The points there share
  /// the way to a milestone.
  Arrival from_milestone(const ExactPoint& point, const Judge& judge) {
    const ExactPoint place = milestone(origin_.point, point);
    if (!has_rounded_conditions_ || !region_(place)) {
      return {};
    }
    if (!milestones_.contains(place)) {
      // It takes all the digits of the conditions, even if fewer would meet the goal there.
      const Arrival arrival = from_origin(
          place, [&](const PreciseVector& outputs) { return std::max(judge(outputs), 2 * goal); });
      milestones_[place] = arrival.outcome.outputs ? std::optional(arrival.last) : std::nullopt;
    }
    const std::optional<PreciseState>& start = milestones_[place];
    return start ? travel(*start, routes(start->point, point, region_).front(), judge, {})
                 : Arrival();
  }

  /// Every way is tried at a modest precision before any at the highest.
  Arrival from_origin(const ExactPoint& point, const Judge& judge) const {
    std::vector<Route> ways = routes(origin_.point, point, region_);
    if (may_detour_) {
      std::ranges::move(detours(system_, origin_.point, point, region_), std::back_inserter(ways));
    }
    std::optional<Arrival> best;
    for (const int most : {modest_bits, most_bits}) {
      for (const Route& way : std::exchange(ways, {})) {
        Arrival arrival = along(way, judge, most);
        if (error_of(arrival, judge) <= small_error || (!best && arrival.outcome.is_blocked)) {
          return arrival;
        }
        if (arrival.missing_bits < estimate_margin * most_bits) {
          ways.push_back(way);
        }
        if (!best || error_of(arrival, judge) < error_of(*best, judge)) {
          best = std::move(arrival);
        }
      }
      if (best->outcome.outputs) {
        break;
      }
    }
    return std::move(*best);
  }

  /// Raises the precision until the goal is met, or the conditions' own errors are what remains.
  Arrival along(const Route& route, const Judge& judge, int most) const {
    PreciseState origin = origin_;
    for (int bits = least_bits;;) {
      Arrival arrival = travel(origin, route, judge, {most_strides, true});
      double missing = arrival.missing_bits;
      if (arrival.outcome.outputs) {
        missing =
            std::fmin(static_cast<double>(std::log2(judge(*arrival.outcome.outputs) / goal)), bits);
      }
      if (missing <= 0) {
        return arrival;
      }
      // An error of more than the last word comes from the conditions, and no bits would lessen it.
      if (log_relative_error(origin.vector) > word_bits - bits) {
        arrival.missing_bits = HUGE_VAL;
        return arrival;
      }
      if (bits == most || bits + missing > estimate_margin * most) {
        return {{std::nullopt, arrival.outcome.is_blocked}, origin_, missing};
      }
      bits = std::min(raised_bits(bits, missing), most);
      origin = initial_.solve(system_, region_, bits);
    }
  }

  Arrival travel(const PreciseState& from, const Route& route, const Judge& judge,
                 MarchLimits limits) const {
    Arrival arrival = march(system_, outputs_, from, route.front(), judge, limits);
    for (std::size_t i = 1; i < route.size() && arrival.outcome.outputs; ++i) {
      const int taken = arrival.strides;
      arrival = march(system_, outputs_, arrival.last, route[i], judge,
                      {limits.strides - taken, limits.estimates_bits, limits.right_bits});
      arrival.strides += taken;
    }
    return arrival;
  }

  ExactSystem system_;
  RationalMatrix outputs_;
  bool has_rounded_conditions_;
  InitialState initial_;
  bool may_detour_;
  Region region_;
  PreciseState origin_;
  KnownStates known_;
  std::map<ExactPoint, std::optional<PreciseState>> milestones_;  ///< Empty where of no use.
  int strides_in_a_try_ = most_strides;  ///< With more, the way from the origin is likely shorter.
};

PreciseSolution::PreciseSolution(const PfaffianSystem& system, std::vector<GiNaC::ex> start,
                                 std::vector<Condition> conditions,
                                 const std::vector<Operator>& outputs, Region region)
    : continuation_(std::make_unique<Continuation>(system, std::move(start), std::move(conditions),
                                                   outputs, std::move(region))) {}

PreciseSolution::~PreciseSolution() = default;

const ExactPoint& PreciseSolution::origin() const {
  return continuation_->origin();
}

PreciseSolution::Outcome PreciseSolution::evaluate(const ExactPoint& point, const Judge& judge) {
  return continuation_->reach(point, judge).outcome;
}

std::vector<PreciseSolution::Outcome> PreciseSolution::evaluate_along(
    std::span<const ExactPoint> points, const Judge& judge) {
  return continuation_->evaluate_along(points, judge);
}

}  // namespace helars::detail
