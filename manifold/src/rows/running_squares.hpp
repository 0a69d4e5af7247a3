#pragma once

#include <helars/manifold/detail/loss.hpp>

#include "rows/row_sums.hpp"

namespace helars::detail {

/// The coefficients' part of the Fisher matrices along a path. Most steps change the rows'
/// variances by so little that the change of the matrix keeps its digits in single precision. A
/// quadratic form then errs by at most 2e-8 of itself, and by less if the tolerance is below 1e-8.
class RunningSquares {
 public:
  /// What a pass for this predictor needs, unless that has too few rows or columns to gain.
  std::optional<Reweighting> begin(const Predictor& predictor) const;

  /// Completes the Fisher matrix from that pass.
  void finish(const Space& space, const Predictor& predictor, const Reweighting& pass,
              Eigen::MatrixXd& fisher);

 private:
  struct Change;

  std::optional<std::vector<int>> places_of(const Predictor& predictor) const;
  Change change_to(const BlockMatrix& variances) const;

  Predictor predictor_;
  std::shared_ptr<const BlockMatrix> variances_;
  Eigen::MatrixXd squares_;
  double slight_ = 0;  // As Reweighting::slight.
  double spent_ = 0;   // The rounding so far, in that of a pass where every change is just slight.
  bool is_steady_ = true;  // Whether nearly all of the last changes were slight.
};

}  // namespace helars::detail
