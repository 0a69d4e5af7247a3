#include <helars/manifold/detail/matrix_product.hpp>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "geometry/matrix_product.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace helars::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Factor = MatrixView<const double>;

template <int Vectors, int Columns, class Tag>
HWY_INLINE void add_tile(Tag tag, const Factor& left, const Factor& right,
                         const MatrixView<double>& out, std::ptrdiff_t row, std::ptrdiff_t column) {
  constexpr auto lanes = static_cast<int>(hn::MaxLanes(Tag()));
  double* corner = out.data + column * out.stride + row;
  hn::Vec<Tag> sums[Columns * Vectors];
#pragma GCC unroll 12
  for (int s = 0; s < Columns * Vectors; ++s) {
    sums[s] = hn::LoadU(tag, corner + s / Vectors * out.stride + s % Vectors * lanes);
  }
  for (std::ptrdiff_t k = 0; k < left.columns; ++k) {
#pragma GCC unroll 12
    for (int s = 0; s < Columns * Vectors; ++s) {
      sums[s] =
          hn::MulAdd(hn::LoadU(tag, left.data + k * left.stride + row + s % Vectors * lanes),
                     hn::Set(tag, right.data[(column + s / Vectors) * right.stride + k]), sums[s]);
    }
  }
#pragma GCC unroll 12
  for (int s = 0; s < Columns * Vectors; ++s) {
    hn::StoreU(sums[s], tag, corner + s / Vectors * out.stride + s % Vectors * lanes);
  }
}

// Adds strips of so many vectors from this row on, and returns the first row that is left. Four
// vectors are left to two strips of two, since the few sums of a single one wait for each other.
template <int Vectors, class Tag>
std::ptrdiff_t add_strips(Tag tag, const Factor& left, const Factor& right,
                          const MatrixView<double>& out, std::ptrdiff_t row) {
  constexpr auto height = static_cast<int>(Vectors * hn::MaxLanes(Tag()));
  for (; row + height <= out.rows && (Vectors != 3 || 3 * (out.rows - row) != 4 * height);
       row += height) {
    std::ptrdiff_t column = 0;
    for (; column + 4 <= out.columns; column += 4) {
      add_tile<Vectors, 4>(tag, left, right, out, row, column);
    }
    for (; column < out.columns; ++column) {
      add_tile<Vectors, 1>(tag, left, right, out, row, column);
    }
  }
  return row;
}

void add_matrix_product(const Factor& left, const Factor& right, const MatrixView<double>& out) {
  const hn::CappedTag<double, 8> wide;
  std::ptrdiff_t row = add_strips<3>(wide, left, right, out, 0);
  row = add_strips<2>(wide, left, right, out, row);
  row = add_strips<1>(wide, left, right, out, row);
  row = add_strips<1>(hn::CappedTag<double, 4>(), left, right, out, row);
  add_strips<1>(hn::CappedTag<double, 1>(), left, right, out, row);
}

}  // namespace helars::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace helars::detail {

HWY_EXPORT(add_matrix_product);

void add_matrix_product(const MatrixView<const double>& left, const MatrixView<const double>& right,
                        const MatrixView<double>& out) {
  HWY_DYNAMIC_DISPATCH(add_matrix_product)(left, right, out);
}

}  // namespace helars::detail
#endif
