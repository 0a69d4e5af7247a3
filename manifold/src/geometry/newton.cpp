#include "newton.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <utility>

#include "diagnosis.hpp"
#include "line_search.hpp"
#include "sliding.hpp"

namespace helars::detail {
namespace {

using Stop = NewtonResult::Stop;

struct Plan {
  std::optional<NewtonStep> step;
  std::string obstacle = {};  // Where Newton's own step would have gone.
  int pressed = 0;            // For how many steps it has begun right at that obstacle.
};

// Newton's step. Where the Hessian is not positive, or sends a mean out of its range, that of
// Fisher's scoring takes its place. It is slower, but it shuns the ends of the range.
Plan plan_step(const NewtonProblem& problem, const std::vector<Bound>& bounds, const Point& point,
               const Objective& here, Plan before) {
  const auto with = [&](const Eigen::MatrixXd& matrix) {
    return penalized_step(problem, point.theta, here.gradient, matrix, bounds);
  };
  if (point.hessian.size() == 0) {
    return {with(here.fisher)};
  }
  // The curvature by a coordinate that its bound holds is of no account, and may be negative.
  constexpr double stiffening = 1e3;
  Eigen::MatrixXd hessian = point.hessian + (here.fisher - point.fisher);
  for (const Bound& bound : bounds) {
    if (slack(bound, point.theta) == 0 && bound.side * here.gradient[bound.index] < 0) {
      hessian(bound.index, bound.index) += stiffening * here.fisher(bound.index, bound.index);
    }
  }
  const std::optional<NewtonStep> own = with(hessian);
  if (!own) {
    return {with(here.fisher), std::move(before.obstacle), before.pressed};
  }
  Plan plan{own, problem.loss.obstacle(own->target, &point)};
  if (!plan.obstacle.empty()) {
    constexpr double first_part = 1e-3;
    const Eigen::VectorXd begun = point.theta + first_part * (own->target - point.theta);
    plan.pressed = problem.loss.obstacle(begun, &point).empty() ? 0 : before.pressed + 1;
    plan.step = with(here.fisher);
  }
  return plan;
}

// A wall takes the place of the last bound, unless the step meets that where no wall is in the way.
Plan plan_step(const NewtonProblem& problem, const std::vector<Bound>& bounds, const Point& point,
               const Objective& here, const Bend& bend, Plan before) {
  if (problem.barrier == 0 && bend.on_wall()) {
    Plan plan = plan_step(problem, {bounds.begin(), bounds.end() - 1}, point, here, before);
    const Bound& last = bounds.back();
    if (!plan.step || slack(last, plan.step->target) >= 0) {
      return plan;
    }
    const double room = slack(last, point.theta);
    Eigen::VectorXd met = point.theta + room / (room - slack(last, plan.step->target)) *
                                            (plan.step->target - point.theta);
    met[last.index] = last.limit;
    if (slack(last, bend(met).theta) > 0) {
      return plan;
    }
  }
  return plan_step(problem, bounds, point, here, std::move(before));
}

// Coordinate ascent on the bounds' multipliers. One round is exact for one bound.
NewtonStep bounded_step(const Eigen::VectorXd& theta, const Eigen::VectorXd& gradient,
                        const Eigen::MatrixXd& inverse, const std::vector<Bound>& bounds) {
  NewtonStep step{theta - inverse * gradient, inverse};
  constexpr int most_rounds = 200;  // They cost next to nothing beside a pass over the rows.
  const int rounds = bounds.size() > 1 ? most_rounds : 1;
  std::vector<double> multipliers(bounds.size());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t b = 0; b < bounds.size(); ++b) {
      const int i = bounds[b].index;
      const double excess = bounds[b].side * (step.target[i] - reach(bounds[b], theta));
      const double change = std::max(excess / inverse(i, i), -multipliers[b]);
      multipliers[b] += change;
      step.target -= bounds[b].side * change * inverse.col(i);
    }
  }
  for (std::size_t b = 0; b < bounds.size(); ++b) {
    const int i = bounds[b].index;
    // A prediction from an edge often stays on it but for rounding, which must not decide.
    constexpr double rounding = 1e-12;  // In standard errors.
    const bool stays = slack(bounds[b], theta) == 0 &&
                       slack(bounds[b], step.target) < rounding * std::sqrt(inverse(i, i));
    if (multipliers[b] > 0 || stays) {
      step.target[i] = reach(bounds[b], theta);
    }
    if (multipliers[b] > 0 && !bounds[b].closed) {
      step.blocked = i;
      step.overshoot = multipliers[b] * inverse(i, i) / slack(bounds[b], theta);
    }
  }
  return step;
}

