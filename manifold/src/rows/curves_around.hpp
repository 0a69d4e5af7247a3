#pragma once

#include "rows/row_sums.hpp"

namespace helars::detail {

/// In deviations. A difference is then right to five digits, and well above the curves' noise.
inline constexpr double difference_step = 3e-3;

/// The curves around a point. Their differences give the higher derivatives of a row's loss.
struct CurvesAround {
  /// A column for each direction, in the linear predictor and in the extra parameters. It is upper
  /// triangular.
  Eigen::MatrixXd steps;

  /// At the point, then a step back and a step on in each direction but the first. That at the
  /// point is enough for moves that hold the extra parameters.
  std::vector<std::shared_ptr<const Curve>> curves;
  Interval range;  ///< They all cover this.

  /// The directions that lead away from a bound. They have two steps on in place of the step back.
  std::vector<int> one_sided;

  /// Under a link: how a curve gives the slopes of rows, their Hessians, and their expected first
  /// statistics.
  RowTerms slopes;
  RowTerms hessians;
  std::function<void(const Curve&, std::span<double> in_place_of_eta)> means;

  Eigen::Index extra_count() const { return steps.cols() - 1; }
  int directions() const { return static_cast<int>(curves.size() + 1) / 2; }  ///< With curves.
  bool holds_extra() const { return directions() < steps.cols(); }
  bool is_one_sided(int direction) const { return std::ranges::count(one_sided, direction) > 0; }

  /// The extra parameters of theta after so many steps in a direction, with its other coordinates.
  Eigen::VectorXd stepped(Eigen::VectorXd theta, int direction, double count) const {
    theta.tail(extra_count()) += count * steps.col(direction).tail(extra_count());
    return theta;
  }

  /// The most by which the steps to a curve move the linear predictor.
  double longest_step() const {
    return steps.row(0).cwiseAbs().maxCoeff() * (one_sided.empty() ? 1 : 2);
  }

  /// Turns a value two steps on into that of its parabola a step back.
  template <class Value>
  static void turn_back(Value& value, const Value& at_point, const Value& on) {
    value += 3 * (at_point - on);
  }

  /// How many steps in each direction but the first give the extra parameters of these moves.
  Eigen::MatrixXd in_steps(const Eigen::MatrixXd& moves) const {
    return steps.bottomRightCorner(extra_count(), extra_count())
        .triangularView<Eigen::Upper>()
        .solve(moves.bottomRows(extra_count()));
  }
};

}  // namespace helars::detail
