// Newton's step under a penalty: the minimum of the quadratic model of the loss plus the penalty.

#include <helars/manifold/detail/penalty.hpp>

#include <algorithm>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/manifold/detail/matrix_product.hpp>

#include "newton.hpp"
#include "quadratic_model.hpp"

namespace helars::detail {
namespace {

bool is_group(const Norm& norm) {
  return norm.coordinates.size() > 1;
}

// Of a norm that is not 0 at x.
void add_slope(const Norm& norm, double weight, const Eigen::VectorXd& x,
               Eigen::VectorXd& gradient) {
  const double factor = weight / norm.of(x);
  for (Eigen::Index j = 0; j < norm.metric.cols(); ++j) {
    for (Eigen::Index i = 0; i < norm.metric.rows(); ++i) {
      gradient[norm.coordinates[i]] += factor * norm.metric(i, j) * x[norm.coordinates[j]];
    }
  }
}

Eigen::VectorXd times(const Eigen::MatrixXd& matrix, const Eigen::VectorXd& vector) {
  Eigen::VectorXd result = Eigen::VectorXd::Zero(matrix.rows());
  add_matrix_product(matrix, vector, result);
  return result;
}

// Whether the penalty holds coordinates at 0 against a slope with this dual norm. A column that
// those in the model span can be at the limit all along, and rounding must not bring it in.
bool holds(const NewtonProblem& problem, double dual) {
  constexpr double of_weight = 1e-10;
  constexpr double per_row = 1e-12;
  return dual <=
         (1 + of_weight) * problem.penalty.weight + per_row * problem.loss.space().total_weight;
}

// An active-set method. The objective is smooth in the coordinates that are not 0, so Newton's step
// serves there, until a norm reaches 0. Coordinate descent then brings in those that should not be.
class PenalizedModel {
 public:
  PenalizedModel(const NewtonProblem& problem, const Eigen::VectorXd& theta,
                 Eigen::VectorXd gradient, const Eigen::MatrixXd& hessian)
      : problem_(problem),
        penalty_(problem.penalty),
        theta_(theta),
        hessian_(hessian),
        x_(theta),
        gradient_(std::move(gradient)) {}

  std::optional<NewtonStep> minimum(const std::vector<Bound>& bounds) {
    // A round takes out at most one norm, and a group takes some tens to find its direction.
    const std::size_t most_rounds = 100 + 4 * penalty_.norms.size();
    std::optional<NewtonStep> step;
    for (std::size_t round = 0; round < most_rounds; ++round) {
      check_stop();
      step = smooth_step(bounds);
      if (!step) {
        return std::nullopt;
      }
      const Eigen::VectorXd move = step->target - x_;
      const bool arrived = advance(step->target);
      const bool has_groups = descend_in_groups();
      if (arrived && !bring_in() && (!has_groups || is_negligible(move))) {
        break;
      }
    }
    step->target = x_;
    return step;
  }

 private:
  bool is_negligible(const Eigen::VectorXd& move) const {
    constexpr double distance = 1e-10;  // Per row. The next step would be about its square.
    return move.dot(times(hessian_, move)) <=
           distance * distance * problem_.loss.space().total_weight;
  }

  std::optional<NewtonStep> smooth_step(const std::vector<Bound>& bounds) const {
    // More coordinates may be in than the rows determine. With this share added to the diagonal,
    // the step then goes along a direction that changes no row, until one of them is 0.
    constexpr double ridge = 1e-12;
    Eigen::MatrixXd hessian = hessian_;
    hessian.diagonal() *= 1 + ridge;
    Eigen::VectorXd gradient = gradient_;
    std::vector<int> free = problem_.free;
    for (const Norm& norm : penalty_.norms) {
      const std::vector<int>& own = norm.coordinates;
      const double size = norm.of(x_);
      if (size == 0) {
        std::erase_if(free, [&](int i) { return std::ranges::count(own, i) > 0; });
        continue;
      }
      add_slope(norm, penalty_.weight, x_, gradient);
      if (is_group(norm)) {
        const Eigen::VectorXd slope = norm.metric * x_(own) / size;
        hessian(own, own) += penalty_.weight / size * (norm.metric - slope * slope.transpose());
      }
    }
    // The reach towards an open bound counts from theta, however many rounds there are.
    Eigen::VectorXd from = x_;
    for (const Bound& bound : bounds) {
      gradient += (theta_[bound.index] - from[bound.index]) * hessian.col(bound.index);
      from[bound.index] = theta_[bound.index];
    }
    return newton_step(from, gradient, hessian, free, bounds);
  }

