#pragma once

#include <helars/manifold/detail/loss.hpp>

#include "rows/curves_around.hpp"

namespace helars::detail {

/// A few rows whose loss bends too sharply for its derivatives at a point to foretell it, as it
/// does at the pole of a link. They are evaluated whole, and yet need no curve for each trial.
class StiffRows {
 public:
  /// `around` is for `theta`, and must outlive this object.
  StiffRows(const Predictor& predictor, const std::vector<Eigen::Index>& rows,
            const Eigen::VectorXd& theta, const CurvesAround& around);

  /// Adds what these rows have beyond their terms of second order to a point for each move. It
  /// becomes invalid if one of them leaves the curves.
  void add_to(std::vector<Point>& points, const Eigen::MatrixXd& moves) const;

 private:
  // For each curve, the sums at each column of `thetas`.
  std::vector<std::vector<RowSums>> read(const Eigen::MatrixXd& thetas) const;

  Predictor predictor_;
  Eigen::VectorXd theta_;
  const CurvesAround& around_;
  BlockMatrix statistics_;
  RowSums start_;
  Eigen::MatrixXd misses_;  // At the point, of each parabola's slope.
  double weight_ = 0;
};

}  // namespace helars::detail
