#pragma once

#include <cstddef>

namespace helars::detail {

/// A column-major matrix in memory that is not its own.
template <class Number>
struct MatrixView {
  template <class Matrix>
  MatrixView(Matrix&& matrix)  // NOLINT(bugprone-forwarding-reference-overload)
      : data(matrix.data()),
        rows(matrix.rows()),
        columns(matrix.cols()),
        stride(matrix.outerStride()) {}

  Number* data;
  std::ptrdiff_t rows;
  std::ptrdiff_t columns;
  std::ptrdiff_t stride;
};

/// out += left * right. Unlike Eigen's product, it picks its vector instructions at run time, and
/// is several times quicker for that.
void add_matrix_product(const MatrixView<const double>& left, const MatrixView<const double>& right,
                        const MatrixView<double>& out);

}  // namespace helars::detail