// Takes a last step so short that the quadratic model is exact.
Point finish(const Bend& bend, Point point, const Eigen::VectorXd& target, double error) {
  const Eigen::VectorXd move = target - point.theta;
  point.theta = bend(target).theta;
  const Eigen::VectorXd change = point.curvature() * move;
  point.loss += (point.slope + change / 2).dot(move);
  point.slope += change;
  point.solver_error = error;
  return point;
}

// The decrement at which a search ends. Its last step then leaves about the square of that.
double final_decrement(const NewtonProblem& problem) {
  const Space& space = problem.loss.space();
  if (problem.barrier > 0) {
    // The barrier moves the minimum by about this root, so a part of it is near enough.
    constexpr double part_of_barrier = 0.3;
    return part_of_barrier * std::sqrt(problem.barrier / space.total_weight);
  }
  constexpr double most = 1e-7;         // Its square is near rounding.
  constexpr double in_tolerances = 10;  // Any last step gains at least this factor.
  return problem.laxity * std::min(most, in_tolerances * space.tolerance) * space.refinement();
}

// A search also ends at the noise of its slopes, but not above this, where a result would be poor.
constexpr double most_noise = 1e-4;

// Within this multiple of the noise, further steps would only blur what the earlier ones show.
constexpr double hidden_by_noise = 10;

// At a minimum the Hessian is not so many times the Fisher matrix.
constexpr double most_hessian_ratio = 1e6;

// The last step is taken to gain as much as the one before, but no more than this factor.
constexpr double least_contraction = 1e-4;

// The decrement of a step is held to a radius, which doubles after each full step. The quadratic
// model rarely holds beyond the least, and the greatest keeps the radius finite.
constexpr Interval radii{2, 1e12};

// A step with a lesser decrement is tried as it is.
constexpr double least_long_step = 0.1;

// Scoring leaves an obstacle within so many steps if the minimum is inside. Near it, curves are
// costly.
constexpr int most_pressed = 5;

// A mean so near to the end of its range takes a xi hundreds of deviations into a tail.
constexpr double costly_nearness = 5e-3;

// After so many steps in a row at an edge, one inaccurate trial ends the search.
constexpr int most_hindered_if_inaccurate = 3;

// So many in a row have each taken a mean at least half the way to the end of its range.
constexpr int most_distrusted = 8;

// A search whose steps are cut short so often is creeping along the limit of the family's accuracy.
constexpr int most_cut_by_accuracy = 4;

// So many steps that slide take a row within 1e-7 of its first room. They tell nothing of why a
// search fails, and would take it deep into a tail before plain steps had shown that.
int most_slides(const NewtonProblem& problem) {
  const bool is_plain = problem.barrier == 0 && problem.penalty.weight == 0;
  return is_plain && !problem.loss.space().has_costly_tails ? 12 : 0;
}

// A search of the loss alone may use as many local models, and one that does not serve counts so
// many times.
constexpr int cost_of_a_miss = 6;

