#pragma once

#include <Eigen/Core>
#include <helars/manifold/detail/loss.hpp>
#include <helars/manifold/detail/penalty.hpp>
#include <optional>
#include <vector>

namespace helars::detail {

/// D(p, q), where p has its Fisher matrix, and q is a point of the loss from p. A divergence too
/// small to show in that loss comes from the derivatives instead, and keeps its digits.
Estimate divergence(const Space& space, const Point& p, const Point& q);

/// The same, given the squared Fisher lengths of the move from p to q and of the slope at q.
Estimate divergence(const Space& space, const Point& p, const Point& q, double curvature,
                    double steepness);

/// The inverse of a Fisher matrix, or nothing when it is singular to working precision.
std::optional<Eigen::MatrixXd> inverse_fisher(const Eigen::MatrixXd& fisher);

/// The greatest factor by which collinearity inflates a variance. Infinite if there is no inverse.
double greatest_inflation(const Eigen::MatrixXd& fisher);

/// The Fisher distance per row by which the errors of p's slope may move a minimum. `inverse` is
/// that of p's Fisher matrix.
double noise(const Space& space, const Point& p, const Eigen::MatrixXd& inverse);

/// Whether a step is short, as Loss::bend() means it. p must have its Fisher matrix.
bool is_short(const Space& space, const Point& p, const Eigen::VectorXd& target);

/// A plainer guess for a start that was predicted, since a prediction may run far up a wall. It is
/// evaluated only if the start's loss is above `limit`, and then the better of the two is taken.
struct Rival {
  Eigen::VectorXd theta;
  long double limit = 0;
};

/// Such a limit for a start that was predicted from p: it loses 1 a row.
inline long double suspect_loss(const Space& space, const Point& p) {
  return p.loss + space.total_weight;
}

/// What may spare a search some passes over the rows.
struct Hints {
  const Point* near = nullptr;  ///< As Loss::evaluate() takes it, for the start.

  /// The Fisher matrix of a minimum is from before the last step, which may be this many times as
  /// long as usual.
  double laxity = 1;

  std::optional<Rival> rival = {};
  Second second = Second::hessian;  ///< Or a lesser kind, if that will do for the minimum.
};

/// The minimum of a loss over the closed parameter set, with the `fixed` coordinates as in `start`.
/// That is the maximum-likelihood estimate or, for the loss from a point, its m-projection. Only
/// candidates can be fixed or have a penalty, and `start` may lie outside the domain. With a
/// penalty the minimum may lack its Fisher matrix.
///
/// Throws NoEstimateError when there is no minimum, and AccuracyError when it cannot be found.
Point minimize(const Loss& loss, const Eigen::VectorXd& start, const std::vector<int>& fixed = {},
               const Penalty& penalty = {}, const Hints& hints = {});

/// The minimum of a loss's sketch, or nothing if it has no sketch or none is found.
std::optional<Point> minimize_sketch(const Loss& loss, const Eigen::VectorXd& start);

/// Near an end of the domain, most of Newton's steps are for a few outer rows. This is the minimum
/// of a local model at p with those rows, sought from `start` and expected near `aim`. It is
/// nothing if the loss has no such model, or none is found.
std::optional<Eigen::VectorXd> local_minimum(const Loss& loss, const Point& p,
                                             const Eigen::VectorXd& start,
                                             const Eigen::VectorXd& aim,
                                             const std::vector<int>& free);

/// The Fisher distance per row from p to the minimum over its `free` coordinates, less its noise.
/// `hessian` is by those, and is empty where the Fisher matrix is that.
double distance_to_minimum(const Space& space, const Point& p, const std::vector<int>& free,
                           const Eigen::MatrixXd& hessian);

/// To first order, the m-projection of p that agrees with `theta` on all but the `free`
/// coordinates. It respects the bounds.
Eigen::VectorXd predict_projection(const Space& space, const Point& p, Eigen::VectorXd theta,
                                   const std::vector<int>& free);

/// The minimum of a loss with the `fixed` coordinates as in `theta`, sought from a minimum `near`
/// that has other values there.
Point project(const Loss& loss, const Point& near, const Eigen::VectorXd& theta,
              const std::vector<int>& fixed);

/// The maximum-likelihood estimate. It is sought from the one with the `candidates` at 0, which is
/// cheap, sets the scale, and is the likeliest not to exist.
Point maximum_likelihood(const Loss& loss, const std::vector<int>& candidates);

}  // namespace helars::detail
