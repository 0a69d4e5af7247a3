#pragma once

#include <Eigen/Core>
#include <helars/manifold/normalizer.hpp>

namespace helars::detail {

using LongMatrix = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;
using LongVector = Eigen::Matrix<long double, Eigen::Dynamic, 1>;

/// The statistics of the data are shift + matrix times the working ones. The working parameters are
/// therefore matrix' times those of the data.
struct StatisticMap {
  LongVector shift;
  LongMatrix matrix;
  LongMatrix given_inverse = {};  ///< Without it, the matrix must be lower triangular.

  /// The inverse of the matrix.
  LongMatrix inverse() const;
};

/// The map of (y, ..., y^k), for y = center + scale z.
struct PowerMap : StatisticMap {
  PowerMap(Units units, int k);
};

/// The units that express z by y.
inline Units inverse(Units units) {
  return {-units.center / units.scale, 1 / units.scale};
}

}  // namespace helars::detail