std::optional<Point> by_local_model(const NewtonProblem& problem, const Point& from,
                                    const Eigen::VectorXd& aim) {
  const std::optional<Eigen::VectorXd> target =
      local_minimum(problem.loss, from, from.theta, aim, problem.free);
  if (!target) {
    return std::nullopt;
  }
  Point trial = problem.loss.point(*target, &from, problem.second);
  const bool is_lower =
      trial.valid() && trial.loss <= from.loss + from.loss_error + trial.loss_error;
  return is_lower ? std::optional(std::move(trial)) : std::nullopt;
}

// Steps that are cut short cannot slide along a curved edge, and each is costlier than the last.
constexpr int most_at_curved_edge = 2;

}  // namespace

std::optional<NewtonStep> newton_step(const Eigen::VectorXd& theta, const Eigen::VectorXd& gradient,
                                      const Eigen::MatrixXd& hessian, const std::vector<int>& free,
                                      std::vector<Bound> bounds) {
  const std::optional<Eigen::MatrixXd> on_free = inverse_fisher(hessian(free, free));
  if (!on_free) {
    return std::nullopt;
  }
  Eigen::MatrixXd inverse = Eigen::MatrixXd::Zero(theta.size(), theta.size());
  inverse(free, free) = *on_free;
  NewtonStep step = bounded_step(theta, gradient, inverse, bounds);

  // A step ends in a corner only if it aims there to within rounding, as with symmetric data.
  constexpr double negligible = 1e-7;
  for (Bound& bound : bounds) {
    const int before = bound.index - 1;
    if (!bound.corner || step.target[bound.index] != bound.limit) {
      continue;
    }
    if (std::abs(step.target[before]) <= negligible * std::sqrt(inverse(before, before))) {
      step.target[before] = 0;
    } else {
      bound.closed = false;
      step = bounded_step(theta, gradient, inverse, bounds);
    }
  }
  return step;
}

