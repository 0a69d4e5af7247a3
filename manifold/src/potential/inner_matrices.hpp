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

  /// `whole` has those of all rows at `theta`, where their linear predictors are `eta`.
  InnerMatrices(const Predictor& predictor, const BlockMatrix& statistics, const BlockMatrix& eta,
                Eigen::VectorXd theta, RowSums whole, const Summing& sum);

  /// The part by which the inner rows' Hessian may change, and so the part of a step that it may
  /// leave undone. Beyond as great a Fisher distance per row, complete() is never worth a try.
  static constexpr double most_change = 0.02;

  /// That of all inner rows together. It is infinite if there are no others.
  double distance(const Eigen::VectorXd& theta) const;

  /// Adds the matrices to the sums of all rows at another point. Returns false if the slope there
  /// shows that those of the inner rows have changed.
  bool complete(RowSums& whole, const Eigen::VectorXd& theta, const Summing& sum) const;

 private:
  Eigen::VectorXd theta_;
  RowSums inner_;
  Predictor outer_;  // Without a design if there are no such rows.
  std::shared_ptr<const BlockMatrix> outer_statistics_;
};

}  // namespace helars::detail
