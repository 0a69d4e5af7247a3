#pragma once

#include <helars/manifold/detail/loss.hpp>

#include "rows/term_grid.hpp"

namespace helars::detail {

/// Sums the terms of a grid over the rows that it serves, in single precision. It refers to all
/// that it is made from.
class HigherTerms {
 public:
  /// `xi` is the value of the predictor at the point.
  HigherTerms(const Predictor& predictor, const BlockMatrix& xi, const CurvesAround& around,
              const TermGrid& grid)
      : predictor_(predictor), xi_(xi), around_(around), grid_(grid) {}

  /// As those of Expansion.
  double likely_rest() const;
  std::vector<Estimate> third_order(const Eigen::MatrixXd& moves) const;

  /// Adds the terms of third and fourth order to a point for each move.
  void add_to(std::vector<Point>& points, const Eigen::MatrixXd& moves) const;

 private:
  struct Moves;
  struct Sums;

  Moves in_steps(const Eigen::MatrixXd& moves) const;
  Sums sum(const Moves& moves, bool fourth_order) const;

  const Predictor& predictor_;
  const BlockMatrix& xi_;
  const CurvesAround& around_;
  const TermGrid& grid_;
};

}  // namespace helars::detail
