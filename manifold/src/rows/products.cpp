#include "products.hpp"

#include <algorithm>
#include <array>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rows/products.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace helars::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// A vector is a cache line at most.
template <class Real>
using Line = hn::CappedTag<Real, 64 / sizeof(Real)>;
using Tag = Line<double>;
using Vector = hn::Vec<Tag>;
constexpr int lanes = static_cast<int>(hn::MaxLanes(Tag()));

// Both products work on tiles of up to 3 by 4 vectors: twelve sums, three operands and one factor
// fill the sixteen registers of AVX2. AVX-512 has room for 3 by 8.
constexpr int tile_vectors = 3;

// While they work on a panel they ask for the next, a cache line for each two dozen
// multiplications.
constexpr int line_rows = 8;

HWY_INLINE void ask_for(const double* line) {
  __builtin_prefetch(line, 0, 2);
}

BlockColumns panel_at(BlockColumns columns, std::size_t first) {
  first = std::min(first, columns.size());
  return columns.subspan(first, std::min(panel_columns, columns.size() - first));
}

// Some columns, and their part of the coefficients.
template <class Real>
struct Combination {
  std::span<const Real* const> columns;
  const Real* coefficients;
  std::size_t stride;
  bool is_first;
  const double* const* ahead;  // As many columns again,
  int ahead_row = 0;           // and the row of them to ask for.
};

template <int Count, class Real>
HWY_INLINE void combine_tile(const Combination<Real>& panel, int row, const Real* coefficients,
                             Real* out) {
  const Line<Real> tag;
  constexpr int step = static_cast<int>(hn::MaxLanes(tag));
  const auto place = [&](int s) {
    return out + s / tile_vectors * block_rows + row + s % tile_vectors * step;
  };
  hn::Vec<Line<Real>> sums[Count][tile_vectors];
#pragma GCC unroll 24
  for (int s = 0; s < Count * tile_vectors; ++s) {
    sums[s / tile_vectors][s % tile_vectors] =
        panel.is_first ? hn::Zero(tag) : hn::LoadU(tag, place(s));
  }
  for (std::size_t k = 0; k < panel.columns.size(); ++k) {
    ask_for(panel.ahead[k] + panel.ahead_row);
    hn::Vec<Line<Real>> x[tile_vectors];
#pragma GCC unroll 3
    for (int v = 0; v < tile_vectors; ++v) {
      x[v] = hn::LoadU(tag, panel.columns[k] + row + v * step);
    }
#pragma GCC unroll 8
    for (int j = 0; j < Count; ++j) {
      const auto factor = hn::Set(tag, coefficients[j * panel.stride + k]);
#pragma GCC unroll 3
      for (int v = 0; v < tile_vectors; ++v) {
        sums[j][v] = hn::MulAdd(x[v], factor, sums[j][v]);
      }
    }
  }
#pragma GCC unroll 24
  for (int s = 0; s < Count * tile_vectors; ++s) {
    hn::StoreU(sums[s / tile_vectors][s % tile_vectors], tag, place(s));
  }
}

template <int Count, class Real>
void combine_columns(Combination<Real>& panel, int j, Real* out) {
  constexpr int height = tile_vectors * hn::MaxLanes(Line<Real>());
  static_assert(block_rows % height == 0);
  for (int row = 0; row < block_rows; row += height) {
    combine_tile<Count>(panel, row, panel.coefficients + j * panel.stride, out + j * block_rows);
    panel.ahead_row = std::min(panel.ahead_row + line_rows, block_rows - line_rows);
  }
}

template <class Real>
void combine_panel(Combination<Real> panel, int count, Real* out) {
  int j = 0;
  for (; lanes == 8 && j + 8 <= count; j += 8) {
    combine_columns<8>(panel, j, out);
  }
  for (; j < count; j += 4) {
    const auto some = count - j >= 4   ? combine_columns<4, Real>
                      : count - j == 3 ? combine_columns<3, Real>
                      : count - j == 2 ? combine_columns<2, Real>
                                       : combine_columns<1, Real>;
    some(panel, j, out);
  }
}

