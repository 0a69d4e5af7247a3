#include <helars/manifold/detail/pieces.hpp>

#include <algorithm>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/matrix_product.hpp>
#include <utility>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "pieces/pieces.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace helars::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// One group of four functions. A vector holds those of one row rather than one function of four
// rows: their coefficients then lie side by side, and nothing has to be gathered.
HWY_INLINE void evaluate_piece(const double* piece, double argument, double* out) {
  const hn::CappedTag<double, 4> tag;
  const auto t = hn::Set(tag, argument);
  const auto square = hn::Mul(t, t);
  for (int lane = 0; lane < 4; lane += static_cast<int>(hn::MaxLanes(tag))) {
    const auto pair = [&](int m) HWY_ATTR {
      return hn::MulAdd(hn::Load(tag, piece + 4 * (m + 1) + lane), t,
                        hn::Load(tag, piece + 4 * m + lane));
    };
    // Estrin's scheme, whose chains of dependent operations are short.
    static_assert(piece_size == 12);
    const auto fourth = hn::Mul(square, square);
    const auto low = hn::MulAdd(pair(2), square, pair(0));
    const auto middle = hn::MulAdd(pair(6), square, pair(4));
    const auto high = hn::MulAdd(pair(10), square, pair(8));
    hn::StoreU(hn::MulAdd(hn::MulAdd(high, fourth, middle), fourth, low), tag, out + lane);
  }
}

// The cells of a run of rows are found first, so that the arithmetic never waits for a search.
void evaluate_runs(const Partition& cells, const double* coefficients, std::span<const double> xi,
                   int width, double* rows) {
  constexpr std::size_t run = 256;  // A block of the design's rows fits in one.
  std::array<int, run> starts;
  std::array<double, run> arguments;
  for (std::size_t first = 0; first < xi.size(); first += run) {
    const std::size_t count = std::min(run, xi.size() - first);
    for (std::size_t a = 0; a < count; ++a) {
      const int cell = cells.find(xi[first + a]);
      starts[a] = 4 * piece_size * cell;
      arguments[a] = (xi[first + a] - cells[cell].center) * cells[cell].inverse_radius;
    }
    for (int group = 0; group < width; group += 4) {
      const double* pieces = coefficients + group * piece_size * cells.count();
      double* out = rows + first * width + group;
      for (std::size_t a = 0; a < count; ++a, out += width) {
        evaluate_piece(pieces + starts[a], arguments[a], out);
      }
    }
  }
}

}  // namespace helars::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace helars::detail {

HWY_EXPORT(evaluate_runs);

Partition::Partition(std::vector<double> breaks)
    : breaks_(std::move(breaks)),
      low_(breaks_.front()),
      bins_per_unit_(breaks_.back() > low_ ? (bins - 1) / (breaks_.back() - low_) : 0) {
  for (std::size_t i = 1; i < breaks_.size(); ++i) {
    const double radius = (breaks_[i] - breaks_[i - 1]) / 2;
    cells_.push_back({breaks_[i], breaks_[i - 1] + radius, radius > 0 ? 1 / radius : 0});
  }
  cells_.back().high = infinity;
  // A bin starts at the first cell that does not end before it.
  auto* filled = first_cell_.begin();
  for (int cell = 0; cell < count(); ++cell) {
    const double last = cell + 1 < count() ? (cells_[cell].high - low_) * bins_per_unit_ : bins - 1;
    auto* const end = first_cell_.begin() + static_cast<std::size_t>(last) + 1;
    std::fill(std::exchange(filled, end), end, static_cast<std::uint16_t>(cell));
  }
}

Eigen::MatrixXd covariances_in(const double* row, int k) {
  Eigen::MatrixXd covariances(k, k);
  for (int j = 0; j < k; ++j) {
    for (int i = 0; i <= j; ++i) {
      covariances(i, j) = covariances(j, i) = row[covariance_index(k, i, j)];
    }
  }
  return covariances;
}

// The error goes with the width to the power of the degree, but only for moderate changes.
double resize_cell(double budget_used) {
  constexpr double safety = 0.88;  // Aims at a quarter of the budget, so that few cells are redone.
  constexpr double least = 0.2;
  constexpr double most = 3;
  return std::clamp(safety * std::pow(budget_used, -1.0 / (piece_size - 1)), least, most);
}

double WidthTrend::next(double allowed, const Eigen::Array<double, piece_size, 1>& scale) {
  constexpr double most_widening = 1.2;  // A cell that is too wide is made in vain.
  const double trend = last_ > 0 ? allowed / last_ : 1;
  const double change = scale.minCoeff() / scale.maxCoeff();
  last_ = allowed;
  return allowed * std::min({most_widening, std::max(1.0, 1 / change), std::max(trend, change)});
}

double finishing_width(double wanted, Interval accepted, double rest) {
  constexpr double rounding = 1.01;
  return rest < rounding * (accepted.high - accepted.low) ? std::max(wanted, rest) : wanted;
}

bool is_worth_reusing(const Curve& curve, Interval wanted, double tolerance) {
  constexpr double usual_share = 0.02;  // Of the tolerance, a few times what a curve aims at.
  const Interval own = curve.range();
  const bool is_much_wider = own.high - own.low > 2 * (wanted.high - wanted.low);
  return own.covers(wanted) &&
         !(is_much_wider && std::max(curve.error(), curve.mean_error()) > usual_share * tolerance);
}

double modest_margin(double end, double wanted) {
  const double most = (1 + std::abs(end)) / 2;
  return std::clamp(wanted, -most, most);
}

// The order is group of four functions, cell, power, function.
void store_piece(const CellValues& series, int cell, int cell_count, double* coefficients) {
  CellValues powers = CellValues::Zero(series.rows(), piece_size);
  add_matrix_product(series, PieceNodes::get().to_powers, powers);
  for (int group = 0; group < series.rows() / 4; ++group) {
    Eigen::Matrix<double, 4, piece_size>::Map(coefficients +
                                              4 * piece_size * (group * cell_count + cell)) =
        powers.middleRows<4>(4 * group);
  }
}

void evaluate_pieces(const Partition& cells, const double* coefficients, std::span<const double> x,
                     int width, double* rows) {
  HWY_DYNAMIC_DISPATCH(evaluate_runs)(cells, coefficients, x, width, rows);
}

CellValues to_series(const CellValues& values) {
  // Taking out a constant first keeps its rounding from every other coefficient.
  const Eigen::VectorXd level = values.col(piece_size / 2);
  const CellValues varying = values.colwise() - level;
  CellValues series = CellValues::Zero(values.rows(), piece_size);
  add_matrix_product(varying, PieceNodes::get().to_series, series);
  series.col(0) += level;
  return series;
}

}  // namespace helars::detail
#endif
