#pragma once

#include <Eigen/Core>

namespace helars::detail {

/// The eigenvalues of a symmetric matrix, rising, and its eigenvectors.
struct Axes {
  explicit Axes(const Eigen::MatrixXd& matrix);

  Eigen::VectorXd values;
  Eigen::MatrixXd vectors;
};

}  // namespace helars::detail
