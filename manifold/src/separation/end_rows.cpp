#include "end_rows.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/parallel.hpp>

namespace helars::detail {
namespace {

// A response is compared with others at distances of 2^k, for k in this range, times 1 and times
// its own size: from its last digit to far beyond it.
constexpr int nearest_power = -52;
constexpr int farthest_power = 16;

double first_statistic(const Family& family, double y) {
  thread_local std::vector<double> values;
  values.resize(family.statistic_count());
  family.statistics(y, values);
  return values[0];
}

// Whether the support has no value whose first statistic is beyond that of y. For a monotone
// statistic the nearest neighbours decide it.
bool is_extreme(const Family& family, double y, End end) {
  const FamilyTraits& traits = family.traits();
  const double own = first_statistic(family, y);
  const auto beyond = [&](double other) {
    other = std::clamp(traits.discrete ? std::round(other) : other, traits.support.low,
                       traits.support.high);
    return family.supports(other) &&
           static_cast<int>(end) * (first_statistic(family, other) - own) > 0;
  };
  for (int k = nearest_power; k <= farthest_power; ++k) {
    for (const double distance : {std::ldexp(1.0, k), std::ldexp(y, k)}) {
      if (beyond(y - distance) || beyond(y + distance)) {
        return false;
      }
    }
  }
  return true;
}

}  // namespace

std::vector<End> ends_of(const Dataset& data, const Rows& rows, const Family& family) {
  std::vector<double> statistics(rows.count());
  parallel_in_runs(rows.count(), [&](Eigen::Index row) {
    statistics[row] = first_statistic(family, data.response[rows.index[row]]);
  });
  const auto [least, greatest] = std::ranges::minmax_element(statistics);
  std::vector<End> ends;
  for (const auto& [place, end] : {std::pair(least, End::lower), std::pair(greatest, End::upper)}) {
    const double y = data.response[rows.index[place - statistics.begin()]];
    if (*least < *greatest && is_extreme(family, y, end)) {
      ends.resize(statistics.size(), End::neither);
      for (std::size_t row = 0; row < ends.size(); ++row) {
        ends[row] = statistics[row] == *place ? end : ends[row];
      }
    }
  }
  return ends;
}

}  // namespace helars::detail
