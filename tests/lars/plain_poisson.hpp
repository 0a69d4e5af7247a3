#pragma once

#include <Eigen/LU>
#include <cmath>
#include <helars/lars/fit.hpp>
#include <random>
#include <vector>

#include "tests/support/datasets.hpp"

namespace helars::test {

/// Poisson regression by plain Newton steps, with the intercept as coordinate 0.
struct PlainPoisson {
  explicit PlainPoisson(const Dataset& data)
      : x(data.covariates.rows(), data.covariates.cols() + 1), y(data.response) {
    x << Eigen::VectorXd::Ones(x.rows()), data.covariates;
  }

  static Eigen::VectorXd theta_of(const Parameters& parameters) {
    Eigen::VectorXd theta(parameters.coefficients.size() + 1);
    theta << parameters.intercept, parameters.coefficients;
    return theta;
  }

  Eigen::VectorXd means(const Eigen::VectorXd& theta) const { return (x * theta).array().exp(); }

  /// The fit to these counts, in which only the free coordinates of theta move.
  Eigen::VectorXd fitted(const Eigen::VectorXd& counts, Eigen::VectorXd theta,
                         const std::vector<int>& free) const {
    const Eigen::MatrixXd own = x(Eigen::all, free);
    for (int step = 0; step < 12; ++step) {
      const Eigen::VectorXd mu = means(theta);
      const Eigen::MatrixXd fisher = own.transpose() * mu.asDiagonal() * own;
      theta(free) += fisher.inverse() * (own.transpose() * (counts - mu));
    }
    return theta;
  }

  double divergence(const Eigen::VectorXd& p, const Eigen::VectorXd& q) const {
    return (means(q) - means(p)).sum() - means(p).dot(x * (q - p));
  }

  Eigen::MatrixXd x;
  Eigen::VectorXd y;
};

/// Counts with the covariates x1 to x4, and x5 and x6, which are x1 times x2 and times x3.
inline Dataset counts_with_products() {
  Dataset data = random_design(4, 120, 4);
  data.covariates *= 0.5;
  const Eigen::MatrixXd x = data.covariates;
  data = with_column(data, "x5", x.col(0).cwiseProduct(x.col(1)));
  data = with_column(data, "x6", x.col(0).cwiseProduct(x.col(2)));
  std::mt19937_64 random(1);
  for (Eigen::Index a = 0; a < x.rows(); ++a) {
    const double mean = std::exp(1 + 0.3 * x(a, 2) - 0.15 * x(a, 3) + 0.7 * data.covariates(a, 4));
    data.response[a] = std::poisson_distribution<int>(mean)(random);
  }
  return data;
}

}  // namespace helars::test
