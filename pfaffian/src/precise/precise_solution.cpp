#include <cln/cln.h>
#include <algorithm>
#include <cmath>
#include <helars/pfaffian/detail/precise_number.hpp>
#include <helars/pfaffian/detail/precise_solution.hpp>
#include <list>
#include <map>

#include "initial_state.hpp"
#include "route.hpp"
#include "system/rational_matrix.hpp"
#include "taylor_march.hpp"
#include "taylor_step.hpp"

namespace helars::detail {
namespace {

/// Every call measures its distance to all the remembered points.
constexpr std::size_t most_remembered = 128;

/// More would slow every step from a remembered point, to save a rare return to the origin.
constexpr int remembered_bits = 512;

/// The nearest point may lie where the way from it is unstable, and the next where it is stable.
constexpr std::size_t most_tries = 3;

/// CLN's precision rises by whole words.
constexpr int word_bits = 64;

/// The bits that are missing are only estimated, so the highest precision is tried a little beyond.
constexpr double most_estimated_bits = 1.1 * most_bits;

/// The next precision. A margin lets the points around the target be reached from it, and a least
/// growth keeps the attempts few.
int raised_bits(int bits, double missing) {
  constexpr double margin = 1.25;
  constexpr double spare_bits = 32;
  constexpr double least_growth = 1.5;
  const double wanted = std::max(margin * (bits + missing) + spare_bits, least_growth * bits);
  return std::min(word_bits * static_cast<int>(std::ceil(wanted / word_bits)), most_bits);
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

class PreciseSolution::Continuation {
 public:
  Continuation(const PfaffianSystem& system, std::vector<GiNaC::ex> start,
               std::vector<Condition> conditions, const std::vector<Operator>& outputs,
               Region region)
      : system_(system),
        outputs_(rows_of(system, outputs), system.rank(), system.variables()),
        initial_(system, std::move(start), std::move(conditions)),
        region_(std::move(region)),
        origin_(initial_.solve(system_, region_, least_bits)) {}

  const ExactPoint& origin() const { return origin_.point; }

  Arrival reach(const ExactPoint& point, const Judge& judge) {
    const auto error = [&](const Arrival& arrival) {
      return arrival.outcome.outputs ? judge(*arrival.outcome.outputs) : HUGE_VALL;
    };
    for (const PreciseState* near : nearest_to(point)) {
      Arrival arrival = travel(*near, routes(near->point, point, region_).front());
      if (error(arrival) <= goal) {
        // The start of a leap is not moved nearer, since each move costs accuracy.
        if (!leap_start_ || near != &*leap_start_ || arrival.last.point == point) {
          remember(arrival.last, point);
        }
        return arrival;
      }
    }
    // What follows depends on the point alone, so a result that misses the goal is repeatable.
    const std::vector<Route> choices = routes(origin_.point, point, region_);
    Arrival best = from_origin(choices.front(), judge);
    if (choices.size() > 1 && !(error(best) <= goal) && !best.outcome.is_blocked) {
      Arrival other = from_origin(choices.back(), judge);
      best = error(other) < error(best) ? other : best;
    }
    if (error(best) <= goal) {
      remember(best.last, point);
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
  struct Remembered {
    std::vector<long double> place;
    PreciseState state;
  };

  std::vector<const PreciseState*> nearest_to(const ExactPoint& point) const {
    const std::vector<long double> target = rounded(point);
    std::multimap<double, const PreciseState*> by_separation;
    for (const Remembered& each : remembered_) {
      by_separation.emplace(separation(each.place, target), &each.state);
    }
    std::vector<const PreciseState*> nearest;
    if (leap_start_) {
      nearest.push_back(&*leap_start_);
    }
    for (auto next = by_separation.begin();
         next != by_separation.end() && nearest.size() < most_tries; ++next) {
      nearest.push_back(next->second);
    }
    return nearest;
  }

  void remember(PreciseState state, const ExactPoint& target) {
    if (state.point != target && bits_of(state.vector) > least_bits) {
      leap_start_ = std::move(state);
      return;
    }
    leap_start_.reset();
    std::vector<long double> place = rounded(state.point);
    std::erase_if(remembered_, [&](const Remembered& each) { return each.place == place; });
    state.vector = coarsened(std::move(state.vector), remembered_bits);
    remembered_.push_front({std::move(place), std::move(state)});
    remembered_.resize(std::min(remembered_.size(), most_remembered));
  }

  /// Raises the precision until the goal is met, or the conditions' own errors are what remains.
  Arrival from_origin(const Route& route, const Judge& judge) const {
    PreciseState origin = origin_;
    for (int bits = least_bits;;) {
      Arrival arrival = travel(origin, route);
      double missing = arrival.missing_bits;
      if (arrival.outcome.outputs) {
        missing =
            std::fmin(static_cast<double>(std::log2(judge(*arrival.outcome.outputs) / goal)), bits);
      }
      // An error of more than the last word comes from the conditions, not from rounding.
      const bool is_uncertain = log_relative_error(origin.vector) > word_bits - bits;
      if (missing <= 0 || is_uncertain) {
        return arrival;
      }
      if (bits == most_bits || bits + missing > most_estimated_bits) {
        return {{std::nullopt, arrival.outcome.is_blocked}, origin_, missing};
      }
      bits = raised_bits(bits, missing);
      origin = initial_.solve(system_, region_, bits);
    }
  }

  Arrival travel(const PreciseState& from, const Route& route) const {
    Arrival arrival = march(system_, outputs_, from, route.front());
    for (std::size_t i = 1; i < route.size() && arrival.outcome.outputs; ++i) {
      arrival = march(system_, outputs_, arrival.last, route[i]);
    }
    return arrival;
  }

  ExactSystem system_;
  RationalMatrix outputs_;
  InitialState initial_;
  Region region_;
  PreciseState origin_;
  std::list<Remembered> remembered_;  ///< The latest first.

  /// Where the last call's leap began, if it needed extra precision. A fit that nears the edge
  /// of the domain makes many such calls.
  std::optional<PreciseState> leap_start_;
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
