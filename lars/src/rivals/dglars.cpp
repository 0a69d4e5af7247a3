#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>

#include "path/knots.hpp"
#include "rivals.hpp"

namespace helars::detail {
namespace {

// A Rao score is a slope over the root of its Fisher information. Only their ratios matter, so each
// is multiplied by the intercept's root. What divides a slope is then the root mean square of its
// covariate with the rows weighted by their information, which changes slowly or not at all.
Eigen::ArrayXd root_mean_squares(const Point& p) {
  return (p.fisher.diagonal() / p.fisher(0, 0)).array().sqrt();
}

// The curve, as a function of the common score over its first value.
class EqualScores {
 public:
  EqualScores(const Loss& loss, std::vector<int> candidates)
      : loss_(loss), outside_(std::move(candidates)), signs_(loss.space().dimension) {
    const std::vector<int> kept = loss.space().without(outside_);
    Eigen::VectorXd theta = Eigen::VectorXd::Zero(loss.space().dimension);
    const Point empty = maximum_likelihood(*loss.on(kept), {});
    theta(kept) = empty.theta;
    point_ = checked(loss.point(theta));
    point_.solver_error = empty.solver_error;
    signs_.setZero();
    first_score_ = outside_.empty() ? 0 : scores().maxCoeff();
  }

  const Point& point() const { return point_; }
  const std::vector<int>& outside() const { return outside_; }

  // Brings in the coordinate with the greatest score, and returns it.
  int bring_in() {
    Eigen::Index place = 0;
    scores().maxCoeff(&place);
    const int i = outside_[place];
    outside_.erase(outside_.begin() + place);
    signs_[i] = point_.slope[i] > 0 ? -1 : 1;
    return i;
  }

  // Goes on until another score is as great.
  void go_to_next_knot() {
    if (const double probe = just_below(at_); probe > 0 && first_score_ > 0) {
      const Trial top{at_, margins()};
      const auto margins_at = [this](double at) {
        go_to(at);
        return margins();
      };
      go_to(std::max(0.0, next_knot(top, {probe, margins_at(probe)}, 0, margins_at).value_or(0)));
    }
  }

 private:
  Eigen::ArrayXd scores() const {
    const Eigen::ArrayXd all = point_.slope.array().abs() / root_mean_squares(point_);
    return all(outside_);
  }

  Eigen::VectorXd margins() const { return at_ - scores() / first_score_; }

  // With the divisors of the slopes held, the point is the minimum of the loss plus a linear term.
  // Broyden's method finds the logarithms of the divisors that this minimum gives back.
  void go_to(double at) {
    constexpr int most_steps = 60;
    constexpr double longest_step = 0.3;
    constexpr double near_enough = 1e-11;  // As an error of a slope, per row.
    const double score = at * first_score_;
    const Eigen::Index size = signs_.size();
    Eigen::VectorXd logs = (signs_ != 0).select(root_mean_squares(point_).log(), 0);
    Eigen::MatrixXd inverse = -Eigen::MatrixXd::Identity(size, size);
    Eigen::VectorXd move;
    Eigen::VectorXd misfit;
    for (int count = 0; count < most_steps; ++count) {
      const Penalty tilt{0, {}, score * signs_ * logs.array().exp()};
      Point minimum;
      try {
        minimum = minimize(loss_, point_.theta, outside_, tilt);
      } catch (const Error&) {
        check_stop();
        break;  // The tilted loss has no minimum, which says nothing about the likelihood.
      }
      point_ = checked(loss_.point(minimum.theta, &minimum));
      const Eigen::VectorXd before = misfit;
      misfit = (signs_ != 0).select(root_mean_squares(point_).log() - logs.array(), 0);
      const double error = misfit.cwiseAbs().maxCoeff() * score / loss_.space().total_weight;
      if (error <= std::max(near_enough, point_.mean_error)) {
        point_.solver_error = minimum.solver_error + error;
        at_ = at;
        return;
      }
      if (count > 0) {
        const Eigen::VectorXd change = misfit - before;
        inverse += (move - inverse * change) * change.transpose() / change.squaredNorm();
      }
      move = -inverse * misfit;
      move *= std::min(1.0, longest_step / move.cwiseAbs().maxCoeff());
      logs += move;
    }
    throw AccuracyError(fmt::format(
        "the curve of equal Rao scores cannot be followed past {} covariates: its equations do not "
        "converge; choose another method",
        (signs_ != 0).count()));
  }

  const Loss& loss_;
  std::vector<int> outside_;
  Eigen::ArrayXd signs_;  // Of the coordinates that are in, and 0 for the others.
  Point point_;
  double first_score_ = 0;
  double at_ = 1;
};

}  // namespace

Path trace_equal_scores(const Loss& full, const std::vector<Candidate>& candidates,
                        const Progress& progress) {
  const std::vector<int> all = coordinates_of(candidates);
  const Submodel whole{full.space().without({}), maximum_likelihood(full, all)};
  EqualScores curve(full, all);
  Path path;
  while (!curve.outside().empty()) {
    progress(static_cast<double>(path.steps.size()) / static_cast<double>(all.size()));
    if (!path.steps.empty()) {
      curve.go_to_next_knot();
    }
    const std::vector<int> inside = full.space().without(curve.outside());
    Submodel model{inside, checked(full.on(inside)->point(curve.point().theta(inside)))};
    model.point.solver_error = curve.point().solver_error;
    const auto entering = std::ranges::find(all, curve.bring_in()) - all.begin();
    path.steps.push_back({std::move(model), candidates[entering].name});
  }
  path.steps.push_back({whole});
  std::ranges::reverse(path.steps);
  path.error_estimate = error_of_minima(full, path);
  measure_divergences(full, path);
  return path;
}

}  // namespace helars::detail
