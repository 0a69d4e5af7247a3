#include "kernels.hpp"

#include <algorithm>
#include <array>
#include <vector>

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

int place_of(const double* column, double value) {
  const Tag tag;
  for (int row = 0; row < block_rows; row += lanes) {
    const auto found = hn::Eq(hn::LoadU(tag, column + row), hn::Set(tag, value));
    if (!hn::AllFalse(tag, found)) {
      return row + static_cast<int>(hn::FindFirstTrue(tag, found));
    }
  }
  return block_rows - 1;
}

int first_outside(const double* column, int row, Interval inside) {
  const Tag tag;
  for (int first = row / lanes * lanes; first < block_rows; first += lanes) {
    const Vector x = hn::LoadU(tag, column + first);
    const auto outside =
        hn::Or(hn::Lt(x, hn::Set(tag, inside.low)), hn::Gt(x, hn::Set(tag, inside.high)));
    if (!hn::AllFalse(tag, outside)) {
      return first + static_cast<int>(hn::FindFirstTrue(tag, outside));
    }
  }
  return block_rows;
}

double centered_product(const double* x, double center, const double* factors, std::size_t count) {
  const Tag tag;
  Vector sum = hn::Zero(tag);
  std::size_t i = 0;
  for (; i + lanes <= count; i += lanes) {
    sum = hn::MulAdd(hn::Sub(hn::LoadU(tag, x + i), hn::Set(tag, center)),
                     hn::LoadU(tag, factors + i), sum);
  }
  double total = hn::GetLane(hn::SumOfLanes(tag, sum));
  for (; i < count; ++i) {
    total += (x[i] - center) * factors[i];
  }
  return total;
}

// A few vectors of rows stay in registers while all terms pass by.
template <bool HasSlopes>
void sum_powers_of(float* x, const float* factors, std::span<const int> powers,
                   const float* to_slopes, double* sums) {
  const hn::CappedTag<float, 16> tag;
  constexpr int step = static_cast<int>(hn::MaxLanes(tag));
  constexpr int height = HasSlopes ? 3 : 5;
  thread_local std::vector<float> room;
  room.assign(powers.size() * step, 0);
  float* partial = room.data();
  for (int row = 0; row < block_rows; row += height * step) {
    hn::Vec<decltype(tag)> first[height];
    hn::Vec<decltype(tag)> before[height];
    hn::Vec<decltype(tag)> raised[height];
    hn::Vec<decltype(tag)> slopes[height];
#pragma GCC unroll 5
    for (int v = 0; v < height; ++v) {
      raised[v] = first[v] = hn::LoadU(tag, x + row + v * step);
      before[v] = hn::Set(tag, 1);
      slopes[v] = hn::Zero(tag);
    }
    std::size_t i = 0;
#pragma GCC unroll 5
    for (int power = 1; power <= 5; ++power) {
      for (; i < powers.size() && powers[i] == power; ++i) {
        auto sum = hn::LoadU(tag, partial + i * step);
#pragma GCC unroll 5
        for (int v = 0; v < height; ++v) {
          const auto factor = hn::LoadU(tag, factors + i * block_rows + row + v * step);
          sum = hn::MulAdd(factor, power == 5 ? hn::Abs(raised[v]) : raised[v], sum);
          if constexpr (HasSlopes) {
            slopes[v] =
                hn::MulAdd(hn::Mul(factor, hn::Set(tag, to_slopes[i])), before[v], slopes[v]);
          }
        }
        hn::StoreU(sum, tag, partial + i * step);
      }
#pragma GCC unroll 5
      for (int v = 0; v < height; ++v) {
        before[v] = raised[v];
        raised[v] = hn::Mul(raised[v], first[v]);
      }
    }
#pragma GCC unroll 5
    for (int v = 0; HasSlopes && v < height; ++v) {
      hn::StoreU(slopes[v], tag, x + row + v * step);
    }
  }
  for (std::size_t i = 0; i < powers.size(); ++i) {
    sums[i] += hn::GetLane(hn::SumOfLanes(tag, hn::LoadU(tag, partial + i * step)));
  }
}

