#pragma once

#include <span>

#include "kernels.hpp"

namespace helars::detail {

// Products with the columns of a block. Matrices are column-major.

/// They take a block in panels of so many columns, which stay in the second-level cache.
inline constexpr std::size_t panel_columns = 54;

/// Pointers to columns of one block.
using BlockColumns = std::span<const double* const>;

/// out = columns * coefficients, where `coefficients` has `count` columns.
void combine(BlockColumns columns, const double* coefficients, int count, double* out);

/// The same in single precision, and nearly twice as quick. Meanwhile the first of the `next`
/// columns, which are as many, are brought into the cache.
void combine_roughly(BlockColumns columns, const float* coefficients, int count, float* out,
                     BlockColumns next);

/// out += columns' * right, where `right` has `count` columns. Meanwhile some of the `next` columns
/// are brought into the cache, and taken off that list.
void add_products(BlockColumns columns, const double* right, int count, double* out,
                  BlockColumns* next = nullptr);

/// The same from single precision.
void add_products_roughly(BlockColumns columns, const float* right, int count, double* out);

/// out += columns' * diag(weights) * columns, where entries above the diagonal may be left out.
void add_squares(BlockColumns columns, const double* weights, double* out,
                 BlockColumns* next = nullptr);

struct RoughSquares {
  const double* roots;  ///< Of the sizes of the weights.
  const float* signs;   ///< Null if none is negative.
  double* squares;

  // As add_products() takes them.
  const double* right;
  int count;
  double* products;

  float* room;  ///< For a copy of the columns.
};

/// add_squares() from single precision, together with add_products(), which keeps its digits.
void add_squares_roughly(BlockColumns columns, const RoughSquares& job, BlockColumns& next);

}  // namespace helars::detail
