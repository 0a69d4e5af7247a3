#include "cell_widths.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/pieces.hpp>

namespace helars::detail {

double CellWidths::first_try(double xi, double wanted, double reach, const CellWidths* earlier) {
  constexpr double most_change = 0.3;     // Of the length of the range.
  constexpr std::size_t most_cells = 50;  // Those of one hard curve must not pass on to all others.
  if (wanted > reach && !is_wide(wanted, reach) && idle_ > 0 && ++held_ >= patience_) {
    patience_ *= 2;
    return 2 * piece_size * reach;
  }
  // Towards a far mode the last cell is a poor guide, and every other try would fail. Idle cells
  // show that this curve has no such mode there.
  if (earlier != nullptr && earlier->cells_.size() <= most_cells &&
      std::abs(length() - earlier->length()) < most_change * earlier->length()) {
    const double advised = earlier->width_at((xi - range_.low) / length());
    return std::min(wanted, std::ldexp(advised, std::max(0, idle_ - 1)));
  }
  return wanted;
}

bool CellWidths::is_wide(double width, double reach) {
  return width > piece_size * reach;
}

void CellWidths::tried(double used) {
  constexpr double idle_share = 2e-4;
  idle_ = used < idle_share ? idle_ + 1 : 0;
}

// Where noise fills the budget, narrower cells would not help.
void CellWidths::keep(double xi, double width, double used) {
  cells_.push_back(
      {(xi - range_.low) / length(), std::sqrt(std::max(1.0, resize_cell(used))) * width});
}

double CellWidths::width_at(double start) const {
  const auto next = std::ranges::upper_bound(cells_, start, {}, &Cell::start);
  if (next == cells_.begin()) {
    return infinity;
  }
  const Cell& own = *std::prev(next);
  return next == cells_.end()
             ? own.width
             : std::lerp(own.width, next->width, (start - own.start) / (next->start - own.start));
}

}  // namespace helars::detail
