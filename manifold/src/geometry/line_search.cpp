#include "line_search.hpp"

#include <algorithm>
#include <helars/core/detail/numbers.hpp>
#include <utility>

namespace helars::detail {
namespace {

// Whether a trial has come down far enough, from its rise and from the slopes along the move at
// its start and its end.
bool has_descended(double rise, double rise_error, double slope, double end_slope, double fraction,
                   bool convex) {
  // A convex objective has fallen if it is still falling.
  if (end_slope <= 0 && (convex || rise <= rise_error)) {
    return true;
  }
  // Near the minimum its values are lost in rounding. A quadratic has then fallen if it rises less
  // steeply than it fell, and half as steeply leaves a margin.
  if (rise <= rise_error && end_slope <= -slope / 2) {
    return true;
  }
  // Armijo's rule. A trial that has run up a steep wall would make the next model a poor one.
  constexpr double least_share_of_fall = 0.1;
  constexpr double most_steepening = 10;
  return rise <= least_share_of_fall * fraction * slope && end_slope <= -most_steepening * slope;
}

}  // namespace

double LineSearch::likely_room(double first) const {
  constexpr double telling_cut = 8;
  constexpr double greatest_cut = 4;  // From one trial to the next, unless it is inaccurate.
  return telling_cut * fraction < first ? greatest_cut * fraction : infinity;
}

LineSearch line_search(const NewtonProblem& problem, const std::vector<Bound>& bounds,
                       const Point& from, const Objective& here, const Bend& bend,
                       const Eigen::VectorXd& target, LineSearch::Fractions fractions) {
  constexpr double least_fraction = 1e-9;  // A step cut any shorter shows a useless model.
  constexpr int most_inaccurate = 6;       // Such trials are costly, so they are cut by more.
  constexpr double least_bent = 1e-3;      // A bend that needs a shorter step has not helped.
  constexpr double cut_if_outside = 2;
  constexpr double cut_if_inaccurate = 8;
  constexpr Interval secant_shares{0.25, 0.6};  // The secant is trusted only within these.
  const Eigen::VectorXd move = target - from.theta;
  const Penalty& penalty = problem.penalty;
  const double first_penalty = penalty.value(from.theta);
  const double slope = here.gradient.dot(move) + (penalty.value(target) - first_penalty);
  const double shortest = fractions.first * least_fraction;
  LineSearch search{std::nullopt, fractions.first};
  for (int count = 0; search.fraction > shortest && search.inaccurate < most_inaccurate; ++count) {
    search.fraction = count == 2 ? std::min(search.fraction, fractions.likely) : search.fraction;
    const double s = search.fraction;
    const Eigen::VectorXd straight = s == 1 ? target : from.theta + s * move;
    const Bend::Step step = s > least_bent ? bend(straight) : Bend::Step{straight};
    Point trial = problem.loss.point(step.theta, &from, problem.second);
    if (!trial.valid()) {
      const bool outside = trial.status == Point::Status::outside_domain;
      search.left_domain = search.left_domain || outside;
      search.fraction /= outside ? cut_if_outside : cut_if_inaccurate;
      search.inaccurate += outside ? 0 : 1;
      continue;
    }
    const Objective there(problem, bounds, trial);
    // The straight move would go on up a new wall, where the bent one has turned aside.
    const Eigen::VectorXd way = step.foreseen ? move : (step.theta - from.theta) / s;
    const double end_slope = there.gradient.dot(way) + penalty.final_slope(trial.theta, move);
    const double rise = static_cast<double>(trial.loss - from.loss) + there.barrier - here.barrier +
                        (penalty.value(trial.theta) - first_penalty);
    if (has_descended(rise, trial.loss_error + from.loss_error, slope, end_slope, s,
                      trial.hessian.size() == 0 && trial.theta == straight)) {
      search.point = std::move(trial);
      break;
    }
    search.fraction *=
        std::clamp(slope / (slope - end_slope), secant_shares.low, secant_shares.high);
  }
  return search;
}

}  // namespace helars::detail
