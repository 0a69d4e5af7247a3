#include "bulk.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <helars/core/detail/numbers.hpp>

namespace helars::detail {

RowSample::RowSample(const BlockMatrix& values) {
  for (Eigen::Index block = 0; block < values.blocks(); ++block) {
    add(values.column(block, 0));
  }
}

void RowSample::add(const double* column) {
  constexpr int stride = 31;  // A prime, so that it meets every level of a balanced design.
  for (int row = 0; row < block_rows; row += stride) {
    if (!std::isnan(column[row])) {
      values_.push_back(column[row]);
    }
  }
}

void RowSample::operator+=(const RowSample& other) {
  values_.insert(values_.end(), other.values_.begin(), other.values_.end());
}

Interval RowSample::bulk(double share) const {
  if (values_.empty()) {
    return {infinity, -infinity};
  }
  std::vector<double> outermost(1 + static_cast<int>(share * static_cast<double>(values_.size())));
  const auto end = [&](auto order) {
    std::ranges::partial_sort_copy(values_, outermost, order);
    return outermost.back();
  };
  return {end(std::less()), end(std::greater())};
}

void Strays::set_aside(Interval inside, double* all_xi, const double* all_statistics,
                       const double* weights) {
  count = 0;
  std::copy_n(weights, block_rows, other_weights.begin());
  for (int row = first_outside(all_xi, 0, inside); row < block_rows;
       row = first_outside(all_xi, row + 1, inside)) {
    if (weights[row] != 0) {
      rows[count] = row;
      statistics[count] = all_statistics != nullptr ? all_statistics[row] : 0;
      xi[count++] = all_xi[row];
      other_weights[row] = 0;
    }
    all_xi[row] = inside.low;
  }
}

}  // namespace helars::detail
