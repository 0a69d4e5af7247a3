#pragma once

#include <helars/pfaffian/detail/precise_solution.hpp>
#include <optional>

#include "system/rational_matrix.hpp"

namespace helars::detail {

/// From about 60 to about 600 digits.
inline constexpr int least_bits = 192;
inline constexpr int most_bits = 2048;

/// More would take over a few seconds.
inline constexpr int most_strides = 4000;

/// The vector Q at a regular point.
struct PreciseState {
  ExactPoint point;
  PreciseVector vector;
};

struct Arrival {
  PreciseSolution::Outcome outcome;
  PreciseState last;  ///< The last regular point, from which to go on.

  /// If the errors grew as large as the solution, about how many more bits it takes. Infinite if
  /// more bits would not help, or if that was not asked.
  double missing_bits = 0;

  std::optional<PreciseVector> vector = {};  ///< Q at the target, if there are outputs.
  int strides = 0;                           ///< Those that it took to get them.
  std::vector<PreciseState> trail = {};      ///< The state after every few of those.
};

struct MarchLimits {
  int strides = most_strides;   ///< It gives up after so many.
  bool estimates_bits = false;  ///< Whether it then tells Arrival::missing_bits, which is costly.

  /// It also gives up with fewer right bits. With fewer than these, the solution no longer tells
  /// how fast its errors grow.
  int right_bits = 8;
};

/// Carries `from` along the segment to `target`, at its own precision, and multiplies it there by
/// `outputs`.
Arrival march(const ExactSystem& system, const RationalMatrix& outputs, const PreciseState& from,
              const ExactPoint& target, const PreciseSolution::Judge& judge, MarchLimits limits);

/// The outputs at some points in order on a line from `from`, all by one series. There are none if
/// that does not converge as far as the last.
std::vector<PreciseVector> leap_along(const ExactSystem& system, const RationalMatrix& outputs,
                                      const PreciseState& from, std::span<const ExactPoint> points);

}  // namespace helars::detail
