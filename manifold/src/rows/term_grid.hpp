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

/// The points of a usual grid. They are doubled up to the most for a sharp turn, as where a second
/// mode takes over.
inline constexpr int usual_grid_points = 1000;
inline constexpr int most_grid_points = 4 * usual_grid_points;

/// The factors of the terms of third order, of those of fourth order with d^2, and of the rests.
/// They need few digits, so the rows interpolate them linearly between the points of a grid.
struct TermGrid {
  TermGrid(const CurvesAround& around, Interval wanted, int count);

  /// The place of a served xi, counted in points.
  double place(double xi) const {
    return (xi - range.low) * (points - 1) / (range.high - range.low);
  }

  int points;
  Interval range;
  Interval served;  ///< The longest part for which the grid is fine enough. It may be empty.
  std::vector<RowTerm> terms;
  Eigen::ArrayXXd factors;    ///< A row for each point, and a column for each term.
  Eigen::ArrayXXd variances;  ///< The same for the second derivative in each direction.

  static constexpr int rest_of_d = 0;  ///< The place among the terms of that of fourth order.
};

}  // namespace helars::detail