NewtonResult newton(const NewtonProblem& problem, Point start, int most_steps) {
  const Space& space = problem.loss.space();
  const double rows = space.total_weight;
  std::vector<Bound> bounds = space.bounds;
  for (Bound& bound : bounds) {
    bound.closed = bound.closed && problem.barrier == 0;
  }
  const double close = final_decrement(problem);
  double radius = radii.low;
  double room = infinity;  // The decrement beyond which the last step met something in its way.

  Point point = std::move(start);
  History history;
  EdgeWatch edge;
  DriftWatch drift;
  Plan plan;
  int cut_by_accuracy = 0;
  int distrusted = 0;  // The steps in a row of which only a part was worth a trial.
  bool left_domain = false;
  bool meets_end = false;
  int slides_left = most_slides(problem);
  int models_left = problem.penalty.tilt.size() == 0 ? slides_left : 0;
  Eigen::VectorXd beyond;  // Twice as far as the last step aimed.
  for (int count = 0; count < most_steps && !history.hopeless(); ++count) {
    const Objective here(problem, bounds, point);
    std::unique_ptr<const Bend> bend =
        problem.is_patient ? std::make_unique<Bend>() : problem.loss.bend(point, true);
    plan = plan_step(problem, bounds, point, here, *bend, std::move(plan));
    const std::optional<NewtonStep>& step = plan.step;
    if (!step) {
      break;
    }
    const bool blocked = step->blocked >= 0 || !plan.obstacle.empty();
    const Eigen::VectorXd move = step->target - point.theta;
    beyond = step->target + move;
    const double decrement = std::sqrt(std::max(0.0, move.dot(here.fisher * move)) / rows);
    const double own_noise = noise(space, point, step->inverse);
    if (history.levelled() && own_noise > most_noise && decrement < hidden_by_noise * own_noise) {
      break;
    }
    if (const double least = std::max(close, std::min(own_noise, most_noise)); decrement <= least) {
      // Rows whose means run away lose their information, while the step still gains from them.
      if (point.hessian.size() > 0 && !blocked &&
          std::abs(move.dot(point.hessian * move)) > most_hessian_ratio * least * least * rows) {
        break;
      }
      if (history.levelled() || blocked) {
        return {std::move(point), history.levelled() ? Stop::levelled : Stop::at_edge,
                plan.obstacle};
      }
      if (problem.barrier > 0) {
        return {std::move(point), Stop::converged};
      }
      const double contraction =
          std::clamp(decrement / history.decrement(), least_contraction, 1.0);
      return {finish(*bend, std::move(point), step->target, decrement * contraction),
              Stop::converged};
    }
    if (plan.pressed >= most_pressed || (problem.barrier == 0 && edge.beyond(*step, decrement))) {
      return {std::move(point), Stop::at_edge, plan.obstacle};
    }
    if (space.has_costly_tails && distrusted >= most_distrusted &&
        problem.loss.least_room(point) < touching) {
      if (std::string met = obstacle_within(problem.loss, point, costly_nearness); !met.empty()) {
        return {std::move(point), Stop::at_edge, std::move(met)};
      }
    }
    if (const std::optional<Stop> stop = drift.verdict(problem.loss, point, decrement)) {
      return {std::move(point), *stop};
    }
    if (!problem.is_patient && !is_short(space, point, step->target)) {
      bend = problem.loss.bend(point, false);
    }
    if (models_left > 0 && decrement <= radius && problem.loss.is_near_an_end(point)) {
      std::optional<Point> next = by_local_model(problem, point, step->target);
      models_left -= next ? 1 : cost_of_a_miss;
      if (next) {
        point = std::move(*next);
        continue;
      }
    }
    if (slides_left > 0 && (meets_end || !plan.obstacle.empty()) && decrement <= radius) {
      if (const auto target = sliding_target(problem.loss, point.theta, *step, bounds)) {
        LineSearch search = line_search(problem, bounds, point, here, *bend, *target, {});
        slides_left = search.point ? slides_left - 1 : 0;
        if (search.point) {
          point = std::move(*search.point);
          continue;
        }
      }
    }
    double first = std::min(1.0, radius / decrement);
    const double trusted = decrement > least_long_step || space.has_costly_tails
                               ? problem.loss.trusted_part(point, first * move)
                               : 1;
    distrusted = trusted < 1 ? distrusted + 1 : 0;
    first *= trusted;
    auto [target, minimum] =
        first == 1 && !blocked ? polished(problem, point, *step, close) : Polished{step->target};
    if (minimum) {
      return {std::move(*minimum), Stop::converged};
    }
    LineSearch search =
        line_search(problem, bounds, point, here, *bend, target, {first, room / decrement});
    room = search.likely_room(first) * decrement;
    if (!problem.is_patient && search.inaccurate > 0 && history.hindered() == 0 &&
        (++cut_by_accuracy >= most_cut_by_accuracy || !search.point)) {
      return {std::move(point), Stop::inaccurate};
    }
    left_domain = search.left_domain && problem.barrier > 0;
    meets_end = search.left_domain;
    history.record(decrement, move.norm(), blocked || search.left_domain);
    const bool ends_inaccurate =
        search.inaccurate > 0 && history.hindered() >= most_hindered_if_inaccurate;
    // An obstacle that no row has come near is not shown to be the cause.
    if (ends_inaccurate && !plan.obstacle.empty() &&
        obstacle_within(problem.loss, point, costly_nearness).empty()) {
      return {std::move(point), Stop::inaccurate};
    }
    if (!search.point || (problem.has_curved_edge && history.hindered() >= most_at_curved_edge) ||
        ends_inaccurate) {
      break;
    }
    radius = search.fraction == first ? std::min(2 * radius, radii.high)
                                      : std::max(radii.low, search.fraction * decrement);
    point = std::move(*search.point);
  }
  if (plan.obstacle.empty()) {
    plan.obstacle = final_obstacle(problem.loss, point, history, beyond);
  }
  return {std::move(point), history.diagnosis(space, !plan.step), plan.obstacle, left_domain};
}

}  // namespace helars::detail
