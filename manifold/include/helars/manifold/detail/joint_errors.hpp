#pragma once

#include <Eigen/Core>
#include <helars/manifold/normalizer.hpp>

namespace helars::detail {

// The *joint* error of some means is that of their worst linear combination, in its own standard
// deviation. Collinear statistics magnify errors that are only known one by one. Those of a
// quadrature or an interpolation are as collinear as the statistics, which the joint error shows.

/// The measure adds to each statistic an independent part of this many deviations, since a row's
/// covariances may be singular to working precision. That part of an error is still magnified.
inline constexpr double joint_floor = 1e-6;

/// A Curve that may know a bound on its joint error. Under a link, that also covers the
/// covariances with the first statistic, over its deviation.
class JointlyBounded {
 public:
  virtual ~JointlyBounded() = default;

  virtual double joint_error() const = 0;
};

/// That bound, or infinity.
double joint_error_of(const Curve& curve);

/// Measures joint errors. They are infinite if the covariances are not positive.
class JointNorm {
 public:
  /// From a row of cumulants of k statistics, as a Curve writes it.
  JointNorm(const double* row, int k);

  /// That of the interpolants in k rows of a piece's Chebyshev series.
  double of_tail(const Eigen::Ref<const Eigen::MatrixXd>& series) const;

  /// That which rounding leaves in the means, each on its own.
  double rounding() const { return rounding_; }

 private:
  Eigen::MatrixXd whitening_;
  double rounding_;
};

}  // namespace helars::detail
