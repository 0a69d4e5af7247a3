#pragma once

#include <Eigen/Core>
#include <cmath>
#include <vector>

namespace helars::detail {

/// The norm sqrt(x' M x) of some coordinates x of a vector.
struct Norm {
  std::vector<int> coordinates;
  Eigen::MatrixXd metric;   ///< M, which is positive definite.
  Eigen::MatrixXd inverse;  ///< Of M.

  double product(const Eigen::VectorXd& a, const Eigen::VectorXd& b) const {
    return form(metric, a, b);
  }

  double of(const Eigen::VectorXd& theta) const { return std::sqrt(product(theta, theta)); }

  /// The least weight of this norm that holds its coordinates at 0 against a loss with this slope.
  double dual(const Eigen::VectorXd& slope) const { return std::sqrt(form(inverse, slope, slope)); }

 private:
  double form(const Eigen::MatrixXd& matrix, const Eigen::VectorXd& a,
              const Eigen::VectorXd& b) const {
    double sum = 0;
    for (Eigen::Index j = 0; j < matrix.cols(); ++j) {
      for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
        sum += a[coordinates[i]] * matrix(i, j) * b[coordinates[j]];
      }
    }
    return sum;
  }
};

/// What is added to a loss: weight * (the sum of the norms) + tilt . theta.
struct Penalty {
  double weight = 0;
  std::vector<Norm> norms;    ///< Of candidates, none of which shares a coordinate.
  Eigen::VectorXd tilt = {};  ///< Empty for none.

  double value(const Eigen::VectorXd& theta) const;

  /// The derivative along a move that ends at theta. A norm that is 0 there was falling.
  double final_slope(const Eigen::VectorXd& theta, const Eigen::VectorXd& move) const;
};

}  // namespace helars::detail
