#include "least_squares.hpp"

#include <cmath>

namespace helars::detail {
namespace {

void to_slopes(Parameters& parameters) {
  const double variance = -1 / (2 * parameters.extra[0]);
  parameters.intercept *= variance;
  parameters.coefficients *= variance;
}

void to_slopes(Refit& refit, const std::vector<bool>& in_model) {
  to_slopes(refit.estimate);
  const double tau = refit.estimate.extra[0];
  const Eigen::Index last = refit.covariance.rows() - 1;
  std::vector<double*> errors{&refit.standard_errors.intercept};
  Eigen::VectorXd slopes = Eigen::VectorXd::Constant(last, refit.estimate.intercept);
  for (Eigen::Index j = 0; j < std::ssize(in_model); ++j) {
    if (in_model[j] && std::ssize(errors) < last) {
      slopes[std::ssize(errors)] = refit.estimate.coefficients[j];
      errors.push_back(&refit.standard_errors.coefficients[j]);
    }
  }
  // The delta method, applied to the rows and then to the columns.
  Eigen::MatrixXd& covariance = refit.covariance;
  for (int side = 0; side < 2; ++side) {
    for (Eigen::Index i = 0; i < last; ++i) {
      covariance.col(i) = -(covariance.col(i) / 2 + slopes[i] * covariance.col(last)) / tau;
    }
    covariance.transposeInPlace();
  }
  for (Eigen::Index i = 0; double* error : errors) {
    *error = std::sqrt(covariance(i, i));
    ++i;
  }
  refit.latent.clear();
}

}  // namespace

void restate_as_least_squares(Fit& fit) {
  fit.link = Link::identity;
  for (int k = 0; k < std::ssize(fit.steps); ++k) {
    Step& step = fit.steps[k];
    to_slopes(step.estimate);
    if (step.refit) {
      to_slopes(*step.refit, fit.in_model(k));
    }
  }
}

}  // namespace helars::detail
