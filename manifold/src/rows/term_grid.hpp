// A move takes a row by d steps in the direction 0, that of its linear predictor, and all rows by
// e_i steps in the direction i. A row's loss is a power series in those.

#pragma once

#include "rows/curves_around.hpp"

namespace helars::detail {

/// A term of that series, which is a factor times a power of d and some of the e_i.
struct RowTerm {
  int power;
  std::vector<int> directions = {};  ///< Of those e_i, in rising order and with any repeats.

  /// A *rest* stands for all terms of its order, and for what projecting anew would gain. Those of
  /// fourth order go with a single direction, and that of fifth order with |d|. One of third order
  /// is the error of a one-sided difference.
  bool is_rest = false;

  int order() const { return power + static_cast<int>(directions.size()); }
};

/// The factors of the terms of third order, of those of fourth order with d^2, and of the rests.
/// They need few digits, so the rows interpolate them linearly between the points of a grid.
struct TermGrid {
  /// The grid is made finer, twice at most, until what it serves `suffices`. A sharp turn needs
  /// that, as where a second mode takes over.
  TermGrid(const CurvesAround& around, Interval wanted,
           const std::function<bool(Interval)>& suffices);

  /// The place of a served xi, counted in points.
  double place(double xi) const {
    return (xi - range.low) * (points - 1) / (range.high - range.low);
  }

  static constexpr int first_points = 1000;

  int points = first_points;
  Interval range;
  Interval served;  ///< The longest part for which the grid is fine enough. It may be empty.
  std::vector<RowTerm> terms;
  Eigen::ArrayXXd factors;    ///< A row for each point, and a column for each term.
  Eigen::ArrayXXd variances;  ///< The same for the second derivative in each direction.

  static constexpr int rest_of_d = 0;  ///< The place among the terms of that of fourth order.

 private:
  Eigen::ArrayX<bool> can_interpolate(Eigen::ArrayX<bool> is_smooth) const;
  void refine(Eigen::ArrayX<bool>& is_smooth);
};

}  // namespace helars::detail