// One combination is bound by memory, so it adds a few whole columns at a time, and meanwhile asks
// for the next few.
template <int Count>
HWY_INLINE void add_columns(BlockColumns columns, std::size_t first, const double* coefficients,
                            double* out) {
  const Tag tag;
  std::array<const double*, Count> current{};
  std::array<const double*, Count> next{};
  for (int i = 0; i < Count; ++i) {
    current[i] = columns[first + i];
    next[i] = columns[std::min(first + Count + i, columns.size() - 1)];
  }
  for (int row = 0; row < block_rows; row += lanes) {
    Vector sum = hn::LoadU(tag, out + row);
#pragma GCC unroll 4
    for (int i = 0; i < Count; ++i) {
      __builtin_prefetch(next[i] + row);
      sum =
          hn::MulAdd(hn::LoadU(tag, current[i] + row), hn::Set(tag, coefficients[first + i]), sum);
    }
    hn::StoreU(sum, tag, out + row);
  }
}

void combine_one(BlockColumns columns, const double* coefficients, double* out) {
  std::fill_n(out, block_rows, 0.0);
  std::size_t k = 0;
  for (; k + 4 <= columns.size(); k += 4) {
    add_columns<4>(columns, k, coefficients, out);
  }
  for (; k < columns.size(); ++k) {
    add_columns<1>(columns, k, coefficients, out);
  }
}

void combine(BlockColumns columns, const double* coefficients, int count, double* out) {
  if (count == 1 || columns.empty()) {
    for (int j = 0; j < count; ++j) {
      combine_one(columns, coefficients, out + j * block_rows);
    }
    return;
  }
  for (std::size_t first = 0; first < columns.size(); first += panel_columns) {
    const BlockColumns own = panel_at(columns, first);
    const auto* ahead = &columns[std::min(first + panel_columns, columns.size() - own.size())];
    combine_panel<double>({own, coefficients + first, columns.size(), first == 0, ahead}, count,
                          out);
  }
}

// A panel in single precision.
class RoughPanel {
 public:
  std::span<const float* const> copy(BlockColumns panel) {
    const hn::Rebind<float, Tag> narrow;
    for (std::size_t k = 0; k < panel.size(); ++k) {
      const double* from = panel[k];
      float* to = values_.data() + k * block_rows;
      pointers_[k] = to;
      for (int row = 0; row < block_rows; row += lanes) {
        hn::StoreU(hn::DemoteTo(narrow, hn::LoadU(Tag(), from + row)), narrow, to + row);
      }
    }
    return std::span(pointers_).first(panel.size());
  }

 private:
  alignas(64) std::array<float, panel_columns * block_rows> values_;
  std::array<const float*, panel_columns> pointers_;
};

void combine_roughly(BlockColumns columns, const float* coefficients, int count, float* out,
                     BlockColumns next) {
  RoughPanel rough;
  for (std::size_t first = 0; first < columns.size(); first += panel_columns) {
    const BlockColumns own = panel_at(columns, first);
    const std::size_t after = first + own.size();
    const auto* ahead = after == columns.size()
                            ? next.data()
                            : &columns[std::min(after, columns.size() - own.size())];
    combine_panel<float>({rough.copy(own), coefficients + first, columns.size(), first == 0, ahead},
                         count, out);
  }
}

// Adds the lanes of each of so many vectors, side by side.
template <int Count, class Real>
HWY_INLINE hn::Vec<Line<Real>> add_lanes(const hn::Vec<Line<Real>>* sums) {
  if constexpr (Count == 1) {
    return sums[0];
  } else {
#if HWY_TARGET != HWY_SCALAR
    const Line<Real> tag;
    const auto low = add_lanes<Count / 2, Real>(sums);
    const auto high = add_lanes<Count / 2, Real>(sums + Count / 2);
    return hn::Add(hn::ConcatEven(tag, high, low), hn::ConcatOdd(tag, high, low));
#endif
  }
}

