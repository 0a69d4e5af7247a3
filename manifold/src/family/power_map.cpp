#include <helars/manifold/detail/power_map.hpp>

namespace helars::detail {

PowerMap::PowerMap(Units units, int k) : StatisticMap{LongVector(k), LongMatrix(k, k)} {
  // The coefficients of (center + scale z)^i, by Pascal's rule.
  LongVector power = LongVector::Unit(k + 1, 0);
  for (int i = 1; i <= k; ++i) {
    for (int j = i; j > 0; --j) {
      power[j] = units.center * power[j] + units.scale * power[j - 1];
    }
    power[0] *= units.center;
    shift[i - 1] = power[0];
    matrix.row(i - 1) = power.tail(k);
  }
}

LongMatrix StatisticMap::inverse() const {
  if (given_inverse.size() > 0) {
    return given_inverse;
  }
  LongMatrix result = LongMatrix::Identity(matrix.rows(), matrix.cols());
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    for (Eigen::Index j = 0; j < i; ++j) {
      if (matrix(i, j) != 0) {
        result.row(i) -= matrix(i, j) * result.row(j);
      }
    }
    result.row(i) /= matrix(i, i);
  }
  return result;
}

}  // namespace helars::detail
