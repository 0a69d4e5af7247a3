#include "kernels.hpp"

#include <algorithm>
#include <array>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rows/kernels.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace helars::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, 8>;
using Vector = hn::Vec<Tag>;
constexpr int lanes = static_cast<int>(hn::MaxLanes(Tag()));

// Both products work on tiles of up to 3 by 4 vectors: twelve sums, three operands and one factor
// fill the sixteen registers of AVX2. AVX-512 has room for 3 by 8.
constexpr int tile_vectors = 3;
static_assert(block_rows % (tile_vectors * lanes) == 0);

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

// A panel, and its part of the coefficients.
struct Combination {
  BlockColumns columns;
  const double* coefficients;
  std::size_t stride;
  bool is_first;
  const double* const* ahead;  // As many columns again,
  int ahead_row = 0;           // and the row of them to ask for.
};

template <int Count>
HWY_INLINE void combine_tile(const Combination& panel, int row, const double* coefficients,
                             double* out) {
  const Tag tag;
  const auto place = [&](int s) {
    return out + s / tile_vectors * block_rows + row + s % tile_vectors * lanes;
  };
  Vector sums[Count][tile_vectors];
#pragma GCC unroll 24
  for (int s = 0; s < Count * tile_vectors; ++s) {
    sums[s / tile_vectors][s % tile_vectors] =
        panel.is_first ? hn::Zero(tag) : hn::LoadU(tag, place(s));
  }
  for (std::size_t k = 0; k < panel.columns.size(); ++k) {
    ask_for(panel.ahead[k] + panel.ahead_row);
    Vector x[tile_vectors];
#pragma GCC unroll 3
    for (int v = 0; v < tile_vectors; ++v) {
      x[v] = hn::LoadU(tag, panel.columns[k] + row + v * lanes);
    }
#pragma GCC unroll 8
    for (int j = 0; j < Count; ++j) {
      const Vector factor = hn::Set(tag, coefficients[j * panel.stride + k]);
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

template <int Count>
void combine_columns(Combination& panel, int j, double* out) {
  for (int row = 0; row < block_rows; row += tile_vectors * lanes) {
    combine_tile<Count>(panel, row, panel.coefficients + j * panel.stride, out + j * block_rows);
    panel.ahead_row = std::min(panel.ahead_row + line_rows, block_rows - line_rows);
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
    Combination panel{own, coefficients + first, columns.size(), first == 0,
                      &columns[std::min(first + panel_columns, columns.size() - own.size())]};
    int j = 0;
    for (; lanes == 8 && j + 8 <= count; j += 8) {
      combine_columns<8>(panel, j, out);
    }
    for (; j < count; j += 4) {
      const auto some = count - j >= 4   ? combine_columns<4>
                        : count - j == 3 ? combine_columns<3>
                        : count - j == 2 ? combine_columns<2>
                                         : combine_columns<1>;
      some(panel, j, out);
    }
  }
}

// Adds the lanes of each of so many vectors, side by side.
template <int Count>
HWY_INLINE Vector add_lanes(const Vector* sums) {
  if constexpr (Count == 1) {
    return sums[0];
  } else {
#if HWY_TARGET != HWY_SCALAR
    const Vector low = add_lanes<Count / 2>(sums);
    const Vector high = add_lanes<Count / 2>(sums + Count / 2);
    return hn::Add(hn::ConcatEven(Tag(), high, low), hn::ConcatOdd(Tag(), high, low));
#endif
  }
}

// GCC would otherwise load it again for each multiplication, and loads are what limits the speed.
HWY_INLINE Vector load_once(const double* values) {
  Vector vector = hn::LoadU(Tag(), values);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  asm("" : "+v"(vector.raw));
#endif
  return vector;
}

template <int Left, int Right>
HWY_INLINE void product_tile(const double* const* left, const double* right, int stride,
                             double* out, BlockColumns& ahead) {
  const Tag tag;
  const double* wanted = ahead.empty() ? right : ahead.front();
  ahead = ahead.subspan(ahead.empty() ? 0 : 1);
  constexpr int size = (Right * Left + lanes - 1) / lanes * lanes;
  Vector sums[size];
#pragma GCC unroll 24
  for (int s = 0; s < size; ++s) {
    sums[s] = hn::Zero(tag);
  }
  for (int row = 0; row < block_rows; row += lanes) {
    ask_for(wanted + row);
    Vector x[Left];
#pragma GCC unroll 3
    for (int i = 0; i < Left; ++i) {
      x[i] = hn::LoadU(tag, left[i] + row);
    }
#pragma GCC unroll 8
    for (int j = 0; j < Right; ++j) {
      const Vector y = load_once(right + j * block_rows + row);
#pragma GCC unroll 3
      for (int i = 0; i < Left; ++i) {
        sums[j * Left + i] = hn::MulAdd(x[i], y, sums[j * Left + i]);
      }
    }
  }
  double totals[size];
#pragma GCC unroll 12
  for (int s = 0; s < size; s += lanes) {
    hn::StoreU(add_lanes<lanes>(sums + s), tag, totals + s);
  }
#pragma GCC unroll 24
  for (int s = 0; s < Right * Left; ++s) {
    out[s / Left * stride + s % Left] += totals[s];
  }
}

template <int Right>
void product_columns(BlockColumns columns, const double* right, int stride, double* out,
                     BlockColumns& ahead) {
  const int size = static_cast<int>(columns.size());
  int i = 0;
  for (; i + 3 <= size; i += 3) {
    product_tile<3, Right>(&columns[i], right, stride, out + i, ahead);
  }
  if (size - i == 2) {
    product_tile<2, Right>(&columns[i], right, stride, out + i, ahead);
  } else if (size - i == 1) {
    product_tile<1, Right>(&columns[i], right, stride, out + i, ahead);
  }
}

void add_products(BlockColumns columns, const double* right, int count, bool lower, double* out,
                  BlockColumns* next) {
  const int size = static_cast<int>(columns.size());
  for (int first = 0; first < size; first += panel_columns) {
    const BlockColumns panel = panel_at(columns, first);
    BlockColumns after = panel_at(columns, first + panel_columns);
    BlockColumns& ahead = after.empty() && next != nullptr ? *next : after;
    for (int j = 0;
         j < (lower ? std::min(count, first + static_cast<int>(panel.size())) : count);) {
      const int width = lanes == 8 && count - j >= 8 ? 8 : std::min(count - j, 4);
      const auto product = width == 8   ? product_columns<8>
                           : width == 4 ? product_columns<4>
                           : width == 3 ? product_columns<3>
                           : width == 2 ? product_columns<2>
                                        : product_columns<1>;
      const int skipped = lower ? std::max(0, j - first) : 0;
      product(panel.subspan(skipped), right + j * block_rows, size,
              out + j * size + first + skipped, ahead);
      j += width;
    }
  }
}

Interval extent(const double* column) {
  const Tag tag;
  Vector low = hn::LoadU(tag, column);
  Vector high = low;
  for (int row = lanes; row < block_rows; row += lanes) {
    const Vector x = hn::LoadU(tag, column + row);
    low = hn::Min(low, x);
    high = hn::Max(high, x);
  }
  return {hn::GetLane(hn::MinOfLanes(tag, low)), hn::GetLane(hn::MaxOfLanes(tag, high))};
}

void multiply(const double* a, const double* b, double* out) {
  const Tag tag;
  for (int row = 0; row < block_rows; row += lanes) {
    hn::StoreU(hn::Mul(hn::LoadU(tag, a + row), hn::LoadU(tag, b + row)), tag, out + row);
  }
}

std::array<double, 4> sum_powers(const double* x, const double* factors) {
  const Tag tag;
  Vector sums[4]{hn::Zero(tag), hn::Zero(tag), hn::Zero(tag), hn::Zero(tag)};
  for (int row = 0; row < block_rows; row += lanes) {
    const Vector first = hn::LoadU(tag, x + row);
    Vector power = first;
#pragma GCC unroll 4
    for (int i = 0; i < 4; ++i) {
      sums[i] = hn::MulAdd(power, hn::LoadU(tag, factors + i * block_rows + row), sums[i]);
      power = hn::Mul(power, first);
    }
  }
  const auto total = [&](int i) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(tag, sums[i])); };
  return {total(0), total(1), total(2), total(3)};
}

void sum_rows(const double* rows, int width, const double* weights, double* sums) {
  const hn::CappedTag<double, 4> tag;
  const auto term = [&](int row, int column, auto sum) HWY_ATTR {
    return hn::MulAdd(hn::LoadU(tag, rows + row * width + column), hn::Set(tag, weights[row]), sum);
  };
  for (int column = 0; column < width; column += static_cast<int>(hn::Lanes(tag))) {
    auto a = hn::Zero(tag);
    auto b = a;
    auto c = a;
    auto d = a;
    for (int row = 0; row < block_rows; row += 4) {
      a = term(row, column, a);
      b = term(row + 1, column, b);
      c = term(row + 2, column, c);
      d = term(row + 3, column, d);
    }
    hn::StoreU(hn::Add(hn::Add(a, b), hn::Add(c, d)), tag, sums + column);
  }
}

// Where each row's piece begins, and the row's distance from the middle of its cell.
struct Places {
  Places(const TablePieces& table, const double* xi) {
    const Tag tag;
    const hn::Rebind<std::int32_t, Tag> narrow;
    const Vector last = hn::Set(tag, table.cells - 1);
    const Vector size = hn::Set(tag, 4 * table_piece_size * (table.is_affine ? 2 : 1));
    for (int row = 0; row < block_rows; row += lanes) {
      const Vector place = hn::Mul(hn::Sub(hn::LoadU(tag, xi + row), hn::Set(tag, table.low)),
                                   hn::Set(tag, table.cells_per_unit));
      const Vector cell = hn::Max(hn::Zero(tag), hn::Min(hn::Floor(place), last));
      hn::StoreU(hn::Sub(hn::Sub(place, cell), hn::Set(tag, 0.5)), tag, distances.data() + row);
      hn::StoreU(hn::DemoteTo(narrow, hn::Mul(cell, size)), narrow, starts.data() + row);
    }
  }

  std::array<std::int32_t, block_rows> starts;
  std::array<double, block_rows> distances;
};

// With eight lanes, the even powers and the odd ones are summed side by side.
template <class Four>
HWY_INLINE auto table_piece(Four four, const double* piece, double distance) {
  static_assert(table_piece_size % 2 == 0);
#if HWY_MAX_BYTES >= 64
  const hn::Twice<Four> eight;
  const auto t = hn::Set(eight, distance);
  const auto square = hn::Mul(t, t);
  auto both = hn::Load(eight, piece + 4 * (table_piece_size - 2));
#pragma GCC unroll 4
  for (int power = table_piece_size - 4; power >= 0; power -= 2) {
    both = hn::MulAdd(both, square, hn::Load(eight, piece + 4 * power));
  }
  return hn::MulAdd(hn::UpperHalf(four, both), hn::LowerHalf(four, t), hn::LowerHalf(four, both));
#else
  const auto t = hn::Set(four, distance);
  auto value = hn::Load(four, piece + 4 * (table_piece_size - 1));
#pragma GCC unroll 9
  for (int power = table_piece_size - 2; power >= 0; --power) {
    value = hn::MulAdd(value, t, hn::Load(four, piece + 4 * power));
  }
  return value;
#endif
}

enum class Keep { nothing, first_term, all_terms };

// One group of four terms. A vector holds those of one row, so nothing has to be gathered.
template <bool IsAffine, Keep Kept>
void sum_group(const TablePieces& table, const Places& places, const TableRows& rows, int group) {
  const hn::CappedTag<double, 4> tag;
  const double* weights = rows.weights;
  const double* statistics = rows.statistics;
  double* first_terms = rows.xi;
  const int width = table.width;
  for (int lane = 0; lane < 4; lane += static_cast<int>(hn::MaxLanes(tag))) {
    const double* pieces =
        table.coefficients + group * table_piece_size * (IsAffine ? 2 : 1) * table.cells + lane;
    double* all_terms = Kept == Keep::all_terms ? rows.terms + group + lane : nullptr;
    auto sum = hn::Zero(tag);
    auto other_sum = sum;  // They take turns, so that no addition waits for the last.
#pragma GCC unroll 4
    for (int row = 0; row < block_rows; ++row) {
      const double* piece = pieces + places.starts[row];
      const auto polynomial = [&](const double* own)
                                  HWY_ATTR { return table_piece(tag, own, places.distances[row]); };
      auto terms = polynomial(piece);
      if constexpr (IsAffine) {
        terms = hn::MulAdd(polynomial(piece + 4 * table_piece_size), hn::Set(tag, statistics[row]),
                           terms);
      }
      const auto weighted = hn::Mul(terms, hn::Set(tag, weights[row]));
      const auto added = hn::Add(sum, weighted);
      sum = other_sum;
      other_sum = added;
      if constexpr (Kept == Keep::all_terms) {
        hn::StoreU(terms, tag, all_terms + row * width);
      } else if (Kept == Keep::first_term && lane == 0) {
        first_terms[row] = hn::GetLane(weighted);
      }
    }
    hn::StoreU(hn::Add(sum, other_sum), tag, rows.sums + group + lane);
  }
}

template <bool IsAffine>
void sum_groups(const TablePieces& table, const TableRows& rows) {
  const Places places(table, rows.xi);
  sum_group<IsAffine, Keep::first_term>(table, places, rows, 0);
  std::swap(rows.sums[0], rows.sums[1]);
  for (int group = 4; group < table.width; group += 4) {
    rows.terms != nullptr ? sum_group<IsAffine, Keep::all_terms>(table, places, rows, group)
                          : sum_group<IsAffine, Keep::nothing>(table, places, rows, group);
  }
}

void sum_table(const TablePieces& table, const TableRows& rows) {
  table.is_affine ? sum_groups<true>(table, rows) : sum_groups<false>(table, rows);
}

}  // namespace helars::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace helars::detail {