// Adds the sums of a tile to `out`. They are followed by zeros, to a multiple of the lanes.
template <int Left, int Right, class Real>
HWY_INLINE void add_totals(const hn::Vec<Line<Real>>* sums, int stride, double* out) {
  const Line<Real> tag;
  constexpr int step = static_cast<int>(hn::MaxLanes(tag));
  Real totals[Right * Left + step];
#pragma GCC unroll 24
  for (int s = 0; s < Right * Left; s += step) {
    hn::StoreU(add_lanes<step, Real>(sums + s), tag, totals + s);
  }
#pragma GCC unroll 24
  for (int s = 0; s < Right * Left; ++s) {
    out[s / Left * stride + s % Left] += totals[s];
  }
}

// GCC would otherwise load it again for each multiplication, and loads are what limits the speed.
template <class Real>
HWY_INLINE auto load_once(const Real* values) {
  auto vector = hn::LoadU(Line<Real>(), values);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  asm("" : "+v"(vector.raw));
#endif
  return vector;
}

template <int Left, int Right, class Real>
HWY_INLINE void product_tile(const Real* const* left, const Real* right, int stride, double* out,
                             BlockColumns& ahead) {
  const Line<Real> tag;
  constexpr int step = static_cast<int>(hn::MaxLanes(tag));
  const double* wanted = ahead.empty() ? out : ahead.front();
  const int wanted_step = ahead.empty() ? 0 : step;
  ahead = ahead.subspan(ahead.empty() ? 0 : 1);
  constexpr int size = (Right * Left + step - 1) / step * step;
  hn::Vec<Line<Real>> sums[size];
#pragma GCC unroll 32
  for (int s = 0; s < size; ++s) {
    sums[s] = hn::Zero(tag);
  }
  for (int row = 0; row < block_rows; row += step, wanted += wanted_step) {
    ask_for(wanted);
    if constexpr (step > line_rows) {
      ask_for(wanted + wanted_step / 2);
    }
    hn::Vec<Line<Real>> x[Left];
#pragma GCC unroll 5
    for (int i = 0; i < Left; ++i) {
      x[i] = hn::LoadU(tag, left[i] + row);
    }
#pragma GCC unroll 8
    for (int j = 0; j < Right; ++j) {
      const auto y = load_once(right + j * block_rows + row);
#pragma GCC unroll 5
      for (int i = 0; i < Left; ++i) {
        sums[j * Left + i] = hn::MulAdd(x[i], y, sums[j * Left + i]);
      }
    }
  }
  add_totals<Left, Right, Real>(sums, stride, out);
}

template <int Right, class Real>
void product_columns(std::span<const Real* const> columns, const Real* right, int stride,
                     double* out, BlockColumns& ahead) {
  const int size = static_cast<int>(columns.size());
  int i = 0;
  if constexpr (Right <= 2) {  // Fewer sums would wait for each other.
    for (; i + 5 <= size; i += 5) {
      product_tile<5, Right>(&columns[i], right, stride, out + i, ahead);
    }
  }
  for (; i + 3 <= size; i += 3) {
    product_tile<3, Right>(&columns[i], right, stride, out + i, ahead);
  }
  if (size - i == 2) {
    product_tile<2, Right>(&columns[i], right, stride, out + i, ahead);
  } else if (size - i == 1) {
    product_tile<1, Right>(&columns[i], right, stride, out + i, ahead);
  }
}

// How many of `count` columns on the right a tile takes.
int tile_width(int count) {
  return lanes == 8 && count >= 8 ? 8 : std::min(count, 4);
}

template <class Real>
void add_strip(std::span<const Real* const> panel, const Real* right, int width, int stride,
               double* out, BlockColumns& ahead) {
  const auto product = width == 8   ? product_columns<8, Real>
                       : width == 4 ? product_columns<4, Real>
                       : width == 3 ? product_columns<3, Real>
                       : width == 2 ? product_columns<2, Real>
                                    : product_columns<1, Real>;
  product(panel, right, stride, out, ahead);
}

