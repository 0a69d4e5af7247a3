#include "sheet.hpp"

#include <algorithm>
#include <cmath>

namespace helars::detail {
namespace {

// A sheet has the errors of interpolation in xi and in tau, so it gets two of its curves' budgets.
constexpr double budgets = 2;

// A last cell below this part of the one before it comes from rounding, and is merged into that.
constexpr double least_last_cell = 1e-6;

using SheetNodes = Chebyshev<Sheet::sweep_count>;

// Cells that are nowhere wider than those of any of the curves, in the sense that none spans more
// than one cell's worth of each.
std::vector<double> common_breaks(std::span<const BuiltCurve> curves, Interval range) {
  std::vector<double> breaks{range.low};
  while (breaks.back() < range.high) {
    double next = range.high;
    for (const BuiltCurve& built : curves) {
      const Partition& cells = *built.curve->cells();
      const int cell = cells.find(breaks.back());
      if (cell + 1 < cells.count()) {
        const Interval here = cells.range(cell);
        const Interval after = cells.range(cell + 1);
        const double part = (breaks.back() - here.low) / (here.high - here.low);
        next = std::min(next, after.low + std::min(part, 1.0) * (after.high - after.low));
      }
    }
    breaks.push_back(next > range.high - least_last_cell * (next - breaks.back()) ? range.high
                                                                                  : next);
  }
  return breaks;
}

}  // namespace

double Sheet::octave_of(double tau) {
  return std::copysign(std::ldexp(1.0, std::ilogb(tau)), tau);
}

std::array<double, Sheet::sweep_count> Sheet::nodes(double octave) {
  std::array<double, sweep_count> taus{};
  for (int i = 0; i < sweep_count; ++i) {
    taus[i] = octave * std::exp2(SheetNodes::get().node({0, 1}, i));
  }
  return taus;
}

std::optional<Sheet> Sheet::interpolate(double octave, std::span<const BuiltCurve> curves) {
  Interval range = curves.front().curve ? curves.front().curve->range() : Interval();
  Budget budget;
  CurveError swept;
  for (const BuiltCurve& built : curves) {
    if (!built.curve) {
      return std::nullopt;
    }
    range = {std::max(range.low, built.curve->range().low),
             std::min(range.high, built.curve->range().high)};
    budget = {std::max(budget.means, budgets * built.budget.means),
              std::max(budget.covariances, budgets * built.budget.covariances)};
    swept = swept.worst(built.curve->errors());
  }
  Sheet sheet;
  sheet.octave_ = octave;
  const int statistics = sheet.statistics_ = curves.front().curve->statistic_count();
  const int row_width = Curve::width(statistics, true);
  sheet.cells_ = std::make_shared<Partition>(common_breaks(curves, range));
  const int count = sheet.cells_->count();
  Eigen::MatrixXd coefficients(PiecewiseCurve::storage(statistics, count, true), sweep_count);
  for (int cell = 0; cell < count; ++cell) {
    // The error is judged by the series in xi at every tau, and by those in tau at three xi.
    constexpr std::array<int, 3> probes{0, piece_size / 2, piece_size - 1};
    Eigen::MatrixXd across(row_width * probes.size(), sweep_count);
    Eigen::ArrayXd tail = Eigen::ArrayXd::Zero(row_width);
    for (int i = 0; i < sweep_count; ++i) {
      const CellValues values = curves[i].curve->at_nodes(sheet.cells_->range(cell));
      const CellValues series = to_series(values);
      store_piece(series, cell, count, coefficients.col(i).data());
      tail = tail.max(PieceNodes::tail(series));
      across.col(i) = values(Eigen::all, probes).reshaped();
    }
    const Eigen::MatrixXd series = across.lazyProduct(SheetNodes::get().to_series);
    tail += SheetNodes::tail(series).reshaped(row_width, probes.size()).rowwise().maxCoeff();
    const double* middle = &across(row_width, sweep_count / 2);
    if (!(tail <= budget.allowed(middle, statistics)).all()) {
      return std::nullopt;
    }
    sheet.error_.include(tail, middle, statistics);
  }
  sheet.error_ = sheet.error_ + swept;
  sheet.series_ = coefficients.lazyProduct(SheetNodes::get().to_series);
  return sheet;
}

std::shared_ptr<const Curve> Sheet::curve(double tau, bool covariance) const {
  const Eigen::Index size = PiecewiseCurve::storage(statistics_, cells_->count(), covariance);
  const SheetNodes::Vector weights = SheetNodes::polynomials(2 * std::log2(tau / octave_) - 1);
  AlignedValues coefficients(size);
  Eigen::VectorXd::Map(coefficients.data(), size).noalias() = series_.topRows(size) * weights;
  return std::make_shared<PiecewiseCurve>(statistics_, cells_, std::move(coefficients), error_);
}

}  // namespace helars::detail
