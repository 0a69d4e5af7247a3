#include <helars/manifold/detail/joint_errors.hpp>

#include <Eigen/Cholesky>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/pieces.hpp>

namespace helars::detail {

double joint_error_of(const Curve& curve) {
  const auto* bounded = dynamic_cast<const JointlyBounded*>(&curve);
  return bounded != nullptr ? bounded->joint_error() : infinity;
}

JointNorm::JointNorm(const double* row, int k) : rounding_(infinity) {
  constexpr double roundings = 32;  // Of a sum over nodes, and of a series.
  Eigen::MatrixXd covariance = covariances_in(row, k);
  covariance.diagonal() *= 1 + joint_floor * joint_floor;
  const Eigen::LLT<Eigen::MatrixXd> factor(covariance);
  if (factor.info() == Eigen::Success) {
    whitening_ = factor.matrixL().solve(Eigen::MatrixXd::Identity(k, k));
    const Eigen::VectorXd sizes =
        covariance.diagonal().cwiseSqrt() + Eigen::VectorXd::Map(row + 1, k).cwiseAbs();
    rounding_ = roundings * epsilon * whitening_.colwise().norm().dot(sizes);
  }
}

double JointNorm::of_tail(const Eigen::Ref<const Eigen::MatrixXd>& series) const {
  if (!std::isfinite(rounding_)) {
    return infinity;
  }
  return PieceNodes::tail(whitening_.lazyProduct(series)).matrix().norm();
}

}  // namespace helars::detail
