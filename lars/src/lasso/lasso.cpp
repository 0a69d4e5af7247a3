#include "lasso.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>

#include "lasso_solver.hpp"
#include "path/error_budget.hpp"
#include "path/knots.hpp"

namespace helars::detail {
namespace {

// The grid is glmnet's: so many values, down to a share of the first.
constexpr int grid_size = 100;
constexpr double least_share = 1e-4;
constexpr double least_share_if_wide = 1e-2;

// There are about as many knots as covariates can be in, and each takes a dozen Fisher matrices.
// Within these limits that is about a second's work.
bool has_few_knots(double rows, double covariates) {
  constexpr double most_in = 100;
  constexpr double most_covariates = 1000;
  constexpr double most_work = 1e9;
  const double in = std::min(rows, covariates);
  return in <= most_in && covariates <= most_covariates && rows * std::pow(in, 3) <= most_work;
}

class LassoTracer {
 public:
  LassoTracer(const Regressions& regressions, LassoSolver solver, const LassoRequest& request,
              const Progress& progress)
      : regressions_(regressions),
        solver_(std::move(solver)),
        request_(request),
        progress_(progress),
        top_(solver_.empty().weight),
        point_(solver_.empty()),
        has_entered_(solver_.norms().size()) {
    result_.columns = solver_.columns();
  }

  LassoPath trace() {
    if (!request_.lambdas.empty() && !request_.may_end_early) {
      follow_lambdas(request_.lambdas);
    } else if (const auto obstacle = obstacle_to([this] { follow(); })) {
      if (result_.path.steps.empty()) {
        record(point_);
      }
      result_.warnings.push_back(
          fmt::format("the lasso's path ends at lambda = {:.4g}; below it, {}",
                      result_.path.steps.back().lambda.value_or(0), *obstacle));
    }
    measure();
    return std::move(result_);
  }

 private:
  bool has_enough() const { return result_.entered.size() >= request_.most_entered; }

  void follow() {
    const auto rows = static_cast<double>(regressions_.row_count());
    const auto covariates = static_cast<double>(result_.columns.size());
    if (!request_.lambdas.empty()) {
      follow_lambdas(request_.lambdas);
    } else if (top_ <= solver_.threshold({0, point_.theta, point_.slope})) {
      point_.weight = 0;  // No candidate has any slope.
      record(point_);
    } else if (has_few_knots(rows, covariates)) {
      follow_knots();
    } else {
      result_.on_grid = true;
      follow_grid(covariates < rows ? least_share : least_share_if_wide);
    }
  }

  void follow_grid(double last_share) {
    for (int k = 0; k < grid_size && !has_enough(); ++k) {
      progress_(static_cast<double>(k) / grid_size);
      point_ = solver_.solve(top_ * std::pow(last_share, k / (grid_size - 1.0)), point_);
      record(point_);
    }
  }

  void follow_lambdas(const std::vector<double>& lambdas) {
    for (const double lambda : lambdas) {
      progress_(static_cast<double>(result_.path.steps.size()) /
                static_cast<double>(lambdas.size()));
      if (lambda == 0) {
        regressions_.estimable(result_.columns);
      }
      // In one long stride, far more candidates would be tried than end up in the model.
      const double weight = lambda * regressions_.penalty_unit();
      while (weight > 0 &&
             std::min(point_.weight, top_) / 2 > std::max(weight, least_share * top_)) {
        point_ = solver_.solve(std::min(point_.weight, top_) / 2, point_);
      }
      point_ = solver_.solve(weight, point_);
      record(point_);
      result_.path.steps.back().lambda = lambda;
    }
  }

  // For a candidate that is in at the probe, its size in the direction that it has there. For the
  // others, and for one that has fallen to 0, how far its slope is from moving it.
  Eigen::VectorXd margins(const LassoPoint& point, const LassoPoint& probe) const {
    const double threshold = solver_.threshold(point);
    Eigen::VectorXd result(solver_.norms().size());
    for (Eigen::Index c = 0; const Norm& norm : solver_.norms()) {
      const double size = solver_.total_weight() * norm.of(point.theta);
      if (norm.of(probe.theta) == 0) {
        result[c] = threshold - norm.dual(point.slope);
      } else if (size == 0) {
        result[c] = norm.dual(point.slope) - threshold;
      } else {
        result[c] = std::copysign(size, norm.product(point.theta, probe.theta));
      }
      ++c;
    }
    return result / top_;
  }

