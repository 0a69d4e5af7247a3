#pragma once

#include <helars/manifold/normalizer.hpp>

namespace helars::detail {

/// Rows are handled in blocks that stay in cache. The count suits every vector width, and is no
/// power of two, so that a block's columns do not compete for the same cache sets.
inline constexpr int block_rows = 240;

// The kernels pick their vector instructions at run time.

/// The least and greatest entry of a column.
Interval extent(const double* column);

/// The first row of a column that has this value, or else the last.
int place_of(const double* column, double value);

/// The first row of a column that is below or above the interval, or else block_rows. None before
/// `row` may be.
int first_outside(const double* column, int row, Interval inside);

/// The sum of (x - center) times the factors, over so many entries.
double centered_product(const double* x, double center, const double* factors, std::size_t count);

/// Adds to each of `sums` that of a power of x, from 1 to 5, times its own column of `factors`. The
/// powers must not fall, and the fifth is that of |x|. Given `to_slopes`, each x is replaced by the
/// sum over the columns of that entry times the factor and the power before.
void sum_powers(float* x, const float* factors, std::span<const int> powers, const float* to_slopes,
                double* sums);

/// sums = weights' * rows, for a row-major table whose count of rows and width are multiples of 4.
void sum_rows(const double* rows, int count, int width, const double* weights, double* sums);

/// out = weights * (one column of a row-major table), entry by entry.
void weigh_column(const double* first, int width, const double* weights, double* out);

/// Puts the root of its size in place of each entry of a column, and writes its sign. Returns
/// whether any was negative.
bool take_roots(double* column, float* signs);

/// Puts in place of each entry its change from `before`, or 0 if that is over `most` times its
/// weight.
void keep_slight_changes(const double* before, const double* weights, double most, double* column);

/// The number of coefficients of a piece of a RowTable.
inline constexpr int table_piece_size = 8;

struct EqualCells {
  double low;
  double per_unit;
  int count;
};

inline EqualCells equal_cells(Interval range, int count) {
  return {range.low, range.low < range.high ? count / (range.high - range.low) : 0, count};
}

struct MomentRows {
  const double* xi;
  const double* statistics;  ///< Null for none.
  const double* weights;
};

/// Adds each row's weight times the powers of its distance from the middle of its cell. With
/// statistics, a cell's second part gets those products times the statistic. `moments` starts on a
/// cache line, and is ordered by cell, part and power. Given the `pieces` of one term in the same
/// layout, it also writes each row's weighted term to `values`, which may be the rows' xi.
void add_cell_moments(const EqualCells& cells, const MomentRows& rows, double* moments,
                      const double* pieces = nullptr, double* values = nullptr);

/// Polynomial pieces of some terms on equal cells, in the distance from the middle of each. They
/// are ordered by group of four terms, cell, part, power and term, and the first two terms are
/// swapped.
struct TablePieces {
  const double* coefficients;
  EqualCells cells;
  int width;
  int affine_width;  ///< So many terms have a second part, to be added times each row's statistic.

  int parts() const { return affine_width > 0 ? 2 : 1; }
};

/// A block of rows, and where their terms go.
struct TableRows {
  double* xi;  ///< The second term, weighted, takes its place.
  const double* statistics;
  const double* weights;
  double* sums;   ///< Of the weighted terms.
  double* terms;  ///< A row-major table for those after the first four.
};

/// For the groups of terms that begin from `first` on and before `end`.
void sum_table(const TablePieces& table, const TableRows& rows, int first, int end);

}  // namespace helars::detail
