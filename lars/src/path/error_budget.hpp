#pragma once

#include <algorithm>
#include <cmath>
#include <helars/manifold/detail/geometry.hpp>

#include "shrinking.hpp"

namespace helars::detail {

/// Adds up the errors of the steps of a path.
class ErrorBudget {
 public:
  explicit ErrorBudget(double total_weight) : rows_(total_weight) {}

  /// A step from p. The error of t*, which is that of the candidates at 0, moves all the others.
  void add_step(const Point& p, const Profiles& profiles, const std::vector<Candidate>& candidates,
                const Shrinking& shrinking) {
    double of_level = 0;
    for (const ProfilePoint& place : shrinking.places) {
      of_level = std::max(of_level, place.share == 0 ? place.error : 0);
    }
    double worst = 0;
    double distance = 0;
    for (std::size_t c = 0; c < candidates.size(); ++c) {
      const double error = shrinking.places[c].error + of_level + profiles.noise() + p.solver_error;
      distance = std::max(distance, error);
      for (const int i : candidates[c].coordinates) {
        worst = std::max(worst, error * profiles.scale(i));
        // Without any signal the coefficients are measured against their standard errors.
        largest_ = std::max({largest_, std::abs(p.theta[i]), profiles.scale(i) / std::sqrt(rows_)});
      }
    }
    coefficient_ += worst;
    distance_ += distance;
    add_point(p);
  }

  /// A point that is a minimum in its own right, and so has no error of earlier steps.
  void add_minimum(const Space& space, const Point& p) {
    add_point(p);
    const std::optional<Eigen::MatrixXd> inverse = inverse_fisher(p.fisher);
    if (!inverse) {
      return;  // The rows leave the coefficients open, though not the likelihood.
    }
    const double distance = noise(space, p, *inverse) + p.solver_error;
    distance_ = std::max(distance_, distance);
    for (int i = 1; i < space.dimension - space.extra_count; ++i) {
      const double scale = std::sqrt(rows_ * (*inverse)(i, i));
      coefficient_ = std::max(coefficient_, distance * scale);
      largest_ = std::max({largest_, std::abs(p.theta[i]), scale / std::sqrt(rows_)});
    }
  }

  /// A divergence has the errors of two losses.
  void add_point(const Point& p) {
    loss_ = std::max(loss_, 2 * p.loss_error / rows_ + p.solver_error);
  }

  /// What estimate() will be at least, after a step whose profiles have this noise.
  double least_after(double noise) const { return loss_ + distance_ + noise; }

  /// As Diagnostics::error_estimate.
  double estimate() const {
    return std::max(largest_ > 0 ? coefficient_ / largest_ : 0, loss_ + distance_);
  }

 private:
  double rows_;
  double coefficient_ = 0;  ///< The error of any standardised coefficient.
  double largest_ = 0;      ///< The largest of those.
  double distance_ = 0;     ///< The Fisher distance per row from the true path.
  double loss_ = 0;         ///< The error of a difference of losses, per row.
};

}  // namespace helars::detail