void add_products(BlockColumns columns, const double* right, int count, double* out,
                  BlockColumns& next) {
  const int size = static_cast<int>(columns.size());
  for (int first = 0; first < size; first += panel_columns) {
    BlockColumns after = panel_at(columns, first + panel_columns);
    for (int j = 0; j < count; j += tile_width(count - j)) {
      add_strip(panel_at(columns, first), right + j * block_rows, tile_width(count - j), size,
                out + j * size + first, after.empty() ? next : after);
    }
  }
}

void add_products_roughly(BlockColumns columns, const float* right, int count, double* out) {
  const int size = static_cast<int>(columns.size());
  RoughPanel rough;
  BlockColumns none;
  for (int first = 0; first < size; first += panel_columns) {
    const std::span<const float* const> panel = rough.copy(panel_at(columns, first));
    for (int j = 0; j < count; j += tile_width(count - j)) {
      add_strip(panel, right + j * block_rows, tile_width(count - j), size, out + j * size + first,
                none);
    }
  }
}

// The products of a panel, which begins at column `first`, with the strip that begins at column j.
// The tiles on the diagonal end there.
template <class Real>
void add_lower_strip(std::span<const Real* const> panel, int first, const Real* strip, int j,
                     int size, double* out, BlockColumns& ahead) {
  const int width = tile_width(first + static_cast<int>(panel.size()) - j);
  int i = std::max(first, j);
  out += j * size;
  if (i == j && width == 8) {
    product_tile<3, 3>(&panel[i - first], strip, size, out + i, ahead);
    product_tile<3, 6>(&panel[i - first + 3], strip, size, out + i + 3, ahead);
    i += 6;
  }
  add_strip(panel.subspan(i - first), strip, width, size, out + i, ahead);
}

// The few columns on the right are weighted just before their turn, and so stay in the cache.
template <class Real>
HWY_INLINE void weigh(const Real* column, const Real* weights, Real* out) {
  const Line<Real> tag;
  for (int row = 0; row < block_rows; row += static_cast<int>(hn::MaxLanes(tag))) {
    hn::Store(hn::Mul(hn::LoadU(tag, column + row), hn::LoadU(tag, weights + row)), tag, out + row);
  }
}

void add_squares(BlockColumns columns, const double* weights, double* out, BlockColumns& next) {
  const int size = static_cast<int>(columns.size());
  alignas(64) std::array<double, 8 * block_rows> right;
  for (int first = 0; first < size; first += panel_columns) {
    const BlockColumns panel = panel_at(columns, first);
    BlockColumns after = panel_at(columns, first + panel_columns);
    const int end = first + static_cast<int>(panel.size());
    for (int j = 0; j < end; j += tile_width(end - j)) {
      for (int i = 0; i < tile_width(end - j); ++i) {
        weigh(columns[j + i], weights, right.data() + i * block_rows);
      }
      add_lower_strip(panel, first, right.data(), j, size, out, after.empty() ? next : after);
    }
  }
}

// Each column is read once, for its rounded copy and for its products with those on the right.
template <int Left, int Right>
HWY_INLINE void round_tile(const double* const* left, const RoughSquares& job, int first,
                           int size) {
  const Tag tag;
  const hn::Rebind<float, Tag> narrow;
  float* rounded = job.room + first * block_rows;
  const auto [roots, right] = std::pair(job.roots, job.right);
  std::array<const double*, Left> columns{};
  std::copy_n(left, Left, columns.begin());
  Vector sums[8];
#pragma GCC unroll 8
  for (Vector& sum : sums) {
    sum = hn::Zero(tag);
  }
  for (int row = 0; row < block_rows; row += lanes) {
    const Vector root = hn::LoadU(tag, roots + row);
    const Vector y[] = {hn::LoadU(tag, right + row),
                        hn::LoadU(tag, right + (Right - 1) * block_rows + row)};
#pragma GCC unroll 4
    for (int i = 0; i < Left; ++i) {
      const Vector x = load_once(columns[i] + row);
      hn::StoreU(hn::DemoteTo(narrow, hn::Mul(x, root)), narrow, rounded + i * block_rows + row);
#pragma GCC unroll 2
      for (int j = 0; j < Right; ++j) {
        sums[j * Left + i] = hn::MulAdd(x, y[j], sums[j * Left + i]);
      }
    }
  }
  add_totals<Left, Right, double>(sums, size, job.products + first);
}

