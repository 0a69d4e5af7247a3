#include "cumulants.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/pieces.hpp>

namespace helars::detail {
namespace {

// A variance is a difference of second moments, so a deviation below this part of the mean is
// rounding. For a mean of 0 the floor is a number whose square does not underflow.
constexpr double least_relative_deviation = 1e-8;
constexpr double least_deviation = 1e-150;

// The rounding, in epsilons, that a Chebyshev series leaves in a value, and the part of it that is
// not already in the series' last coefficients.
constexpr double series_roundings = 32;
constexpr double value_roundings = 2;

// The standard deviation of statistic i, kept above those floors.
double deviation(const double* row, int k, int i) {
  const double floor = least_relative_deviation * std::abs(row[1 + i]) + least_deviation;
  return std::max(std::sqrt(std::max(row[covariance_index(k, i, i)], 0.0)), floor);
}

}  // namespace

void write_cumulants(const Anchor& anchor, bool covariance, double* row) {
  const int k = static_cast<int>(anchor.mean.size());
  std::fill_n(row, Curve::width(k, covariance), 0.0);
  row[0] = anchor.log_normalizer;
  for (int i = 0; i < k; ++i) {
    row[1 + i] = anchor.mean[i];
    for (int j = i; covariance && j < k; ++j) {
      row[covariance_index(k, i, j)] = anchor.covariance(i, j);
    }
  }
}

Anchor read_cumulants(const double* row, int k) {
  return {row[0], Eigen::VectorXd::Map(row + 1, k), covariances_in(row, k), {}};
}

Eigen::ArrayXd natural_scales(const double* row, int k) {
  Eigen::ArrayXd scales = Eigen::ArrayXd::Ones(Curve::width(k, true));
  for (int j = 0; j < k; ++j) {
    scales[1 + j] = deviation(row, k, j);
    for (int i = 0; i <= j; ++i) {
      scales[covariance_index(k, i, j)] = scales[1 + i] * scales[1 + j];
    }
  }
  return scales;
}

Eigen::ArrayXd Budget::allowed(const double* row, int k) const {
  Eigen::ArrayXd errors = natural_scales(row, k);
  const int first_covariance = Curve::width(k, false);
  errors.head(first_covariance) *= means;
  errors.tail(errors.size() - first_covariance) *= covariances;
  return errors +
         series_roundings * epsilon * Eigen::Map<const Eigen::ArrayXd>(row, errors.size()).abs();
}

CurveError CurveError::operator+(const CurveError& other) const {
  return {log_normalizer + other.log_normalizer, mean + other.mean, covariance + other.covariance};
}

CurveError CurveError::worst(const CurveError& other) const {
  return {std::max(log_normalizer, other.log_normalizer), std::max(mean, other.mean),
          std::max(covariance, other.covariance)};
}

void CurveError::include(const Eigen::ArrayXd& errors, const double* row, int k) {
  const auto total = [&](int i) {
    return errors[i] + value_roundings * epsilon * std::abs(row[i]);
  };
  log_normalizer = std::max(log_normalizer, total(0));
  for (int i = 0; i < k; ++i) {
    mean = std::max(mean, total(1 + i) / deviation(row, k, i));
    for (int j = 0; j <= i; ++j) {
      covariance = std::max(covariance, total(covariance_index(k, j, i)) / deviation(row, k, i) /
                                            deviation(row, k, j));
    }
  }
}

}  // namespace helars::detail
