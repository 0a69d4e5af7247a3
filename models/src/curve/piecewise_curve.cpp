#include "piecewise_curve.hpp"

#include <algorithm>

namespace helars::detail {

CellValues PiecewiseCurve::at_nodes(Interval cell) const {
  CellValues values(width(statistics_, true), piece_size);
  evaluate(PieceNodes::get().nodes_of(cell), true, values.data());
  return values;
}

std::shared_ptr<const PiecewiseCurve> spliced(const PiecewiseCurve& lower,
                                              const PiecewiseCurve& upper) {
  const double seam = upper.range().low;
  std::vector<double> breaks;
  for (int cell = 0; cell < lower.cells()->count(); ++cell) {
    if (const double low = lower.cells()->range(cell).low; low < seam) {
      breaks.push_back(low);
    }
  }
  breaks.push_back(seam);
  for (int cell = 0; cell < upper.cells()->count(); ++cell) {
    breaks.push_back(upper.cells()->range(cell).high);
  }
  const auto cells = std::make_shared<Partition>(std::move(breaks));
  const int statistics = lower.statistic_count();
  AlignedValues coefficients(PiecewiseCurve::storage(statistics, cells->count(), true));
  for (int cell = 0; cell < cells->count(); ++cell) {
    const Interval range = cells->range(cell);
    store_piece(to_series((range.low < seam ? lower : upper).at_nodes(range)), cell, cells->count(),
                coefficients.data());
  }
  return std::make_shared<PiecewiseCurve>(statistics, cells, std::move(coefficients),
                                          lower.errors().worst(upper.errors()));
}

}  // namespace helars::detail