template <int Right>
void round_columns(BlockColumns columns, const RoughSquares& job) {
  const int size = static_cast<int>(columns.size());
  int i = 0;
  for (; i + 4 <= size; i += 4) {
    round_tile<4, Right>(&columns[i], job, i, size);
  }
  for (; i < size; ++i) {
    round_tile<1, Right>(&columns[i], job, i, size);
  }
}

void add_squares_roughly(BlockColumns columns, const RoughSquares& job, BlockColumns& next) {
  const int size = static_cast<int>(columns.size());
  job.count == 1 ? round_columns<1>(columns, job) : round_columns<2>(columns, job);
  if (job.count > 2) {
    add_products(columns, job.right + 2 * block_rows, job.count - 2, job.products + 2 * size, next);
  }
  std::array<const float*, panel_columns> pointers{};
  alignas(64) std::array<float, 8 * block_rows> right;
  for (int first = 0; first < size; first += panel_columns) {
    const int end = first + static_cast<int>(panel_at(columns, first).size());
    for (int i = first; i < end; ++i) {
      pointers[i - first] = job.room + i * block_rows;
    }
    for (int j = 0; j < end; j += tile_width(end - j)) {
      const float* strip = job.room + j * block_rows;
      for (int i = 0; job.signs != nullptr && i < tile_width(end - j); ++i) {
        weigh(strip + i * block_rows, job.signs, right.data() + i * block_rows);
      }
      add_lower_strip<float>(std::span(pointers).first(end - first), first,
                             job.signs != nullptr ? right.data() : strip, j, size, job.squares,
                             next);
    }
  }
}

}  // namespace helars::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace helars::detail {

HWY_EXPORT(combine);
HWY_EXPORT(combine_roughly);
HWY_EXPORT(add_products);
HWY_EXPORT(add_products_roughly);
HWY_EXPORT(add_squares);
HWY_EXPORT(add_squares_roughly);

void combine(BlockColumns columns, const double* coefficients, int count, double* out) {
  HWY_DYNAMIC_DISPATCH(combine)(columns, coefficients, count, out);
}

void combine_roughly(BlockColumns columns, const float* coefficients, int count, float* out,
                     BlockColumns next) {
  HWY_DYNAMIC_DISPATCH(combine_roughly)(columns, coefficients, count, out, next);
}

void add_products(BlockColumns columns, const double* right, int count, double* out,
                  BlockColumns* next) {
  BlockColumns none;
  HWY_DYNAMIC_DISPATCH(add_products)(columns, right, count, out, next != nullptr ? *next : none);
}

void add_products_roughly(BlockColumns columns, const float* right, int count, double* out) {
  HWY_DYNAMIC_DISPATCH(add_products_roughly)(columns, right, count, out);
}

void add_squares(BlockColumns columns, const double* weights, double* out, BlockColumns* next) {
  BlockColumns none;
  HWY_DYNAMIC_DISPATCH(add_squares)(columns, weights, out, next != nullptr ? *next : none);
}

void add_squares_roughly(BlockColumns columns, const RoughSquares& job, BlockColumns& next) {
  HWY_DYNAMIC_DISPATCH(add_squares_roughly)(columns, job, next);
}

}  // namespace helars::detail
#endif