  void follow_knots() {
    const auto no_estimate = obstacle_to([this] { regressions_.estimable(result_.columns); });
    const double floor = no_estimate ? least_share : 0;
    std::vector<int> before;
    for (std::optional<double> knot = 1; knot && just_below(*knot) > floor && !has_enough();) {
      progress_(std::min(1.0, std::log(*knot) / std::log(least_share)));
      const LassoPoint probe = solver_.solve(top_ * just_below(*knot), point_);
      const std::vector<int>& after = probe.support;
      std::vector<int> both;
      std::ranges::set_intersection(before, after, std::back_inserter(both));
      const LassoPoint top = *knot == 1 ? point_ : solver_.solve_among(both, top_ * *knot, point_);
      if (after != before || result_.path.steps.empty()) {
        record(top);
      }
      note_entries(probe);
      before = after;
      point_ = probe;
      knot = next_knot({*knot, margins(top, probe)}, {just_below(*knot), margins(probe, probe)},
                       floor, [&](double at) {
                         point_ = solver_.solve_among(after, top_ * at, point_);
                         return margins(point_, probe);
                       });
    }
    if (no_estimate && !has_enough() && std::ssize(result_.columns) < regressions_.row_count()) {
      result_.warnings.push_back(
          "the lasso's path ends at its last knot, since the full model has no estimate: " +
          *no_estimate);
    } else if (!no_estimate && !has_enough()) {
      record(solver_.solve(0, point_));
    }
  }

  // Of candidates that enter between two steps, the largest is taken to have been first.
  void note_entries(const LassoPoint& point) {
    std::vector<int> entering = point.support;
    std::erase_if(entering, [this](int c) { return has_entered_[c]; });
    std::ranges::stable_sort(entering, std::greater(),
                             [&](int c) { return solver_.norms()[c].of(point.theta); });
    for (const int c : entering) {
      has_entered_[c] = true;
      result_.entered.push_back(c);
    }
  }

  // Until measure(), a step has the coordinates of a LassoPoint, and only its theta.
  void record(const LassoPoint& point) {
    note_entries(point);
    PathStep& step = result_.path.steps.emplace_back();
    step.lambda = point.weight / regressions_.penalty_unit();
    step.model.coordinates = solver_.coordinates(point.support);
    step.model.point.theta = point.theta(step.model.coordinates);
    step.model.point.solver_error = point.solver_error;
  }

  // Puts all steps into one likelihood, and finds their losses, errors and divergences there.
  void measure() {
    const LassoFrame& frame = solver_.frame(solver_.coordinates(result_.entered));
    result_.likelihood = frame.likelihood;
    const Loss& loss = frame.likelihood->loss();
    ErrorBudget budget(loss.space().total_weight);
    for (PathStep& step : result_.path.steps) {
      auto& [coordinates, point] = step.model;
      coordinates = positions(coordinates, frame.coordinates);
      const double solver_error = point.solver_error;
      point = checked(loss.on(coordinates)->point(point.theta));
      point.solver_error = solver_error;
      budget.add_minimum(loss.space().restricted(coordinates), point);
      point.fisher = point.hessian = Eigen::MatrixXd();
    }
    result_.path.error_estimate = budget.estimate();

    const auto whole = [&](const PathStep& step) {
      return checked(loss.evaluate(step.model.theta(loss.space()), Second::none, nullptr).front());
    };
    const Point last = whole(result_.path.steps.back());
    for (PathStep& step : std::span(result_.path.steps).first(result_.path.steps.size() - 1)) {
      step.divergence = std::max(0.0, static_cast<double>(loss.seen_from(whole(step), last).loss));
    }
  }

  const Regressions& regressions_;
  LassoSolver solver_;
  const LassoRequest& request_;
  const Progress& progress_;
  double top_;  // The weight of the first knot.
  LassoPoint point_;
  std::vector<bool> has_entered_;
  LassoPath result_;
};

}  // namespace

LassoPath trace_lasso(const Regressions& regressions, int covariate_count,
                      const std::vector<Candidate>& candidates, const LassoRequest& request,
                      const Progress& progress) {
  return LassoTracer(regressions, {regressions, covariate_count, candidates}, request, progress)
      .trace();
}

}  // namespace helars::detail
