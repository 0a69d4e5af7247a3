#pragma once

#include <Eigen/Core>

namespace helars::detail {

// These are right to the few digits that an error bound needs. `scales` are the sizes of the
// components that the generator acts on.

/// exp(generator).
Eigen::MatrixXd matrix_exponential(const Eigen::MatrixXd& generator, const Eigen::VectorXd& scales);

/// The logarithm of the spectral radius of exp(generator): how much its fastest mode grows.
double growth(const Eigen::MatrixXd& generator, const Eigen::VectorXd& scales);

}  // namespace helars::detail
