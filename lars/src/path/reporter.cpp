#include "reporter.hpp"

#include <cmath>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>

namespace helars::detail {
namespace {

// What a step and a refit have in common.
template <class Result>
Result describe(const Likelihood& likelihood, const Submodel& model) {
  const Layout& layout = likelihood.layout();
  const Eigen::VectorXd theta = model.theta(likelihood.loss().space());
  Result result;
  result.estimate = layout.split(layout.to_data * theta + layout.shift);
  result.log_likelihood = likelihood.log_likelihood(theta, model.point.loss);
  result.on_boundary = likelihood.loss().space().on_boundary(theta);
  return result;
}

// matrix * map', for a map whose entries are mostly 0.
Eigen::MatrixXd times_transposed(const Eigen::MatrixXd& matrix, const Eigen::MatrixXd& map) {
  Eigen::MatrixXd product = Eigen::MatrixXd::Zero(matrix.rows(), map.rows());
  for (Eigen::Index j = 0; j < map.cols(); ++j) {
    for (Eigen::Index i = 0; i < map.rows(); ++i) {
      if (map(i, j) != 0) {
        product.col(i) += map(i, j) * matrix.col(j);
      }
    }
  }
  return product;
}

}  // namespace

Eigen::MatrixXd working_covariance(const Space& space, const Point& point) {
  std::vector<int> on_edge;
  for (const Bound& bound : space.bounds) {
    if (point.theta[bound.index] == bound.limit) {
      on_edge.insert(on_edge.end(), {bound.index, bound.index - (bound.corner ? 1 : 0)});
    }
  }
  const std::vector<int> free = space.without(on_edge);
  const std::optional<Eigen::MatrixXd> inverse = inverse_fisher(point.fisher(free, free));
  if (!inverse) {
    throw AccuracyError(
        "the Fisher information of a refit is singular to working precision, so it has no standard "
        "errors; use --select none for the path alone");
  }
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(space.dimension, space.dimension);
  covariance(free, free) = *inverse;
  return covariance;
}

Step report_step(const Likelihood& likelihood, const PathStep& step) {
  Step result = describe<Step>(likelihood, step.model);
  result.removed = step.removed;
  result.level = step.level;
  result.lambda = step.lambda;
  result.divergence = step.divergence;
  return result;
}

Refit report_refit(const Likelihood& likelihood, const Submodel& model) {
  const Layout& layout = likelihood.layout();
  const Space& space = likelihood.loss().space();
  const auto parameters = static_cast<double>(model.coordinates.size());
  Refit result = describe<Refit>(likelihood, model);
  result.aic = -2 * result.log_likelihood + 2 * parameters;
  result.bic = -2 * result.log_likelihood + std::log(layout.sample_size) * parameters;

  // The rows of the map are scaled to 1, since in extreme units a variance is no double.
  Eigen::MatrixXd map = layout.to_data(model.coordinates, model.coordinates);
  const Eigen::VectorXd scales = map.cwiseAbs().rowwise().maxCoeff();
  map.array().colwise() /= (scales.array() > 0).select(scales, 1).array();
  const Eigen::MatrixXd working =
      working_covariance(space.restricted(model.coordinates), model.point);
  const Eigen::MatrixXd scaled = times_transposed(times_transposed(working, map).transpose(), map);
  result.covariance = scales.asDiagonal() * scaled * scales.asDiagonal();
  Eigen::VectorXd errors = Eigen::VectorXd::Zero(space.dimension);
  errors(model.coordinates) = scales.cwiseProduct(scaled.diagonal().cwiseMax(0).cwiseSqrt());
  result.standard_errors = layout.split(errors);
  return result;
}

}  // namespace helars::detail
