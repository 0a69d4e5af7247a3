#include "axes.hpp"

#include <Eigen/Eigenvalues>

namespace helars::detail {

Axes::Axes(const Eigen::MatrixXd& matrix) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(matrix);
  values = solver.eigenvalues();
  vectors = solver.eigenvectors();
}

}  // namespace helars::detail
