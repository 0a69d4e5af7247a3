#pragma once

#include <helars/manifold/normalizer.hpp>
#include <vector>

namespace helars::detail {

/// Guides the widths of a curve's cells that come from quadratures, by its own cells so far and by
/// those of a curve at parameters nearby. Widths are in xi.
class CellWidths {
 public:
  explicit CellWidths(Interval range = {}) : range_(range) {}

  /// The width to try from this xi on, where interpolation seems to allow `wanted`. The earlier
  /// curve may be null. `reach` is the width that one set of nodes serves.
  double first_try(double xi, double wanted, double reach, const CellWidths* earlier);

  /// Whether a cell costs less from a quadrature at each of its xi than several with shared nodes.
  static bool is_wide(double width, double reach);

  /// Each try tells the part of its budget that it used.
  void tried(double used);

  /// Keeps an accepted cell as a guide for later curves.
  void keep(double xi, double width, double used);

 private:
  struct Cell {
    double start;  // As a part of the range.
    double width;  // That for a later curve there.
  };

  double length() const { return range_.high - range_.low; }
  double width_at(double start) const;

  Interval range_;
  std::vector<Cell> cells_;
  int idle_ = 0;      // The last tries in a row that used next to nothing.
  int held_ = 0;      // Idle cells that only their nodes kept from growing.
  int patience_ = 4;  // After so many of those a wide one is tried.
};

}  // namespace helars::detail
