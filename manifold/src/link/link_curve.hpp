#pragma once

#include <helars/manifold/detail/joint_errors.hpp>
#include <helars/manifold/detail/loss.hpp>
#include <helars/manifold/detail/pieces.hpp>
#include <memory>

#include "linked_family.hpp"

namespace helars::detail {

/// Where things stand in a row of a LinkCurve. It has log A and the means of the k statistics, and
/// xi with its slopes by the coordinates (eta, tau). After padding come the Fisher matrix in those
/// coordinates and the second derivatives of xi, each in the order of a Curve's covariances.
struct LinkRow {
  int statistics;

  int xi() const { return statistics + 1; }
  int slope(int i) const { return statistics + 2 + i; }
  int fisher(int i, int j) const { return short_width() + pair(i, j); }
  int curvature(int i, int j) const { return fisher(i, j) + pairs(); }

  int pairs() const { return statistics * (statistics + 1) / 2; }
  int short_width() const { return padded(2 * statistics + 2); }
  int fisher_width() const { return short_width() + padded(pairs()); }
  int width() const { return short_width() + padded(2 * pairs()); }

 private:
  static int padded(int count) { return (count + 3) / 4 * 4; }
  int pair(int i, int j) const {
    return covariance_index(statistics, i, j) - covariance_index(statistics, 0, 0);
  }
};

/// A row's part of the loss under a link, as a function of its linear predictor eta, for one value
/// of the extra parameters. No row needs a search for its xi.
class LinkCurve : public Curve, public JointlyBounded {
 public:
  struct Errors {
    double loss = 0;
    double slopes = 0;  ///< In standard deviations.
    double joint = 0;
  };

  LinkCurve(LinkRow layout, std::vector<double> breaks, AlignedValues coefficients, Errors errors);

  /// Writes rows as a Curve does, but with log A - xi t for log A, and with the derivatives of that
  /// by (eta, tau). Here t is each row's first statistic or, if there are none, the mean of that.
  void terms(std::span<const double> eta, const double* observed, Second second,
             double* rows) const;

  /// The terms for the expected statistics.
  void evaluate(std::span<const double> eta, bool covariance, double* rows) const override {
    terms(eta, nullptr, covariance ? Second::fisher : Second::none, rows);
  }

  /// A column for each eta, with the entries that layout() names up to one of its widths.
  Eigen::MatrixXd rows(std::span<const double> eta, int width) const;

  /// Puts one of those entries in place of each eta.
  void read_entry(int entry, std::span<double> eta) const;

  LinkRow layout() const { return layout_; }
  Interval range() const override { return cells_.range(); }
  double error() const override { return errors_.loss; }
  double mean_error() const override { return errors_.slopes; }
  double joint_error() const override { return errors_.joint; }
  bool may_interpolate() const override { return true; }

 private:
  LinkRow layout_;
  Partition cells_;
  AlignedValues coefficients_;
  Errors errors_;
};

/// Tabulates a range of eta from a curve that has its means. `start` is near the xi of its low end.
/// The result is null if it cannot be made accurate.
std::shared_ptr<const LinkCurve> tabulate_link(const LinkedFamily& family, const Curve& curve,
                                               Interval range, double start, double tolerance);

}  // namespace helars::detail
