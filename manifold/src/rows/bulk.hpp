// Equal cells must be as narrow as the hardest place needs, and that is nearly always an end of the
// range, such as the pole of a link. So they serve the bulk of the rows, and the few that stray
// beyond it are taken one by one.

#pragma once

#include <array>
#include <vector>

#include "design.hpp"

namespace helars::detail {

/// The share of the rows, at each end, that a search may take apart from the others.
inline constexpr double outer_share = 0.005;

/// It does so from this many blocks on. Fewer cost little beside their curve.
inline constexpr Eigen::Index least_blocks_to_part = 32;

/// Some values from every block of rows.
class RowSample {
 public:
  RowSample() = default;
  explicit RowSample(const BlockMatrix& values);

  void add(const double* column);
  void operator+=(const RowSample& other);

  /// An interval that leaves out about this share of the rows at each end. It is empty without
  /// values.
  Interval bulk(double share) const;

 private:
  std::vector<double> values_;
};

/// The rows of one block that lie outside an interval and have a weight.
struct Strays {
  /// Finds them, and puts a value of the interval in place of each xi that is outside.
  void set_aside(Interval inside, double* all_xi, const double* all_statistics,
                 const double* weights);

  int count = 0;
  std::array<int, block_rows> rows{};
  std::array<double, block_rows> xi{};
  std::array<double, block_rows> statistics{};  ///< If there are any.

  /// The weights of the block, with 0 for these rows.
  std::array<double, block_rows> other_weights{};
};

}  // namespace helars::detail
