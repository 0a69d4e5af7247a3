#include "tilted_normal.hpp"

#include <Eigen/Cholesky>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>

#include "closed_form/normal_integral.hpp"

namespace helars::detail {
namespace {

// The standard normal above some limits.
struct UpperTails {
  explicit UpperTails(const Eigen::VectorXd& limits)
      : mean(limits.size()), excess(limits.size()), variance(limits.size()) {
    const NormalIntegral integral(-0.5, false);
    for (Eigen::Index k = 0; k < limits.size(); ++k) {
      const NormalPiece piece = integral.over({limits[k], infinity}, 0);
      mean[k] = piece.mean();
      excess[k] = piece.origin - limits[k] + piece.offset;
      variance[k] = piece.variance;
      log_mass += std::log(piece.mass) - piece.origin * piece.origin / 2;
    }
  }

  Eigen::VectorXd mean;
  Eigen::VectorXd excess;  // The mean less the limit.
  Eigen::VectorXd variance;
  double log_mass = 0;  // Of all together, but for a constant.
};

// How far a standard normal that exceeds a limit does so. In a tail the proposal is exponential
// (Robert 1995).
double draw_excess(double limit, Random& random) {
  const double rate = (limit + std::hypot(limit, 2)) / 2;
  while (true) {
    const double excess = limit < 0 ? random.normal() - limit : -std::log(random.uniform()) / rate;
    if (limit < 0 ? excess >= 0
                  : -2 * std::log(random.uniform()) >= std::pow(excess - 1 / rate, 2)) {
      return excess;
    }
  }
}

}  // namespace

// With B the root scaled to a unit diagonal, the shifts are (B' - I) h, for the means h of standard
// normals above the limits t that solve B B' h - (h - t) = -mean / diagonal.
TiltedNormal::TiltedNormal(Eigen::VectorXd mean, Eigen::MatrixXd root)
    : mean_(std::move(mean)), root_(std::move(root)) {
  constexpr int most_steps = 200;
  constexpr double accuracy = 1e-11;  // Relative to the terms of the equation.
  const Eigen::MatrixXd b = root_.diagonal().cwiseInverse().asDiagonal() * root_;
  const Eigen::MatrixXd gram = b * b.transpose();
  const Eigen::VectorXd wanted = -mean_.cwiseQuotient(root_.diagonal());
  const auto residual_of = [&](const UpperTails& tails) -> Eigen::VectorXd {
    return gram * tails.mean - tails.excess - wanted;
  };
  Eigen::VectorXd limits = wanted;
  UpperTails tails(limits);
  for (int count = 0; count < most_steps && !solved_; ++count) {
    const Eigen::VectorXd residual = residual_of(tails);
    solved_ = residual.norm() <= accuracy * (1 + wanted.norm() + gram.norm() * tails.mean.norm());
    // The Jacobian is V + B B' (I - V) for the variances V, and symmetric once it is scaled.
    const Eigen::VectorXd scale = (1 - tails.variance.array()).max(epsilon).sqrt();
    Eigen::MatrixXd jacobian = scale.asDiagonal() * gram * scale.asDiagonal();
    jacobian.diagonal() += tails.variance;
    Eigen::VectorXd step = jacobian.llt().solve(scale.cwiseProduct(residual)).cwiseQuotient(scale);
    for (int halvings = 0; halvings < most_steps && !solved_; ++halvings, step /= 2) {
      if (UpperTails trial(limits - step); residual_of(trial).norm() < residual.norm()) {
        limits -= step;
        tails = std::move(trial);
        break;
      }
    }
  }
  shift_ = b.transpose() * tails.mean - tails.mean;
  center_ = root_.diagonal().cwiseProduct(tails.excess);
  log_bound_ = tails.log_mass - shift_.dot(shift_ + tails.mean);
}

Eigen::VectorXd TiltedNormal::draw(Random& random) const {
  if (!solved_) {
    throw AccuracyError("no exact draw from the truncated normal can be made at these parameters");
  }
  Eigen::VectorXd x(mean_.size());
  Eigen::VectorXd y(mean_.size());
  Eigen::VectorXd limits(mean_.size());
  do {
    check_stop();
    for (Eigen::Index k = 0; k < x.size(); ++k) {
      limits[k] = -(mean_[k] + root_.row(k).head(k).dot(x.head(k))) / root_(k, k) - shift_[k];
      const double excess = draw_excess(limits[k], random);
      x[k] = shift_[k] + limits[k] + excess;
      y[k] = root_(k, k) * excess;
    }
  } while (std::log(random.uniform()) > UpperTails(limits).log_mass - shift_.dot(x) - log_bound_);
  return y;
}

}  // namespace helars::detail