HWY_EXPORT(combine);
HWY_EXPORT(add_products);
HWY_EXPORT(extent);
HWY_EXPORT(multiply);
HWY_EXPORT(sum_powers);
HWY_EXPORT(sum_rows);
HWY_EXPORT(sum_table);

void sum_table(const TablePieces& table, const TableRows& rows) {
  HWY_DYNAMIC_DISPATCH(sum_table)(table, rows);
}

void combine(BlockColumns columns, const double* coefficients, int count, double* out) {
  HWY_DYNAMIC_DISPATCH(combine)(columns, coefficients, count, out);
}

void add_products(BlockColumns columns, const double* right, int count, bool lower, double* out,
                  BlockColumns* next) {
  HWY_DYNAMIC_DISPATCH(add_products)(columns, right, count, lower, out, next);
}

Interval extent(const double* column) {
  return HWY_DYNAMIC_DISPATCH(extent)(column);
}

void multiply(const double* a, const double* b, double* out) {
  HWY_DYNAMIC_DISPATCH(multiply)(a, b, out);
}

void sum_rows(const double* rows, int width, const double* weights, double* sums) {
  HWY_DYNAMIC_DISPATCH(sum_rows)(rows, width, weights, sums);
}

std::array<double, 4> sum_powers(const double* x, const double* factors) {
  return HWY_DYNAMIC_DISPATCH(sum_powers)(x, factors);
}

void weigh_column(const double* first, int width, const double* weights, double* out) {
#pragma GCC unroll 4
  for (int row = 0; row < block_rows; ++row) {
    out[row] = weights[row] * first[row * width];
  }
}

}  // namespace helars::detail
#endif
