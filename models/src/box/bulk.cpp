#include "bulk.hpp"

#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>
#include <set>

namespace helars::detail {
namespace {

constexpr BoxPoint cell_middle{0.5, 0.5, 0.5};

}  // namespace

Bulk::Bulk(const DensePolynomial& f, const BoxRegion& region, double reach, double floor)
    : f_(f), sizes_(f.sizes()), floor_(floor), top_(-infinity) {
  // With so many cells across, and bounds this near to the maximum, the hull is nearly the least.
  constexpr double least_across = 8;
  constexpr double most_slack = 4;
  constexpr std::size_t most_cells = 200'000;
  constexpr int most_splits = 120 * box_axes;

  Cell whole{{}, infinity};
  for (int i = 0; i < box_axes; ++i) {
    const auto [low, high] = region[i];
    origin_[i] = std::isfinite(low) ? low : std::isfinite(high) ? high : 0;
    whole.offset[i] = std::isfinite(low) ? 0 : -reach;
    widths_[i] = (std::isfinite(high) ? high - origin_[i] : reach) - whole.offset[i];
  }
  cells_.push_back(whole);
  for (int count = 0; count < most_splits && !empty() && cells_.size() < most_cells; ++count) {
    check_stop();
    BoxPoint across{};
    for (int i = 0; i < box_axes; ++i) {
      const Interval own = span(i);
      across[i] = widths_[i] > 0 ? (own.high - own.low) / widths_[i] : infinity;
    }
    const auto axis = std::ranges::min_element(across) - across.begin();
    const double slack = std::ranges::max(cells_, {}, &Cell::bound).bound - top_;
    // Where f grows without bound, its rounding is soon greater than any slack.
    if (count > 0 && across[axis] >= least_across &&
        slack <= most_slack + 64 * epsilon * std::abs(top_)) {
      break;
    }
    split(static_cast<int>(axis));
  }
  for (int i = 0; i < box_axes && !empty(); ++i) {
    diverges_ = diverges_ || (std::isinf(region[i].low) && span(i).low < -reach / 2) ||
                (std::isinf(region[i].high) && span(i).high > reach / 2);
  }
}

BoxPoint Bulk::point_in(const Cell& cell, const BoxPoint& shares) const {
  BoxPoint point{};
  for (int i = 0; i < box_axes; ++i) {
    point[i] = origin_[i] + (cell.offset[i] + shares[i] * widths_[i]);
  }
  return point;
}

void Bulk::split(int axis) {
  widths_[axis] /= 2;
  std::vector<Cell> halves;
  DensePolynomial scratch;
  for (const Cell& cell : cells_) {
    for (int side = 0; side < (widths_[axis] > 0 ? 2 : 1); ++side) {
      Cell& half = halves.emplace_back(cell);
      half.offset[axis] += side * widths_[axis];
      const BoxPoint corner = point_in(half, {});
      BoxPoint farthest{};
      std::ranges::transform(corner, widths_, farthest.begin(),
                             [](double low, double width) { return std::abs(low) + width; });
      const double rounding = 8 * epsilon * sizes_(farthest);
      scratch = f_;
      half.bound = scratch.bound_on(corner, widths_) + rounding;
      top_ = std::max(top_,
                      std::max(f_(point_in(half, cell_middle)), scratch.best_corner()) - rounding);
    }
  }
  floor_ = std::max(floor_, top_ - depth);
  std::erase_if(halves, [&](const Cell& cell) { return cell.bound < floor_; });
  cells_ = std::move(halves);
}

Interval Bulk::span(int axis) const {
  Interval result{infinity, -infinity};
  for (const Cell& cell : cells_) {
    result = result.hull({cell.offset[axis], cell.offset[axis] + widths_[axis]});
  }
  return result;
}

BoxRegion Bulk::hull() const {
  BoxRegion result;
  for (int i = 0; i < box_axes; ++i) {
    const Interval own = span(i);
    result[i] = {origin_[i] + own.low, origin_[i] + own.high};
  }
  return result;
}

// Each side of a gap is searched anew, since its peak may be far narrower than these cells. One
// that stays near the floor is not parted again: rounding alone could open its gaps.
std::vector<BoxRegion> Bulk::hulls() const {
  for (int axis = 0; axis < box_axes && top_ > floor_ + 1; ++axis) {
    std::set<double> offsets;
    for (const Cell& cell : cells_) {
      offsets.insert(cell.offset[axis]);
    }
    const auto gap = std::ranges::adjacent_find(
        offsets, [&](double low, double next) { return next - low > 1.5 * widths_[axis]; });
    if (gap == offsets.end()) {
      continue;
    }
    std::array sides{hull(), hull()};
    sides[0][axis].high = origin_[axis] + (*gap + widths_[axis]);
    sides[1][axis].low = origin_[axis] + *std::next(gap);
    std::vector<BoxRegion> all;
    for (const BoxRegion& side : sides) {
      std::ranges::copy(Bulk(f_, side, 0, floor_).hulls(), std::back_inserter(all));
    }
    return all;
  }
  return empty() ? std::vector<BoxRegion>() : std::vector{hull()};
}

Units Bulk::units(int axis) const {
  const Interval own = span(axis);
  return {point_in(std::ranges::max(cells_, {}, &Cell::bound), cell_middle)[axis],
          (own.high - own.low) / 10};
}

// By rejection from the bounds.
BoxPoint Bulk::draw(const DensePolynomial& factor, Random& random) const {
  constexpr int most_tries = 1'000'000;
  std::vector<double> heights;
  std::vector<double> totals;
  DensePolynomial scratch;
  for (const Cell& cell : cells_) {
    scratch = factor;
    heights.push_back(std::max(scratch.bound_on(point_in(cell, {}), widths_), 0.0) *
                      std::exp(cell.bound - top_));
    totals.push_back(heights.back() + (totals.empty() ? 0 : totals.back()));
  }
  for (int tries = 0; tries < most_tries && !empty() && std::isfinite(totals.back()); ++tries) {
    const auto drawn =
        std::ranges::lower_bound(totals, random.uniform() * totals.back()) - totals.begin();
    const BoxPoint point =
        point_in(cells_[drawn], {random.uniform(), random.uniform(), random.uniform()});
    if (random.uniform() * heights[drawn] < factor(point) * std::exp(f_(point) - top_)) {
      return point;
    }
  }
  throw AccuracyError("no response was drawn in a million tries");
}

}  // namespace helars::detail
