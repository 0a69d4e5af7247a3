#include <helars/manifold/detail/geometry.hpp>

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/joint_errors.hpp>
#include <helars/manifold/detail/matrix_product.hpp>

#include "newton.hpp"

namespace helars::detail {
namespace {

// Inverts a positive definite matrix in place, or returns false. Each few columns in turn are swept
// out of the lower triangle through their Cholesky factor, so nearly all the work is in products.
bool invert_by_sweeps(Eigen::MatrixXd& matrix) {
  constexpr Eigen::Index depth = 12;
  constexpr Eigen::Index panel = 48;  // Of the columns that are updated together.
  const Eigen::Index size = matrix.rows();
  for (Eigen::Index first = 0; first < size; first += depth) {
    const Eigen::Index count = std::min(depth, size - first);
    const Eigen::LLT<Eigen::MatrixXd> pivot(matrix.block(first, first, count, count));
    if (pivot.info() != Eigen::Success) {
      return false;
    }
    const Eigen::MatrixXd root = pivot.matrixL().solve(Eigen::MatrixXd::Identity(count, count));
    Eigen::MatrixXd swept = matrix.middleCols(first, count);
    swept.topRows(first) = matrix.block(first, 0, count, first).transpose();
    for (Eigen::Index j = 0; j < count; ++j) {
      const Eigen::VectorXd earlier = -pivot.matrixLLT().row(j).head(j);
      add_matrix_product(swept.leftCols(j), earlier, swept.col(j));
      swept.col(j) *= 1 / pivot.matrixLLT()(j, j);
    }
    swept.middleRows(first, count).setZero();
    const Eigen::MatrixXd across = -swept.transpose();
    for (Eigen::Index column = 0; column < size; column += panel) {
      const Eigen::Index width = std::min(panel, size - column);
      add_matrix_product(swept.bottomRows(size - column), across.middleCols(column, width),
                         matrix.block(column, column, size - column, width));
    }
    swept.middleRows(first, count) = -root.transpose();
    matrix.middleCols(first, count).setZero();
    add_matrix_product(swept, root, matrix.middleCols(first, count));
    matrix.block(first, 0, count, first) = matrix.block(0, first, first, count).transpose();
  }
  for (Eigen::Index j = 0; j < size; ++j) {
    matrix.col(j).tail(size - j) *= -1;
    matrix.col(j).head(j) = matrix.row(j).head(j);
  }
  return true;
}

}  // namespace

Estimate divergence(const Space& space, const Point& p, const Point& q) {
  const Eigen::VectorXd move = q.theta - p.theta;
  return divergence(space, p, q, move.dot(p.fisher * move), 0);
}

Estimate divergence(const Space& space, const Point& p, const Point& q, double curvature,
                    double steepness) {
  const Eigen::VectorXd move = q.theta - p.theta;
  const auto direct = static_cast<double>(q.loss);
  const double direct_error = p.loss_error + q.loss_error + p.slope_rounding.dot(move.cwiseAbs());

  // Along the segment the divergence starts with value and slope 0. The cubic with that start, the
  // curvature at p and the slope at q is exact but for a term of fourth order.
  const double rows = space.total_weight;
  const double slope = q.slope.dot(move);
  if (curvature <= 0) {
    return {std::max(direct, 0.0), move.isZero(0) ? 0 : direct_error};
  }
  const double cubic = curvature / 6 + slope / 3;
  // That term is estimated from the third-order one, and is at least the square of a row's share.
  // A few rows that move far show more in the whole slope than in its part along the segment.
  const double fourth_order = std::max(
      (slope - curvature) * (slope - curvature) / curvature + curvature * curvature / (4 * rows),
      (steepness - 2 * slope + curvature) / 3);
  const double cubic_error =
      fourth_order + (p.mean_error + q.mean_error + epsilon) * std::sqrt(rows * curvature);
  const double gap = std::abs(cubic - direct);
  if (cubic_error < direct_error && gap <= direct_error) {
    // The errors of the rows mostly cancel, so a gap that the cubic can explain is put down to it.
    return gap <= 3 * fourth_order ? Estimate{std::max(direct, 0.0), cubic_error + gap}
                                   : Estimate{std::max(cubic, 0.0), cubic_error};
  }
  return {std::max(direct, 0.0), direct_error};
}

std::optional<Eigen::MatrixXd> inverse_fisher(const Eigen::MatrixXd& fisher) {
  if (!(fisher.diagonal().array() > 0).all()) {
    return std::nullopt;
  }
  const Eigen::VectorXd scale = fisher.diagonal().cwiseSqrt().cwiseInverse();
  Eigen::MatrixXd inverse(fisher.rows(), fisher.cols());
  for (Eigen::Index j = 0; j < inverse.cols(); ++j) {
    inverse.col(j) = scale[j] * fisher.col(j).cwiseProduct(scale);
  }
  if (!invert_by_sweeps(inverse) || !std::isfinite(inverse.sum()) ||
      inverse.diagonal().maxCoeff() > 1 / epsilon) {
    return std::nullopt;
  }
  for (Eigen::Index j = 0; j < inverse.cols(); ++j) {
    inverse.col(j).array() *= scale[j] * scale.array();
  }
  return inverse;
}

double greatest_inflation(const Eigen::MatrixXd& fisher) {
  const std::optional<Eigen::MatrixXd> inverse = inverse_fisher(fisher);
  return inverse ? inverse->diagonal().cwiseProduct(fisher.diagonal()).maxCoeff() : infinity;
}

double noise(const Space& space, const Point& p, const Eigen::MatrixXd& inverse) {
  // An error in a row's first mean enters through the design, as the Fisher matrix does, and is not
  // magnified. Collinearity magnifies rounding, and errors in the other means that have no joint
  // bound.
  const Eigen::ArrayXd deviation = inverse.diagonal().array().sqrt();
  const Eigen::ArrayXd inflation = p.fisher.diagonal().array().sqrt() * deviation;
  const double rounding = p.slope_rounding.dot(deviation.matrix()) / std::sqrt(space.total_weight);
  const double magnification = 1 + inflation.tail(space.extra_count).sum();
  const double jointly =
      p.joint_error + (joint_floor * p.joint_error + p.table_mean_error) * magnification;
  return std::min(p.mean_error * magnification, jointly) + epsilon * inflation.matrix().norm() +
         rounding;
}

double distance_to_minimum(const Space& space, const Point& p, const std::vector<int>& free,
                           const Eigen::MatrixXd& hessian) {
  Eigen::MatrixXd curvature = p.fisher;
  if (hessian.size() > 0 && inverse_fisher(hessian)) {
    curvature(free, free) = hessian;
  }
  const std::optional<NewtonStep> step =
      newton_step(p.theta, p.slope, curvature, free, space.bounds);
  if (!step || step->blocked >= 0) {
    return infinity;
  }
  const Eigen::VectorXd move = (step->target - p.theta)(free);
  const double square = move.dot(p.fisher(free, free) * move) / space.total_weight;
  return std::max(0.0, std::sqrt(std::abs(square)) - noise(space, p, step->inverse));
}

Eigen::VectorXd predict_projection(const Space& space, const Point& p, Eigen::VectorXd theta,
                                   const std::vector<int>& free) {
  theta(free) = p.theta(free);
  const Eigen::VectorXd gradient = p.fisher * (theta - p.theta);
  const std::optional<NewtonStep> step = newton_step(theta, gradient, p.fisher, free, space.bounds);
  return step ? step->target : theta;
}

bool is_short(const Space& space, const Point& p, const Eigen::VectorXd& target) {
  constexpr double most_length = 0.03;  // In the Fisher metric, per row.
  const Eigen::VectorXd move = target - p.theta;
  return move.dot(p.fisher * move) <= most_length * most_length * space.total_weight;
}

Point project(const Loss& loss, const Point& near, const Eigen::VectorXd& theta,
              const std::vector<int>& fixed) {
  const Space& space = loss.space();
  const Eigen::VectorXd start = predict_projection(space, near, theta, space.without(fixed));
  const bool is_near = is_short(space, near, start);
  const Eigen::VectorXd bent = (*loss.bend(near, is_near))(start).theta;
  // From far up a wall a search wanders to any local minimum, so it then goes by halves.
  if (!is_near && !space.is_convex) {
    constexpr double most_rise = 10;  // Per row.
    const Point trial = loss.point(bent, &near, Second::none);
    if (trial.valid() && trial.loss > near.loss + most_rise * space.total_weight) {
      try {
        return project(loss, project(loss, near, (near.theta + theta) / 2, fixed), theta, fixed);
      } catch (const Error&) {
        check_stop();  // Half way there may be no minimum, and yet one at the end.
      }
    }
  }
  Rival rival{near.theta, suspect_loss(space, near)};
  rival.theta(fixed) = theta(fixed);
  return minimize(loss, bent, fixed, {}, {&near, 1, rival, Second::steering});
}

Point maximum_likelihood(const Loss& loss, const std::vector<int>& candidates) {
  const std::vector<int> kept = loss.space().without(candidates);
  const std::unique_ptr<const Loss> small = loss.on(kept);
  Eigen::VectorXd start = Eigen::VectorXd::Zero(loss.space().dimension);
  const Eigen::VectorXd inside = small->likely_start().value_or(small->interior_start(start(kept)));
  const std::optional<Point> sketched = minimize_sketch(*small, inside);
  try {
    start(kept) = sketched ? sketched->theta : minimize(*small, inside).theta;
  } catch (const NoEstimateError& error) {
    if (candidates.empty()) {
      throw;
    }
    // The full model may well have an estimate.
    throw NoEstimateError(with_remark(error.what(), "in the smallest model, where the path ends"));
  }
  Point p = minimize(loss, start, {}, {}, {.second = Second::steering});
  // A search leaves a matrix from before its last step, and short solves need all its digits.
  if (Point again = loss.point(p.theta, &p, Second::fisher); again.valid()) {
    p.fisher = std::move(again.fisher);
  }
  return p;
}

}  // namespace helars::detail