void sum_powers(float* x, const float* factors, std::span<const int> powers, const float* to_slopes,
                double* sums) {
  (to_slopes != nullptr ? sum_powers_of<true> : sum_powers_of<false>)(x, factors, powers, to_slopes,
                                                                      sums);
}

void sum_rows(const double* rows, int count, int width, const double* weights, double* sums) {
  const hn::CappedTag<double, 4> tag;
  const auto term = [&](int row, int column, auto sum) HWY_ATTR {
    return hn::MulAdd(hn::LoadU(tag, rows + row * width + column), hn::Set(tag, weights[row]), sum);
  };
  for (int column = 0; column < width; column += static_cast<int>(hn::Lanes(tag))) {
    auto a = hn::Zero(tag);
    auto b = a;
    auto c = a;
    auto d = a;
    for (int row = 0; row < count; row += 4) {
      a = term(row, column, a);
      b = term(row + 1, column, b);
      c = term(row + 2, column, c);
      d = term(row + 3, column, d);
    }
    hn::StoreU(hn::Add(hn::Add(a, b), hn::Add(c, d)), tag, sums + column);
  }
}

bool take_roots(double* column, float* signs) {
  const Tag tag;
  const hn::Rebind<float, Tag> narrow;
  Vector least = hn::Zero(tag);
  for (int row = 0; row < block_rows; row += lanes) {
    const Vector x = hn::LoadU(tag, column + row);
    least = hn::Min(least, x);
    hn::StoreU(hn::Sqrt(hn::Abs(x)), tag, column + row);
    hn::StoreU(hn::DemoteTo(narrow, hn::CopySign(hn::Set(tag, 1), x)), narrow, signs + row);
  }
  return hn::GetLane(hn::MinOfLanes(tag, least)) < 0;
}

void keep_slight_changes(const double* before, const double* weights, double most, double* column) {
  const Tag tag;
  for (int row = 0; row < block_rows; row += lanes) {
    const Vector change = hn::Sub(hn::LoadU(tag, column + row), hn::LoadU(tag, before + row));
    const Vector limit = hn::Mul(hn::Set(tag, most), hn::LoadU(tag, weights + row));
    hn::StoreU(hn::IfThenElseZero(hn::Le(hn::Abs(change), limit), change), tag, column + row);
  }
}

// Where each row's piece begins, and the row's distance from the middle of its cell.
struct Places {
  Places(const EqualCells& cells, int piece_size, const double* xi) {
    const Tag tag;
    const hn::Rebind<std::int32_t, Tag> narrow;
    const Vector last = hn::Set(tag, cells.count - 1);
    const Vector size = hn::Set(tag, piece_size);
    for (int row = 0; row < block_rows; row += lanes) {
      const Vector place = hn::Mul(hn::Sub(hn::LoadU(tag, xi + row), hn::Set(tag, cells.low)),
                                   hn::Set(tag, cells.per_unit));
      const Vector cell = hn::Max(hn::Zero(tag), hn::Min(hn::Floor(place), last));
      const Vector distance = hn::Sub(hn::Sub(place, cell), hn::Set(tag, 0.5));
      hn::StoreU(distance, tag, distances.data() + row);
      hn::StoreU(hn::Mul(distance, distance), tag, squares.data() + row);
      hn::StoreU(hn::DemoteTo(narrow, hn::Mul(cell, size)), narrow, starts.data() + row);
    }
  }

  alignas(64) std::array<std::int32_t, block_rows> starts;
  alignas(64) std::array<double, block_rows> distances;
  alignas(64) std::array<double, block_rows> squares;
};

