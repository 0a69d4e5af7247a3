#pragma once

#include <Eigen/Core>
#include <memory>
#include <optional>
#include <span>

#include "holonomic/curve_builder.hpp"

namespace helars::detail {

/// Polynomial pieces that extend in the one extra parameter as well as in xi. A sheet covers an
/// octave of tau, on which it interpolates a few sweeps in log |tau|; any curve in between then
/// costs one small matrix product.
class Sheet {
 public:
  /// Enough for the series in log |tau| to meet the default tolerance over an octave.
  static constexpr int sweep_count = 14;

  /// An octave is named by the power of 2, with the sign of tau, at which it begins.
  static double octave_of(double tau);

  /// The values of tau whose curves make the sheet of an octave.
  static std::array<double, sweep_count> nodes(double octave);

  /// The sheet through those curves, which share a range; nothing if it misses their budgets.
  static std::optional<Sheet> interpolate(double octave, std::span<const BuiltCurve> curves);

  Interval range() const { return cells_->range(); }

  std::shared_ptr<const Curve> curve(double tau, bool covariance) const;

 private:
  double octave_ = 1;
  int statistics_ = 0;
  std::shared_ptr<const Partition> cells_;
  Eigen::MatrixXd series_;  ///< The curve's coefficients, as Chebyshev series in log |tau|.
  CurveError error_;
};

}  // namespace helars::detail
