#pragma once

#include <Eigen/Core>
#include <functional>
#include <helars/manifold/detail/pieces.hpp>
#include <optional>

#include "rows/kernels.hpp"

namespace helars::detail {

using TableNodes = Chebyshev<table_piece_size>;

/// Values at the nodes times this are the coefficients in the distance from the middle, in cells.
const TableNodes::Matrix& table_powers();

/// A curve again, on equal cells with pieces of low degree. A row then needs no search for its
/// cell, and half the arithmetic, which repays the table when there are many rows.
class RowTable {
 public:
  /// Writes a row of terms for each xi, given its first statistic.
  using Terms = std::function<void(std::span<const double> xi, double statistic, double* rows)>;

  struct Bulk {
    Interval range;
    double price;  ///< What the rows outside it cost, in cells.
  };

  struct Request {
    Interval range;
    Eigen::ArrayXd allowed;  ///< The absolute error of each term.
    int least_cells = 1;
    int most_cells = 1;

    /// Parts of the range that would do, each within the one before.
    std::vector<Bulk> bulks = {};

    /// The range of the first statistic, if the terms depend on it. They are then affine in it.
    std::optional<Interval> statistic = {};
  };

  /// Nothing if it would take too many cells.
  static std::optional<RowTable> tabulate(const Terms& terms, const Request& request);

  /// The values that it serves: the last bulk, and on from there as far as its cells are accurate.
  Interval range() const { return served_; }
  const Eigen::ArrayXd& errors() const { return errors_; }

  /// The cells for each unit of xi that would just have served.
  double density_needed() const { return cells_needed_ / cells_ * cells().per_unit; }

  /// For a block of rows, as sum_table() does.
  void sum(const TableRows& rows, int first, int end) const {
    sum_table({coefficients_.data(), cells(), static_cast<int>(errors_.size()), affine_width_},
              rows, first, end);
  }

  /// The same at a cost that does not grow with the number of terms: the rows add to the moments of
  /// their cells, which are empty at first, and sum_moments() gives the sums of all such blocks.
  void add_moments(const TableRows& rows, AlignedValues& moments) const;
  void sum_moments(const AlignedValues& moments, double* sums) const;

 private:
  EqualCells cells() const { return equal_cells(range_, cells_); }

  // With a column or an entry for each cell.
  struct Misses {
    Eigen::ArrayXXd of_terms;
    Eigen::ArrayXd used;  // The greatest, in those that are allowed.
  };

  Misses fill(const Terms& terms, const Request& request);
  bool serve(const Misses& misses, const Request& request);

  Interval range_;
  Interval served_;
  int cells_ = 0;
  int affine_width_ = 0;
  AlignedValues coefficients_;
  AlignedValues second_term_;  // Its coefficients again, side by side.
  Eigen::ArrayXd errors_;
  double cells_needed_ = 0;
};

}  // namespace helars::detail
