#include "path.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <set>

#include "error_budget.hpp"
#include "shrinking.hpp"

namespace helars::detail {
namespace {

// Step 3: scales each candidate of `theta`. All that reach 0 together stay there.
Eigen::VectorXd shrunk(Eigen::VectorXd theta, const std::vector<Candidate>& candidates,
                       const Shrinking& shrinking, const Profiles& profiles, const Space& space) {
  constexpr double tie = 1e-9;  // As a Fisher distance per row, this is 0 to the solvers.
  for (std::size_t c = 0; c < candidates.size(); ++c) {
    const std::vector<int>& own = candidates[c].coordinates;
    theta(own) *= shrinking.places[c].share;
    if (std::ranges::all_of(own, [&](int i) {
          return std::abs(theta[i]) <= tie * space.refinement() * profiles.scale(i);
        })) {
      theta(own).setZero();
    }
  }
  return theta;
}

// Step 4: with the coefficients of `theta` fixed on `active`, the others maximise the likelihood.
// The point has the coordinates that are `staying`. The pass for its Fisher matrix also shows
// whether a sketch of the rows has served, so the rows themselves seldom need a search.
Point maximize_the_rest(const Loss& loss, const Point& p, Eigen::VectorXd theta,
                        const std::vector<int>& active, const std::vector<int>& staying) {
  const std::vector<int> free = loss.space().without(active);
  const Eigen::VectorXd predicted = predict_projection(loss.space(), p, theta, free);
  const std::unique_ptr<const Bend> bend = loss.bend(p, is_short(loss.space(), p, predicted));
  Eigen::VectorXd start = (*bend)(predicted).theta(free);
  const std::unique_ptr<const Loss> of_free = loss.restricted(free, theta);
  const std::unique_ptr<const Loss> smaller = loss.on(staying);
  const auto completed = [&](Point rest) {
    theta(free) = rest.theta;
    rest.theta = theta(staying);
    Point point = smaller->point(rest.theta, &rest, Second::fisher);
    point.solver_error = rest.solver_error;
    return point;
  };
  if (std::optional<Point> rest = minimize_sketch(*of_free, start)) {
    rest->extreme_rows = p.extreme_rows;
    Point point = completed(*rest);
    const double distance =
        point.valid()
            ? distance_to_minimum(smaller->space(), point, positions(free, staying), rest->hessian)
            : infinity;
    if (distance <= loss.space().aim()) {
      point.solver_error = distance;
      return point;
    }
    start = point.valid() ? rest->theta : start;
  }
  const Rival rival{p.theta(free), suspect_loss(loss.space(), p)};
  return checked(completed(minimize(*of_free, start, {}, {}, {.rival = rival})));
}

// The step from `model`. The candidate that leaves is taken out of `remaining`.
PathStep next_step(const Loss& full, const Submodel& model, std::vector<Candidate>& remaining,
                   const Rule& rule, bool must_be_accurate, ErrorBudget& budget) {
  const std::unique_ptr<const Loss> loss = full.on(model.coordinates);
  const Point& p = model.point;
  const std::vector<Candidate> candidates = free_to_leave(remaining, model.coordinates);

  const Profiles profiles(*loss, p);
  if (must_be_accurate) {
    check_path_error(full.space(), budget.least_after(profiles.noise()));
  }
  const Shrinking shrinking =
      rule ? shrink_by_rule(profiles, candidates, rule) : shrink_to_least(profiles, candidates);
  budget.add_step(p, profiles, candidates, shrinking);
  const Eigen::VectorXd theta = shrunk(p.theta, candidates, shrinking, profiles, loss->space());

  // Of tied candidates the first leaves now, unless a rule has chosen, and the others follow.
  const auto is_zero = [&](const Candidate& each) { return theta(each.coordinates).isZero(0); };
  const auto leaving = rule ? candidates.begin() + static_cast<std::ptrdiff_t>(shrinking.leader)
                            : std::ranges::find_if(candidates, is_zero);
  remaining.erase(std::ranges::find(remaining, leaving->name, &Candidate::name));
  const std::vector<int> staying = loss->space().without(leaving->coordinates);
  PathStep step{{{}, maximize_the_rest(*loss, p, theta, coordinates_of(candidates), staying)},
                leaving->name,
                shrinking.level()};
  for (const int i : staying) {
    step.model.coordinates.push_back(model.coordinates[i]);
  }
  return step;
}

}  // namespace

std::optional<std::string> obstacle_to(const std::function<void()>& work) {
  std::string message;
  try {
    work();
    return std::nullopt;
  } catch (const NoEstimateError& error) {
    message = error.what();
  } catch (const AccuracyError& error) {
    message = error.what();
  }
  return std::string(cause_of(message));
}

std::vector<int> positions(const std::vector<int>& items, const std::vector<int>& all) {
  std::vector<int> result;
  result.reserve(items.size());
  for (const int item : items) {
    result.push_back(static_cast<int>(std::ranges::lower_bound(all, item) - all.begin()));
  }
  return result;
}

std::vector<int> coordinates_of(const std::vector<Candidate>& candidates) {
  std::vector<int> all;
  for (const Candidate& candidate : candidates) {
    all.insert(all.end(), candidate.coordinates.begin(), candidate.coordinates.end());
  }
  return all;
}

Point checked(Point point) {
  if (!point.valid()) {
    throw AccuracyError(
        "the normalising constant cannot be computed accurately at a point of the path");
  }
  return point;
}

void check_path_error(const Space& space, double error) {
  constexpr double most_error = 1e-3;  // With fewer digits its order cannot be trusted.
  if (!(error <= std::max(most_error, warning_factor * space.tolerance))) {
    throw AccuracyError(fmt::format(
        "the path cannot be computed accurately: its error may be {:.0e} of the largest "
        "coefficient, or more{}",
        error, space.collinearity));
  }
}

std::vector<Candidate> free_to_leave(const std::vector<Candidate>& remaining,
                                     const std::vector<int>& coordinates) {
  std::set<std::string_view> margins;
  for (const Candidate& candidate : remaining) {
    margins.insert(candidate.margins.begin(), candidate.margins.end());
  }
  std::vector<Candidate> result;
  for (const Candidate& candidate : remaining) {
    if (!margins.contains(candidate.name)) {
      result.push_back({candidate.name, positions(candidate.coordinates, coordinates)});
    }
  }
  if (result.empty()) {
    throw InputError(fmt::format(
        "each of the groups {} is a margin of another, so none can leave first; regroup them",
        list_of(written(remaining, [](const Candidate& each) { return in_quotes(each.name); }))));
  }
  return result;
}

void measure_divergences(const Loss& full, Path& path) {
  const Eigen::VectorXd theta = path.steps.back().model.theta(full.space());
  const Point last = checked(full.evaluate(theta, Second::none, nullptr).front());
  for (PathStep& step : std::span(path.steps).first(path.steps.size() - 1)) {
    const auto& [coordinates, p] = step.model;
    Point end = last;
    end.theta = last.theta(coordinates);
    end.slope = last.slope(coordinates);
    step.divergence = divergence(full.space(), p, full.on(coordinates)->seen_from(p, end)).value;
  }
}

Eigen::VectorXd Submodel::theta(const Space& full) const {
  Eigen::VectorXd all = Eigen::VectorXd::Zero(full.dimension);
  all(coordinates) = point.theta;
  return all;
}

Path trace_path(const Loss& full, std::vector<Candidate> candidates, const Rule& rule,
                bool must_be_accurate, const Progress& progress) {
  const auto count = static_cast<double>(candidates.size());
  ErrorBudget budget(full.space().total_weight);
  Path path;
  path.steps.push_back(
      {{full.space().without({}), maximum_likelihood(full, coordinates_of(candidates))}});
  while (!candidates.empty()) {
    // The cost of a step goes with the square of the number of candidates left.
    progress(1 - std::pow(static_cast<double>(candidates.size()) / count, 3));
    path.steps.push_back(
        next_step(full, path.steps.back().model, candidates, rule, must_be_accurate, budget));
    // No later step can win back a digit.
    if (budget.estimate() > 1) {
      check_path_error(full.space(), budget.estimate());
    }
  }
  budget.add_point(path.steps.back().model.point);
  path.error_estimate = budget.estimate();
  measure_divergences(full, path);
  return path;
}

double error_of_minima(const Loss& full, const Path& path) {
  ErrorBudget budget(full.space().total_weight);
  for (const PathStep& step : path.steps) {
    budget.add_minimum(full.space().restricted(step.model.coordinates), step.model.point);
  }
  return budget.estimate();
}

}  // namespace helars::detail
