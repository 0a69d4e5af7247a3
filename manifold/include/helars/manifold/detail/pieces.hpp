#pragma once

#include <Eigen/Core>
#include <array>
#include <boost/align/aligned_allocator.hpp>
#include <cstdint>
#include <helars/manifold/detail/chebyshev.hpp>
#include <span>
#include <vector>

namespace helars::detail {

/// The number of coefficients of a polynomial piece. More would allow wider cells, but every row of
/// the data pays for each.
inline constexpr int piece_size = 12;

using PieceNodes = Chebyshev<piece_size>;

/// Some functions, a multiple of 4, with a column for each node or coefficient of a cell.
using CellValues = Eigen::Matrix<double, Eigen::Dynamic, piece_size>;

/// A range cut into cells, with a table that finds the cell of a value at once.
class Partition {
 public:
  struct Cell {
    double high;
    double center;
    double inverse_radius;
  };

  /// The ends of the cells, in rising order. A single cell may be a point.
  explicit Partition(std::vector<double> breaks);

  int count() const { return static_cast<int>(cells_.size()); }
  Interval range() const { return {breaks_.front(), breaks_.back()}; }
  Interval range(int cell) const { return {breaks_[cell], breaks_[cell + 1]}; }
  const Cell& operator[](int cell) const { return cells_[cell]; }

  /// The cell of a value in the range.
  int find(double x) const {
    const auto bin =
        static_cast<std::uint64_t>(static_cast<std::int64_t>((x - low_) * bins_per_unit_));
    int cell = first_cell_[bin < bins ? bin : 0];
    while (x > cells_[cell].high) {
      ++cell;
    }
    return cell;
  }

 private:
  /// Several for each cell of most curves, in a table that stays in the first-level cache.
  static constexpr std::size_t bins = 2048;

  std::vector<double> breaks_;
  std::vector<Cell> cells_;
  std::array<std::uint16_t, bins> first_cell_{};
  double low_;
  double bins_per_unit_;
};

/// Numbers that start on a cache line, so that no vector straddles two.
template <class Real>
using Aligned = std::vector<Real, boost::alignment::aligned_allocator<Real, 64>>;
using AlignedValues = Aligned<double>;

/// The Chebyshev series of a cell's values.
CellValues to_series(const CellValues& values);

/// The covariances in a Curve's row for k statistics.
Eigen::MatrixXd covariances_in(const double* row, int k);

/// By what to multiply the width of a cell whose interpolation used this part of its budget.
double resize_cell(double budget_used);

/// Follows the widths that the cells of a curve could have had. Where each must be narrower than
/// the last, as on the way in from a tail, every other try would fail without that trend. On the
/// way out, each would be narrower than it need be.
class WidthTrend {
 public:
  /// The width to try after a cell that allows this one. A trend is put down to noise where it
  /// exceeds the change of `scale`, some measure of the curve at the nodes of that cell.
  double next(double allowed, const Eigen::Array<double, piece_size, 1>& scale);

 private:
  double last_ = 0;
};

/// The width that is wanted after an accepted cell, or all the `rest` if that cell took half of
/// what was left. Noise may ask for ever narrower cells, which would halve the rest again and
/// again.
double finishing_width(double wanted, Interval accepted, double rest);

/// Whether a curve that was made for another request should serve this range. One wild trial may
/// have widened it to where rounding spoils all of it.
bool is_worth_reusing(const Curve& curve, Interval wanted, double tolerance);

/// A margin beyond one end of a range, cut to suit that end. A long tail on the other side must not
/// push this one far out, where the family may be costly and rounding would spoil the whole curve.
double modest_margin(double end, double wanted);

/// Puts the series of one cell in its place among the coefficients of all cells.
void store_piece(const CellValues& series, int cell, int cell_count, double* coefficients);

/// Writes a row of the first `width` functions for each x. The coefficients may end after theirs.
void evaluate_pieces(const Partition& cells, const double* coefficients, std::span<const double> x,
                     int width, double* rows);

}  // namespace helars::detail