  // Goes towards the target until a norm passes through 0. Returns whether it got there.
  bool advance(Eigen::VectorXd target) {
    const Eigen::VectorXd move = target - x_;
    double fraction = 1;
    const Norm* first = nullptr;
    for (const Norm& norm : penalty_.norms) {
      const double square = norm.product(x_, x_);
      if (const double fall = -norm.product(x_, move); square < fraction * fall) {
        fraction = square / fall;
        first = &norm;
      }
    }
    // Only the curvature of a group's norm can make the step too long.
    const double slope = gradient_.dot(move);
    const double curvature = move.dot(times(hessian_, move));
    const auto rise = [&](double s) {
      return s * (slope + s * curvature / 2) + norms_at(x_ + s * move) - norms_at(x_);
    };
    constexpr double in_roundings = 1e4;
    while (fraction > epsilon && rise(fraction) > in_roundings * epsilon * norms_at(x_) &&
           std::ranges::any_of(penalty_.norms, is_group)) {
      fraction /= 2;
      first = nullptr;
    }
    if (fraction < 1) {
      target = x_ + fraction * move;
    }
    if (first != nullptr && !is_group(*first)) {
      target(first->coordinates).setZero();
    }
    gradient_ += times(hessian_, target - x_);
    x_ = std::move(target);
    return fraction == 1;
  }

  double norms_at(const Eigen::VectorXd& x) const {
    double sum = 0;
    for (const Norm& norm : penalty_.norms) {
      sum += penalty_.weight * norm.of(x);
    }
    return sum;
  }

  // Goes to the minimum for a norm that is `scale` times the size of one coordinate.
  void descend_in_one(int i, double scale) {
    const double curvature = hessian_(i, i);
    const double pull = curvature * x_[i] - gradient_[i];
    const double next = holds(problem_, std::abs(pull) / scale)
                            ? 0
                            : (pull - std::copysign(penalty_.weight * scale, pull)) / curvature;
    if (curvature > 0 && next != x_[i]) {
      gradient_ += (next - x_[i]) * hessian_.col(i);
      x_[i] = next;
    }
  }

  // Lowers the objective in the coordinates of one norm: to its minimum if that is 0 or there is
  // only one, and otherwise to that of a bound on it.
  void descend(const Norm& norm) {
    const std::vector<int>& own = norm.coordinates;
    if (!is_group(norm)) {
      descend_in_one(own.front(), std::sqrt(norm.metric(0, 0)));
      return;
    }
    const Eigen::MatrixXd block = hessian_(own, own);
    const Eigen::VectorXd before = x_(own);
    Eigen::VectorXd slope_at_zero = gradient_;
    slope_at_zero(own) -= block * before;
    const double curvature = norm.inverse.cwiseProduct(block).sum();  // No direction has more.
    if (!(curvature > 0)) {
      return;
    }
    if (holds(problem_, norm.dual(slope_at_zero))) {
      x_(own).setZero();
    } else {
      x_(own) -= norm.inverse * gradient_(own) / curvature;
      x_(own) *= std::max(0.0, 1 - penalty_.weight / (curvature * norm.of(x_)));
    }
    for (Eigen::Index i = 0; i < before.size(); ++i) {
      gradient_ += (x_[own[i]] - before[i]) * hessian_.col(own[i]);
    }
  }

  // Newton's step alone never puts a group at 0. Returns whether any group was in.
  bool descend_in_groups() {
    bool any = false;
    for (const Norm& norm : penalty_.norms) {
      if (is_group(norm) && norm.of(x_) > 0) {
        descend(norm);
        any = true;
      }
    }
    return any;
  }

  // Returns whether any norm had to leave 0.
  bool bring_in() {
    std::vector<const Norm*> entering;
    for (const Norm& norm : penalty_.norms) {
      if (norm.of(x_) == 0 && !holds(problem_, norm.dual(gradient_))) {
        entering.push_back(&norm);
      }
    }
    for (const Norm* norm : entering) {
      descend(*norm);
    }
    // Each that came in wrongly would cost a matrix inversion, and a few sweeps find most of them.
    const int sweeps = entering.size() > 1 ? 8 : 0;
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      for (const Norm& norm : penalty_.norms) {
        if (norm.of(x_) > 0) {
          descend(norm);
        }
      }
    }
    return !entering.empty();
  }

