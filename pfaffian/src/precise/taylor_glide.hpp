#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "taylor_step.hpp"

namespace helars::detail {

/// A step that stands for many strides, where the solution outgrows all others. Its cost depends
/// little on that growth. It refers to the system, the stride and the vector.
class Glide {
 public:
  /// It costs about as much as so many strides.
  static constexpr int usual_cost = 6;

  /// One that stood for more would need many further bits, for a logarithm that no double resolves.
  static constexpr long double most_strides = 1e6L;

  /// The ratio() at which a distance costs least, and the greatest that serves.
  static constexpr long double best_ratio = 0.2L;
  static constexpr long double most_ratio = 0.4L;

  /// `stride` is the longest from here, and `radius` the distance to a singular point.
  Glide(const LineMatrix& system, const Stride& stride, const cln::cl_RA& length,
        long double radius, const PreciseVector& from);

  /// That by which its terms fall, which goes with its length. It is infinite if another solution
  /// keeps up with this one.
  long double ratio() const { return ratio_; }

  /// Q at some `parts` of the way, of which the last is 1. None if that cannot be had accurately.
  std::vector<PreciseVector> at(std::span<const cln::cl_RA> parts) const;

 private:
  const LineMatrix& system_;
  const Stride& stride_;
  cln::cl_RA length_;
  const PreciseVector& from_;
  std::vector<cln::cl_F> growth_;
  long double ratio_ = HUGE_VALL;
};

}  // namespace helars::detail