// Whatever can be done for several rows side by side is, before and after each visits its cell. One
// loop would be a long chain of operations that wait for each other.
template <bool IsAffine, bool HasPieces>
void add_moments_of(const Places& places, const double* statistics, const double* weights,
                    double* moments, const double* pieces, double* values) {
  static_assert(table_piece_size == 8);
  const hn::CappedTag<double, 4> tag;
  using Four = hn::Vec<decltype(tag)>;
  constexpr int step = static_cast<int>(hn::MaxLanes(tag));
  alignas(64) std::array<double, 4 * block_rows> fours;  // The lower powers, and then four terms.
  alignas(64) std::array<double, block_rows> fourth_powers;
  for (int row = 0; row < block_rows; row += step) {
    const Four weight = hn::LoadU(tag, weights + row);
    const Four first = hn::Mul(weight, hn::Load(tag, &places.distances[row]));
    const Four square = hn::Load(tag, &places.squares[row]);
    hn::StoreInterleaved4(weight, first, hn::Mul(weight, square), hn::Mul(first, square), tag,
                          &fours[4 * row]);
    hn::Store(hn::Mul(square, square), tag, &fourth_powers[row]);
  }
  for (int lane = 0; lane < 4; lane += step) {
    for (int row = 0; row < block_rows; ++row) {
      const Four lower = hn::Load(tag, &fours[4 * row + lane]);
      const Four upper = hn::Mul(lower, hn::Set(tag, fourth_powers[row]));
      const int start = places.starts[row] + lane;
      const auto add_part = [&](int place, Four factor) HWY_ATTR {
        double* own = moments + place;
        hn::Store(hn::MulAdd(lower, factor, hn::Load(tag, own)), tag, own);
        hn::Store(hn::MulAdd(upper, factor, hn::Load(tag, own + 4)), tag, own + 4);
        return HasPieces ? hn::MulAdd(upper, hn::Load(tag, pieces + place + 4),
                                      hn::Mul(lower, hn::Load(tag, pieces + place)))
                         : lower;
      };
      Four terms = add_part(start, hn::Set(tag, 1));
      if constexpr (IsAffine) {
        const Four statistic = hn::Set(tag, statistics[row]);
        terms = hn::MulAdd(add_part(start + table_piece_size, statistic), statistic, terms);
      }
      hn::Store(terms, tag, &fours[4 * row + lane]);
    }
  }
  for (int row = 0; HasPieces && row < block_rows; row += step) {
    Four terms[4];
    hn::LoadInterleaved4(tag, &fours[4 * row], terms[0], terms[1], terms[2], terms[3]);
    hn::StoreU(hn::Add(hn::Add(terms[0], terms[1]), hn::Add(terms[2], terms[3])), tag,
               values + row);
  }
}

void add_cell_moments(const EqualCells& cells, const MomentRows& rows, double* moments,
                      const double* pieces, double* values) {
  const bool is_affine = rows.statistics != nullptr;
  const auto add = pieces != nullptr
                       ? (is_affine ? add_moments_of<true, true> : add_moments_of<false, true>)
                       : (is_affine ? add_moments_of<true, false> : add_moments_of<false, false>);
  add(Places(cells, table_piece_size * (is_affine ? 2 : 1), rows.xi), rows.statistics, rows.weights,
      moments, pieces, values);
}

// With eight lanes, the even powers and the odd ones are summed side by side.
template <class Four>
HWY_INLINE auto table_piece(Four four, const double* piece, const Places& places, int row) {
  static_assert(table_piece_size % 2 == 0);
  const auto t = hn::Set(four, places.distances[row]);
#if HWY_MAX_BYTES >= 64
  const hn::Twice<Four> eight;
  const auto square = hn::Set(eight, places.squares[row]);
  auto both = hn::Load(eight, piece + 4 * (table_piece_size - 2));
#pragma GCC unroll 4
  for (int power = table_piece_size - 4; power >= 0; power -= 2) {
    both = hn::MulAdd(both, square, hn::Load(eight, piece + 4 * power));
  }
  return hn::MulAdd(hn::UpperHalf(four, both), t, hn::LowerHalf(four, both));
#else
  auto value = hn::Load(four, piece + 4 * (table_piece_size - 1));
#pragma GCC unroll 9
  for (int power = table_piece_size - 2; power >= 0; --power) {
    value = hn::MulAdd(value, t, hn::Load(four, piece + 4 * power));
  }
  return value;
#endif
}

enum class Keep { first_term, all_terms };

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
        table.coefficients + group * table_piece_size * table.parts() * table.cells.count + lane;
    double* all_terms = Kept == Keep::all_terms ? rows.terms + group + lane : nullptr;
    auto sum = hn::Zero(tag);
    auto other_sum = sum;  // They take turns, so that no addition waits for the last.
