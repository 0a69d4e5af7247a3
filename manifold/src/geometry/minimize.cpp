// Minimises a loss over the closed parameter set, and says why where that fails.

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <utility>

#include "diagnosis.hpp"
#include "newton.hpp"

namespace helars::detail {
namespace {

using Stop = NewtonResult::Stop;

// A search that converges takes a few tens of steps, even from afar.
constexpr int most_steps = 200;

// Whether a search has ended without showing anything about the likelihood.
bool has_failed(Stop stop) {
  return stop == Stop::failed || stop == Stop::singular;
}

// Where two edges meet, a second mode far from the data can be invisible to the quadratic model and
// yet make every step fail. A logarithmic barrier keeps the steps away from such corners. This
// follows its minima as its weight shrinks, and tries to finish without it from each. After a
// drift, a finish that runs out of steps has most likely found the same way out, as later ones
// will.
NewtonResult follow_barrier(NewtonProblem problem, Point point, bool has_drifted) {
  constexpr double first_weight = 0.1;  // Per row. It falls to 2e-13, the rounding of the loss.
  constexpr double shrinking = 8;
  constexpr int stages = 14;
  constexpr int first_finishing_stage = 2;  // Before it the barrier's minimum is too far inside.
  constexpr int finishing_steps = 12;       // Enough where Newton's method converges quadratically.
  const NewtonProblem exact = problem;
  problem.barrier = first_weight * problem.loss.space().total_weight;
  NewtonResult result;
  int tries = has_drifted ? 2 : stages;
  for (int stage = 0; stage < stages && tries > 0; ++stage, problem.barrier /= shrinking) {
    result = newton(problem, std::move(point), most_steps);
    if (result.stop != Stop::converged) {
      return result;
    }
    point = result.point;
    if (stage >= first_finishing_stage) {
      result = newton(exact, point, finishing_steps);
      if (result.stop == Stop::converged) {
        return result;
      }
      tries -= has_failed(result.stop) ? 1 : 0;
    }
  }
  return {point, Stop::failed};
}

// The same for the curved edge of a loss with its own barrier, which is not part of the family. The
// minimum lies beyond it if, close to it, even a small part of Newton's step would cross it.
NewtonResult approach_curved_edge(const NewtonProblem& exact, Eigen::VectorXd theta) {
  constexpr double first_weight = 0.1;
  constexpr double shrinking = 4;
  constexpr int stages = 12;
  constexpr int finishing_steps = 20;
  constexpr double small_part = 0.2;
  const Loss& loss = exact.loss;
  const double rows = loss.space().total_weight;
  // Within this Fisher length no row's variance can change much, so the quadratic model holds.
  const double trusted_length = std::min(0.1, 0.01 * std::sqrt(rows));
  double weight = first_weight * rows;
  for (int stage = 0; stage < stages; ++stage, weight /= shrinking) {
    const std::unique_ptr<const Loss> held = loss.with_barrier(weight);
    NewtonResult result =
        newton({*held, exact.free, exact.penalty}, held->point(theta), most_steps);
    if (result.stop != Stop::converged) {
      return result;
    }
    theta = result.point.theta;
    const Point point = loss.point(theta);
    const auto step = point.valid() ? newton_step(theta, point.slope, point.fisher, exact.free, {})
                                    : std::nullopt;
    if (!step) {
      break;
    }
    const Eigen::VectorXd move = step->target - theta;
    const double part =
        std::min(small_part, trusted_length / std::sqrt(move.dot(point.fisher * move)));
    if (loss.obstacle(step->target).empty()) {
      result = newton(exact, point, finishing_steps);
      if (result.stop == Stop::converged) {
        return result;
      }
    } else if (std::string obstacle = loss.obstacle(theta + part * move); !obstacle.empty()) {
      return {point, Stop::at_edge, std::move(obstacle)};
    }
  }
  return {};
}

Point first_point(const Loss& loss, const Eigen::VectorXd& start, const Hints& hints) {
  Point point = loss.point(start, hints.near, hints.second);
  if (point.status == Point::Status::outside_domain) {
    if (const std::optional<Eigen::VectorXd> inside = loss.moved_inside(start)) {
      point = loss.point(*inside, hints.near);
    }
  }
  const auto is_above = [&](long double level) { return !point.valid() || point.loss > level; };
  if (hints.rival && is_above(hints.rival->limit)) {
    Point rival = loss.point(hints.rival->theta, hints.near);
    return rival.valid() && is_above(rival.loss) ? rival : point;
  }
  return point;
}

// For a cheap loss that stands in for another, if there is one.
std::optional<Point> minimize_stand_in(const std::unique_ptr<const Loss>& loss,
                                       const Eigen::VectorXd& start, const std::vector<int>& free,
                                       int most_own_steps) {
  if (!loss) {
    return std::nullopt;
  }
  Point first = first_point(*loss, start, {});
  if (!first.valid()) {
    return std::nullopt;
  }
  NewtonResult result = newton({*loss, free, Penalty()}, std::move(first), most_own_steps);
  return result.stop == Stop::converged ? std::optional(std::move(result.point)) : std::nullopt;
}

// Separation has been ruled out before any search, so these messages tell only what the search saw.
[[noreturn]] void refuse(const Space& space, Stop stop, const std::string& obstacle) {
  if (!obstacle.empty()) {
    throw NoEstimateError(obstacle);
  }
  if (stop == Stop::levelled && space.extra_count == 0) {
    stop = Stop::failed;  // Without extra parameters, data that are not separated have an estimate.
  }
  switch (stop) {
    case Stop::levelled:
      throw NoEstimateError(fmt::format(
          "no maximum of the likelihood was found: it levels off while the parameters of the "
          "family {} keep growing; choose a family with fewer parameters, or fewer covariates",
          space.family_name));
    case Stop::unbounded:
      throw NoEstimateError(fmt::format(
          "perfect fit: the likelihood keeps growing as the family {} closes in on some or all of "
          "the responses; use fewer covariates, or a family with fewer parameters",
          space.family_name));
    case Stop::drifting:
      throw NoEstimateError(fmt::format(
          "no maximum of the likelihood was found: it keeps rising while a small second mode of "
          "the family {} gives some rows their means and moves away from the data; choose a lower "
          "degree, or the canonical link",
          space.family_name));
    case Stop::creeping:
      throw AccuracyError(fmt::format(
          "an estimate for the family {} cannot be computed accurately for these data: a small "
          "second mode far from them gives some rows their means, and the search only creeps; "
          "choose a lower degree, or the canonical link",
          space.family_name));
    case Stop::escaping:
      throw NoEstimateError(fmt::format(
          "no maximum of the likelihood was found: it keeps rising while the family {} gives some "
          "rows a mean far beyond the responses; choose the canonical link, which needs no mean",
          space.family_name));
    case Stop::at_edge:
      throw NoEstimateError(fmt::format(
          "the estimate runs into the edge of the domain of the family {}, and that edge is not "
          "part of the family; choose the simpler family on the edge, or another",
          space.family_name));
    case Stop::collinear:
      throw AccuracyError(fmt::format(
          "the likelihood keeps rising towards parameters where the statistics of the family {} "
          "are collinear but for rounding; choose a family with fewer, or rescale the response",
          space.family_name));
    case Stop::singular:
      throw AccuracyError(
          fmt::format("an estimate for the family {} cannot be computed accurately for these data: "
                      "on the way the Fisher information turns singular to working precision{}",
                      space.family_name, space.collinearity));
    case Stop::unstarted:
      throw AccuracyError(fmt::format(
          "the family {} cannot be computed accurately even where the search for an estimate "
          "starts{}",
          space.family_name,
          space.is_convex || !space.remedy.empty()
              ? space.remedy
              : "; try the canonical link, which needs no mean"));
    case Stop::inaccurate:
      throw AccuracyError(
          fmt::format("the likelihood keeps rising towards parameters where the normalising "
                      "constant of the family {} cannot be computed accurately{}",
                      space.family_name, space.remedy));
    default:
      throw AccuracyError(
          fmt::format("an estimate for the family {} cannot be computed accurately for these data: "
                      "Newton's method does not converge{}",
                      space.family_name, space.collinearity));
  }
}

// Where the steps have shown no cause, the last point may.
[[noreturn]] void refuse(const Loss& loss, const NewtonResult& result, double first_mean) {
  const bool is_free = result.stop == Stop::levelled || has_failed(result.stop) ||
                       result.stop == Stop::inaccurate || !result.obstacle.empty();
  if (is_free && result.stop != Stop::drifting && has_escaped(loss, result.point, first_mean)) {
    refuse(loss.space(), Stop::escaping, "");
  }
  const bool is_collinear = (has_failed(result.stop) || result.stop == Stop::unbounded) &&
                            has_collinear_statistics(loss.space(), result.point);
  refuse(loss.space(), is_collinear ? Stop::collinear : result.stop, result.obstacle);
}

}  // namespace

Point minimize(const Loss& loss, const Eigen::VectorXd& start, const std::vector<int>& fixed,
               const Penalty& penalty, const Hints& hints) {
  const Space& space = loss.space();
  const std::vector<int> free = space.without(fixed);
  const bool is_curved = loss.with_barrier(1) != nullptr;
  const NewtonProblem problem{loss, free, penalty, 0, is_curved, hints.laxity, hints.second};
  const bool has_edge = is_curved || std::ranges::any_of(space.bounds, &Bound::closed);

  NewtonResult result{{}, Stop::unstarted};
  double first_mean = 0;
  if (Point first = first_point(loss, start, hints); first.valid()) {
    first_mean = loss.farthest_mean(first);
    result = newton(problem, std::move(first), most_steps);
    if (result.stop == Stop::converged) {
      return std::move(result.point);
    }
    // From a wild start, every part of a step may overflow, which looks like an edge.
    const bool may_be_wild = space.is_bounded && result.stop == Stop::at_edge;
    // A fresh start would creep again, or end at a lesser maximum than this search has passed.
    if (result.stop == Stop::levelled || result.stop == Stop::unbounded ||
        result.stop == Stop::creeping || (!has_failed(result.stop) && !has_edge && !may_be_wild)) {
      refuse(loss, result, first_mean);
    }
  }

  // Start afresh from the interior.
  const bool has_drifted = result.stop == Stop::drifting;
  Eigen::VectorXd theta = Eigen::VectorXd::Zero(start.size());
  theta(fixed) = start(fixed);
  theta = loss.interior_start(theta);
  if (!has_edge && theta == start) {
    refuse(loss, result, first_mean);
  }
  Point inside = loss.point(theta);
  if (!inside.valid()) {
    refuse(space, inside.status == Point::Status::outside_domain ? Stop::at_edge : result.stop,
           loss.obstacle(theta));
  }
  // Under a link, some extra parameters may leave the family no mean beyond a limit. A search
  // cannot follow that edge, and a barrier at the others drives it there.
  const bool met_limit_of_means =
      result.stop == Stop::at_edge && result.obstacle.empty() && inside.hessian.size() > 0;
  if (is_curved) {
    result = approach_curved_edge(problem, theta);
  } else if (!has_edge || met_limit_of_means) {
    result = newton(problem, inside, most_steps);
  }
  if (has_edge && !is_curved && result.stop != Stop::converged) {
    result = follow_barrier(problem, inside, has_drifted);
  }
  // With several far modes a bent step can lead astray, where straight ones creep to the minimum.
  // Under a link they take long, and are spared if the search has shown why it fails.
  const bool has_reason = has_drifted || result.stop == Stop::drifting ||
                          result.stop == Stop::creeping || !result.obstacle.empty();
  if (result.stop != Stop::converged && has_edge && space.extra_count > 1 && !is_curved &&
      !has_reason) {
    NewtonProblem patient = problem;
    patient.is_patient = true;
    const Point first = loss.point(start);
    result = newton(patient, first.valid() ? first : inside, most_steps);
    result = result.stop == Stop::converged ? result : follow_barrier(patient, inside, false);
  }
  if (result.stop != Stop::converged) {
    // A bound that holds a barrier's steps back is no cause, since the family includes it.
    const bool is_vague = has_edge && result.stop == Stop::at_edge && !result.left_domain;
    result.stop = has_drifted ? Stop::drifting : is_vague ? Stop::failed : result.stop;
    refuse(loss, result, first_mean);
  }
  return std::move(result.point);
}

std::optional<Point> minimize_sketch(const Loss& loss, const Eigen::VectorXd& start) {
  constexpr int most_sketched_steps = 30;  // A harder search is left to the loss itself.
  return minimize_stand_in(loss.sketch(), start, loss.space().without({}), most_sketched_steps);
}

// The model is made again where many of the outer rows at its minimum were not taken whole.
std::optional<Eigen::VectorXd> local_minimum(const Loss& loss, const Point& p,
                                             const Eigen::VectorXd& start,
                                             const Eigen::VectorXd& aim,
                                             const std::vector<int>& free) {
  constexpr int most_models = 3;
  constexpr double most_new_share = 0.2;
  std::vector<Eigen::Index> rows = loss.outer_rows(p.theta);
  const auto takes_in_many = [&](const Eigen::VectorXd& theta) {
    const std::vector<Eigen::Index> own = loss.outer_rows(theta);
    const std::vector<Eigen::Index> before = std::exchange(rows, {});
    std::ranges::set_union(before, own, std::back_inserter(rows));
    return static_cast<double>(rows.size() - before.size()) >
           most_new_share * static_cast<double>(own.size());
  };
  if (rows.empty()) {
    return std::nullopt;
  }
  takes_in_many(aim);
  for (int count = 0; count < most_models; ++count) {
    const std::optional<Point> least =
        minimize_stand_in(loss.local_model(p, rows), start, free, most_steps / 2);
    if (!least || !takes_in_many(least->theta)) {
      return least ? std::optional(least->theta) : std::nullopt;
    }
  }
  return std::nullopt;
}

}  // namespace helars::detail
