#pragma once

#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/joint_errors.hpp>
#include <helars/manifold/detail/pieces.hpp>
#include <memory>
#include <stdexcept>

#include "cumulants.hpp"

namespace helars::detail {

/// The cumulants as polynomials in xi, cell by cell.
class PiecewiseCurve : public Curve, public JointlyBounded {
 public:
  /// `coefficients` is laid out by store_piece(), and may end before the covariances.
  PiecewiseCurve(int statistics, std::shared_ptr<const Partition> cells, AlignedValues coefficients,
                 CurveError error, double joint_error = infinity)
      : statistics_(statistics),
        cells_(std::move(cells)),
        coefficients_(std::move(coefficients)),
        error_(error),
        joint_error_(joint_error) {}

  /// The length of `coefficients`.
  static Eigen::Index storage(int statistics, int cell_count, bool covariance) {
    return Eigen::Index{width(statistics, covariance)} * piece_size * cell_count;
  }

  void evaluate(std::span<const double> xi, bool covariance, double* rows) const override {
    if (std::ssize(coefficients_) < storage(statistics_, cells_->count(), covariance)) {
      throw std::logic_error("covariances were read from a curve that was requested without them");
    }
    evaluate_pieces(*cells_, coefficients_.data(), xi, width(statistics_, covariance), rows);
  }

  Interval range() const override { return cells_->range(); }
  double error() const override { return error_.log_normalizer; }
  double mean_error() const override { return error_.mean; }
  double covariance_error() const override { return error_.covariance; }
  double joint_error() const override { return joint_error_; }
  bool may_interpolate() const override { return true; }

  /// The rows, with covariances, at the nodes of any cell within the range.
  CellValues at_nodes(Interval cell) const;

  int statistic_count() const { return statistics_; }
  const CurveError& errors() const { return error_; }
  const std::shared_ptr<const Partition>& cells() const { return cells_; }

 private:
  int statistics_;
  std::shared_ptr<const Partition> cells_;
  AlignedValues coefficients_;
  CurveError error_;
  double joint_error_;
};

/// One curve from two with covariances, of which the lower reaches at least to the upper.
std::shared_ptr<const PiecewiseCurve> spliced(const PiecewiseCurve& lower,
                                              const PiecewiseCurve& upper);

}  // namespace helars::detail
