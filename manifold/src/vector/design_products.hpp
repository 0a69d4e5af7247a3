// Products with a plain design matrix x, which read it once for all columns of the other factor.

#pragma once

#include <Eigen/Core>
#include <vector>

namespace helars::detail {

/// x times the coefficients. A column whose coefficients are all 0 is not read.
Eigen::MatrixXd linear_predictors(const Eigen::Ref<const Eigen::MatrixXd>& x,
                                  const Eigen::MatrixXd& coefficients);

/// With X for some columns of x: X' right, and beside it the upper triangle of X' diag(w) X for
/// each column w of `weights`.
Eigen::MatrixXd cross_products(const Eigen::Ref<const Eigen::MatrixXd>& x,
                               const std::vector<int>& columns, const Eigen::MatrixXd& right,
                               const Eigen::MatrixXd& weights = {});

}  // namespace helars::detail
