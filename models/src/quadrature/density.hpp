#pragma once

#include <Eigen/Core>
#include <array>
#include <cmath>
#include <helars/dmodule/annihilator.hpp>
#include <helars/manifold/normalizer.hpp>
#include <helars/pfaffian/detail/formula.hpp>
#include <optional>
#include <span>
#include <vector>

#include "asymptote.hpp"

namespace helars::detail {

/// How a point of the support is given: as y, or by its distance from an end, which keeps its
/// digits where the integrand is singular. The distance from an infinite end is 1 / |y|.
enum class Chart { plain, from_low, from_high };

/// An integrand compiled for quadrature. It holds no GiNaC object, and threads may share it. Its
/// parameters are the natural ones, for a discrete family too.
class Density {
 public:
  /// The caller holds the symbolic lock.
  explicit Density(const Integrand& integrand);

  int statistic_count() const { return statistic_count_; }
  Interval support() const { return support_; }
  bool discrete() const { return discrete_; }

  /// Whether this end is finite, and the logarithm of the integrand is not finite there.
  bool singular(Chart end) const { return singular_[static_cast<int>(end)]; }

  /// The sign of this end if it is infinite, and otherwise 0.
  int infinite_side(Chart end) const {
    const double y = end == Chart::from_low ? support_.low : support_.high;
    return std::isinf(y) ? (y > 0 ? 1 : -1) : 0;
  }

  /// At a singular or infinite end where the integrand becomes a power of the distance.
  const std::optional<Asymptote>& asymptote(Chart end) const {
    return asymptotes_[static_cast<int>(end)];
  }

  /// Writes the statistics at the points, one statistic after another, and then log base, as
  /// Formula::evaluate does. A removable singularity, as of y / sinh(y), is filled in. The chart
  /// is not that of an infinite end.
  void evaluate(Chart chart, std::span<const double> points, std::span<double> values,
                std::span<double> errors = {}) const;

  /// The logarithm of the integrand at y, times its distance from each singular end. That factor
  /// puts the peaks where the mass is, away from those ends. NaN where it cannot be evaluated.
  double height(const Eigen::VectorXd& parameters, double y) const;

  /// Points inside the support, in rising order, between which the height is monotone. They are
  /// found exactly where its slope is rational, and otherwise by a scan over all scales. A peak in
  /// a `known` interval may be given as any point of that.
  std::vector<double> turning_points(const Eigen::VectorXd& parameters,
                                     std::span<const Interval> known = {}) const;

 private:
  void find_singular_ends(const Integrand& integrand);
  void find_slope(const Integrand& integrand);
  void tabulate_grid();
  double log_distances(double y) const;
  double past_zeros(double y) const;
  std::vector<double> scan(const Eigen::VectorXd& parameters,
                           std::span<const Interval> known) const;
  double refine_peak(const Eigen::VectorXd& parameters, Interval bracket, double peak,
                     std::span<const Interval> known) const;

  int statistic_count_;
  Interval support_;
  bool discrete_;
  std::array<Formula, 3> formulas_;
  std::array<bool, 3> singular_{};
  std::array<std::optional<Asymptote>, 3> asymptotes_;

  /// Times (parameters, 1), the coefficients of the numerator of the height's slope.
  std::optional<Eigen::MatrixXd> slope_;
  std::vector<double> poles_;  ///< Where its denominator changes sign.

  /// Without that, the points to scan, and a row for each: the statistics, and the height without
  /// them.
  std::vector<double> grid_;
  Eigen::MatrixXd grid_values_;
};

}  // namespace helars::detail
