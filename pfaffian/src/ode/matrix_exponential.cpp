#include <helars/pfaffian/detail/matrix_exponential.hpp>

#include <cmath>
#include <limits>

namespace helars::detail {
namespace {

// Taylor's series to this order is right to five digits for a matrix of at most this norm.
constexpr int series_order = 4;
constexpr double series_norm = 0.25;

// exp(generator) = exp(log_scale) * matrix, in the components divided by their scales.
struct Exponential {
  Eigen::MatrixXd matrix;
  double log_scale = 0;
};

// Scaling and squaring.
Exponential exponential(const Eigen::MatrixXd& generator, const Eigen::VectorXd& scales) {
  const Eigen::Index size = generator.rows();
  Exponential result{Eigen::MatrixXd::Identity(size, size)};
  if (size == 1) {
    result.log_scale = generator(0, 0);
    return result;
  }
  Eigen::MatrixXd small = scales.cwiseInverse().asDiagonal() * generator * scales.asDiagonal();
  const double norm = small.norm();
  if (!std::isfinite(norm)) {
    result.log_scale = std::numeric_limits<double>::infinity();
    return result;
  }
  const int squarings = norm > series_norm ? std::ilogb(norm) - std::ilogb(series_norm) + 1 : 0;
  small *= std::ldexp(1.0, -squarings);
  Eigen::MatrixXd product(size, size);
  for (int order = series_order; order > 0; --order) {
    product.noalias() = small.lazyProduct(result.matrix);
    result.matrix = product / order;
    result.matrix.diagonal().array() += 1;
  }
  for (int i = 0; i < squarings; ++i) {
    product.noalias() = result.matrix.lazyProduct(result.matrix);
    const double largest = product.cwiseAbs().maxCoeff();
    result.matrix = product / largest;
    result.log_scale = 2 * result.log_scale + std::log(largest);
  }
  return result;
}

}  // namespace

Eigen::MatrixXd matrix_exponential(const Eigen::MatrixXd& generator,
                                   const Eigen::VectorXd& scales) {
  const Exponential step = exponential(generator, scales);
  return std::exp(step.log_scale) *
         (scales.asDiagonal() * step.matrix * scales.cwiseInverse().asDiagonal());
}

double growth(const Eigen::MatrixXd& generator, const Eigen::VectorXd& scales) {
  // The norm of a high power tells the spectral radius.
  constexpr double power = 16;
  const Exponential step = exponential(power * generator, scales);
  return (step.log_scale + std::log(step.matrix.cwiseAbs().maxCoeff())) / power;
}

}  // namespace helars::detail
