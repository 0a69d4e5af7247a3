#pragma once

#include <helars/core/detail/random.hpp>

#include "box_polynomial.hpp"

namespace helars::detail {

/// Equal cells that cover the part of a region where exp(f) is not negligible. The others are ruled
/// out by bounds on f, so no peak is missed.
class Bulk {
 public:
  /// Outside the cells f is at least this far below its maximum.
  static constexpr double depth = 46;

  /// An infinite side is followed for the distance `reach`. Values below `floor` are negligible.
  Bulk(const DensePolynomial& f, const BoxRegion& region, double reach, double floor);

  /// Whether f does not fall by `depth` within the reach, in some direction.
  bool diverges() const { return diverges_; }

  bool empty() const { return cells_.empty(); }

  /// The greatest value that was seen.
  double top() const { return top_; }

  /// The least box round the cells or, where a gap along an axis parts them, round each peak.
  std::vector<BoxRegion> hulls() const;

  /// The middle of the highest cell along an axis, and a tenth of the hull.
  Units units(int axis) const;

  /// A point with the density factor times exp(f). Throws AccuracyError if none is found.
  BoxPoint draw(const DensePolynomial& factor, Random& random) const;

 private:
  struct Cell {
    BoxPoint offset{};  // Of its lowest corner from `origin_`, so that halving never rounds it.
    double bound = 0;   // Of f.
  };

  void split(int axis);

  // At these shares of its widths.
  BoxPoint point_in(const Cell& cell, const BoxPoint& shares) const;

  BoxRegion hull() const;

  // Of the cells' offsets along an axis, to the end of the last.
  Interval span(int axis) const;

  const DensePolynomial& f_;
  DensePolynomial sizes_;
  BoxPoint origin_{};  // At a finite end, where there is one.
  BoxPoint widths_{};
  std::vector<Cell> cells_;
  double floor_;
  double top_;
  bool diverges_ = false;
};

}  // namespace helars::detail