  const NewtonProblem& problem_;
  const Penalty& penalty_;
  const Eigen::VectorXd& theta_;
  const Eigen::MatrixXd& hessian_;
  Eigen::VectorXd x_;
  Eigen::VectorXd gradient_;  // Of the quadratic model at x_.
};

}  // namespace

double Penalty::value(const Eigen::VectorXd& theta) const {
  double sum = tilt.size() > 0 ? tilt.dot(theta) : 0;
  for (const Norm& norm : norms) {
    sum += weight * norm.of(theta);
  }
  return sum;
}

double Penalty::final_slope(const Eigen::VectorXd& theta, const Eigen::VectorXd& move) const {
  double sum = tilt.size() > 0 ? tilt.dot(move) : 0;
  for (const Norm& norm : norms) {
    const double size = norm.of(theta);
    sum += weight * (size > 0 ? norm.product(theta, move) / size : -norm.of(move));
  }
  return sum;
}

Polished polished(const NewtonProblem& problem, const Point& from, const NewtonStep& step,
                  double close) {
  // With fewer norms, a pass costs much the same without the Fisher matrix. With many more, a few
  // further passes cost less than the matrix that would confirm the minimum.
  constexpr std::size_t least_norms = 24;
  constexpr std::size_t least_norms_to_finish = 64;
  constexpr double least_gain = 2;
  const Space& space = problem.loss.space();
  const Penalty& penalty = problem.penalty;
  Eigen::VectorXd theta = step.target;
  if (penalty.norms.size() < least_norms || problem.barrier > 0 || penalty.tilt.size() > 0 ||
      space.on_boundary(theta)) {
    return {theta};
  }
  // Under a link the slopes may also vanish at a saddle.
  const bool finishes = penalty.norms.size() >= least_norms_to_finish && from.hessian.size() == 0;
  const double end = finishes ? space.aim() : close;
  QuadraticModel model(step.inverse);
  Eigen::VectorXd move = theta - from.theta;
  double square = move.dot(times(from.fisher, move));
  Point trial;
  for (move.setZero(); square > end * end * space.total_weight; theta += move) {
    trial = std::move(problem.loss.evaluate(theta, Second::none, &from).front());
    if (!trial.valid()) {
      return {step.target};
    }
    Eigen::VectorXd slope = trial.slope;
    for (const Norm& norm : penalty.norms) {
      if (norm.of(theta) > 0) {
        add_slope(norm, penalty.weight, theta, slope);
      }
    }
    model.advance(move, slope, times(step.inverse, slope));
    move = -model.image();
    const Eigen::VectorXd next = theta + move;
    const double before = std::exchange(square, -move.dot(slope));
    if (!(least_gain * least_gain * square < before) ||
        std::ranges::any_of(penalty.norms,
                            [&](const Norm& norm) { return norm.product(theta, next) < 0; }) ||
        std::ranges::any_of(space.bounds,
                            [&](const Bound& bound) { return slack(bound, next) <= 0; })) {
      return {square < before || before <= close * close * space.total_weight ? theta
                                                                              : step.target};
    }
  }
  const auto is_settled = [&](const Norm& norm) {
    return norm.of(theta) > 0 || holds(problem, norm.dual(trial.slope));
  };
  if (!finishes || trial.theta.size() == 0 || !std::ranges::all_of(penalty.norms, is_settled)) {
    return {theta};
  }
  trial.theta = theta;
  trial.extreme_rows = from.extreme_rows;
  trial.solver_error = std::sqrt(std::abs(square) / space.total_weight);
  return {theta, std::move(trial)};
}

std::optional<NewtonStep> penalized_step(const NewtonProblem& problem, const Eigen::VectorXd& theta,
                                         Eigen::VectorXd gradient, const Eigen::MatrixXd& hessian,
                                         const std::vector<Bound>& bounds) {
  if (problem.penalty.tilt.size() > 0) {
    gradient += problem.penalty.tilt;
  }
  if (problem.penalty.norms.empty()) {
    return newton_step(theta, gradient, hessian, problem.free, bounds);
  }
  return PenalizedModel(problem, theta, std::move(gradient), hessian).minimum(bounds);
}

}  // namespace helars::detail