#pragma GCC unroll 4
    for (int row = 0; row < block_rows; ++row) {
      const double* piece = pieces + places.starts[row];
      const auto polynomial = [&](const double* own)
                                  HWY_ATTR { return table_piece(tag, own, places, row); };
      auto terms = polynomial(piece);
      if constexpr (IsAffine) {
        terms = hn::MulAdd(polynomial(piece + 4 * table_piece_size), hn::Set(tag, statistics[row]),
                           terms);
      }
      const auto added = hn::MulAdd(terms, hn::Set(tag, weights[row]), sum);
      sum = other_sum;
      other_sum = added;
      if constexpr (Kept == Keep::all_terms) {
        hn::StoreU(terms, tag, all_terms + row * width);
      } else if (lane == 0) {
        first_terms[row] = hn::GetLane(terms);
      }
    }
    hn::StoreU(hn::Add(sum, other_sum), tag, rows.sums + group + lane);
  }
}

void sum_table(const TablePieces& table, const TableRows& rows, int first, int end) {
  const Places places(table.cells, 4 * table_piece_size * table.parts(), rows.xi);
  if (first == 0) {
    (table.affine_width > 0 ? sum_group<true, Keep::first_term>
                            : sum_group<false, Keep::first_term>)(table, places, rows, 0);
    std::swap(rows.sums[0], rows.sums[1]);
    const Tag tag;
    for (int row = 0; row < block_rows; row += lanes) {
      hn::StoreU(hn::Mul(hn::LoadU(tag, rows.xi + row), hn::LoadU(tag, rows.weights + row)), tag,
                 rows.xi + row);
    }
  }
  for (int group = std::max(first, 4); group < end; group += 4) {
    (group < table.affine_width ? sum_group<true, Keep::all_terms>
                                : sum_group<false, Keep::all_terms>)(table, places, rows, group);
  }
}

}  // namespace helars::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace helars::detail {

HWY_EXPORT(extent);
HWY_EXPORT(place_of);
HWY_EXPORT(first_outside);
HWY_EXPORT(centered_product);
HWY_EXPORT(sum_powers);
HWY_EXPORT(sum_rows);
HWY_EXPORT(take_roots);
HWY_EXPORT(keep_slight_changes);
HWY_EXPORT(sum_table);
HWY_EXPORT(add_cell_moments);

void add_cell_moments(const EqualCells& cells, const MomentRows& rows, double* moments,
                      const double* pieces, double* values) {
  HWY_DYNAMIC_DISPATCH(add_cell_moments)(cells, rows, moments, pieces, values);
}

void sum_table(const TablePieces& table, const TableRows& rows, int first, int end) {
  HWY_DYNAMIC_DISPATCH(sum_table)(table, rows, first, end);
}

Interval extent(const double* column) {
  return HWY_DYNAMIC_DISPATCH(extent)(column);
}

void sum_rows(const double* rows, int count, int width, const double* weights, double* sums) {
  HWY_DYNAMIC_DISPATCH(sum_rows)(rows, count, width, weights, sums);
}

bool take_roots(double* column, float* signs) {
  return HWY_DYNAMIC_DISPATCH(take_roots)(column, signs);
}

void keep_slight_changes(const double* before, const double* weights, double most, double* column) {
  HWY_DYNAMIC_DISPATCH(keep_slight_changes)(before, weights, most, column);
}

void sum_powers(float* x, const float* factors, std::span<const int> powers, const float* to_slopes,
                double* sums) {
  HWY_DYNAMIC_DISPATCH(sum_powers)(x, factors, powers, to_slopes, sums);
}

int place_of(const double* column, double value) {
  return HWY_DYNAMIC_DISPATCH(place_of)(column, value);
}

int first_outside(const double* column, int row, Interval inside) {
  return HWY_DYNAMIC_DISPATCH(first_outside)(column, row, inside);
}

double centered_product(const double* x, double center, const double* factors, std::size_t count) {
  return HWY_DYNAMIC_DISPATCH(centered_product)(x, center, factors, count);
}

void weigh_column(const double* first, int width, const double* weights, double* out) {
#pragma GCC unroll 4
  for (int row = 0; row < block_rows; ++row) {
    out[row] = weights[row] * first[row * width];
  }
}

}  // namespace helars::detail
#endif
