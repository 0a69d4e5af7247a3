#pragma once

#include <Eigen/Core>
#include <helars/core/detail/random.hpp>

namespace helars::detail {

/// Draws y = mean + root x, for a standard normal x, given that no y_i is negative. The x_k are
/// proposed one after the other from truncated normals whose means are shifted so that the greatest
/// ratio to the true density is least (Botev 2017). Rejection then makes the draws exact, and stays
/// rare in the tails.
class TiltedNormal {
 public:
  /// `root` is lower triangular.
  TiltedNormal(Eigen::VectorXd mean, Eigen::MatrixXd root);

  /// A point near the mean of the draws.
  const Eigen::VectorXd& center() const { return center_; }

  /// Throws AccuracyError if the shifts were not found.
  Eigen::VectorXd draw(Random& random) const;

 private:
  Eigen::VectorXd mean_;
  Eigen::MatrixXd root_;
  Eigen::VectorXd shift_;
  Eigen::VectorXd center_;
  double log_bound_ = 0;
  bool solved_ = false;
};

}  // namespace helars::detail
