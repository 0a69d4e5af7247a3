#pragma once

#include <functional>

#include "rows/row_sums.hpp"

namespace helars::detail {

/// Under a link, a search takes most of its steps for a few outer rows, at a pole or a far mode.
/// The matrices of the inner rows hardly change meanwhile, so those of one point serve the next.
class InnerMatrices {
 public:
  /// Gives the sums of some rows with these first statistics, with both matrices, at one point.
  using Summing = std::function<RowSums(const Predictor&, const BlockMatrix& statistics)>;

  explicit InnerMatrices(double total_weight) : total_weight_(total_weight) {}

  /// `whole` has those of all rows at `theta`, where their linear predictors are `eta`.
  void renew(const Predictor& predictor, const BlockMatrix& statistics, const BlockMatrix& eta,
             const Eigen::VectorXd& theta, RowSums whole, const Summing& sum);

  /// Whether complete() is worth a try at this point.
  bool may_serve(const Eigen::VectorXd& theta) const;

  /// Adds the matrices to the sums of all rows at another point. Returns false if the slope there
  /// shows that those of the inner rows have changed too much.
  bool complete(RowSums& whole, const Eigen::VectorXd& theta, const Summing& sum);

 private:
  double length(const Eigen::VectorXd& move) const;
  double allowed_change(const Eigen::VectorXd& theta) const;

  double total_weight_;
  double change_rate_ = 1;  // Of the inner rows' Hessian, by their distance.
  Eigen::VectorXd theta_;
  Eigen::VectorXd last_served_;
  RowSums inner_;
  Predictor outer_;  // Without a design if there are no such rows.
  std::shared_ptr<const BlockMatrix> outer_statistics_;
};

}  // namespace helars::detail
