#pragma once

#include <array>
#include <helars/manifold/normalizer.hpp>
#include <span>

namespace helars::detail {

/// Rows are handled in blocks that stay in cache. The count suits every vector width, and is no
/// power of two, so that a block's columns do not compete for the same cache sets.
inline constexpr int block_rows = 240;

/// The products take a block in panels of so many columns, which stay in the second-level cache.
inline constexpr std::size_t panel_columns = 54;

/// Pointers to columns of one block.
using BlockColumns = std::span<const double* const>;

// The kernels pick their vector instructions at run time. Matrices are column-major.

/// out = columns * coefficients, where `coefficients` has `count` columns.
void combine(BlockColumns columns, const double* coefficients, int count, double* out);

/// out += columns' * right, where `right` has `count` columns. With `lower`, entries above the
/// diagonal may be left out. Meanwhile some of the `next` columns are brought into the cache, and
/// taken off that list.
void add_products(BlockColumns columns, const double* right, int count, bool lower, double* out,
                  BlockColumns* next = nullptr);

/// The least and greatest entry of a column.
Interval extent(const double* column);

/// out = a * b, entry by entry.
void multiply(const double* a, const double* b, double* out);

/// The sums of x, x^2, x^3 and x^4, each times its own column of `factors`.
std::array<double, 4> sum_powers(const double* x, const double* factors);

/// sums = weights' * rows, for a row-major table whose width is a multiple of 4.
void sum_rows(const double* rows, int width, const double* weights, double* sums);

/// out = weights * (one column of a row-major table), entry by entry.
void weigh_column(const double* first, int width, const double* weights, double* out);

/// The number of coefficients of a piece of a RowTable.
inline constexpr int table_piece_size = 8;

/// Polynomial pieces of some terms on equal cells, in the distance from the middle of each. They
/// are ordered by group of four terms, cell, part, power and term, and the first two terms are
/// swapped.
struct TablePieces {
  const double* coefficients;
  double low;
  double cells_per_unit;
  int cells;
  int width;
  bool is_affine;  ///< Whether a second part is to be added, times each row's statistic.
};

/// A block of rows, and where their terms go.
struct TableRows {
  double* xi;  ///< The second term, weighted, takes its place.
  const double* statistics;
  const double* weights;
  double* sums;   ///< Of the weighted terms.
  double* terms;  ///< Null, or a row-major table for those after the first four.
};

void sum_table(const TablePieces& table, const TableRows& rows);

}  // namespace helars::detail
