#pragma once

#include <Eigen/Core>
#include <helars/manifold/normalizer.hpp>

#include "anchor.hpp"

namespace helars::detail {

// Rows of cumulants, as Curve::evaluate writes them.

/// Writes an anchor as a row of Curve::width(k, covariance) numbers.
void write_cumulants(const Anchor& anchor, bool covariance, double* row);

/// The converse for a row of k statistics with covariances. The anchor has no state or error.
Anchor read_cumulants(const double* row, int k);

/// What the error of each entry of a row with covariances is measured against: 1 for log A and the
/// padding, the standard deviation for a mean, and the product of two for a covariance.
Eigen::ArrayXd natural_scales(const double* row, int k);

/// The errors allowed to the cumulants, in their natural scales.
struct Budget {
  double means = 0;  ///< And log A.
  double covariances = 0;

  /// The absolute errors allowed to the entries of a row. None is below the entry's rounding.
  Eigen::ArrayXd allowed(const double* row, int k) const;
};

/// The errors that a curve reports.
struct CurveError {
  double log_normalizer = 0;
  double mean = 0;        ///< In standard deviations.
  double covariance = 0;  ///< In products of two.

  /// The errors of a curve that has both, and of one that has either.
  CurveError operator+(const CurveError& other) const;
  CurveError worst(const CurveError& other) const;

  /// Takes account of these absolute errors of the entries of a row.
  void include(const Eigen::ArrayXd& errors, const double* row, int k);
};

}  // namespace helars::detail
