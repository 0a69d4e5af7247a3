#pragma once

#include <Eigen/Core>
#include <array>
#include <cmath>
#include <helars/manifold/normalizer.hpp>
#include <numbers>

namespace helars::detail {

/// Interpolation at N Chebyshev points of [-1, 1], both ends included, in rising order. Functions
/// are the rows of a matrix, with a column for each point or coefficient.
template <int N>
struct Chebyshev {
  using Matrix = Eigen::Matrix<double, N, N>;
  using Vector = Eigen::Matrix<double, N, 1>;

  static const Chebyshev& get() {
    static const Chebyshev instance;
    return instance;
  }

  /// Point i of an interval; the first and the last are its ends exactly.
  double node(Interval range, int i) const {
    return i == N - 1 ? range.high : range.low + (range.high - range.low) * (1 + nodes[i]) / 2;
  }

  std::array<double, N> nodes_of(Interval range) const {
    std::array<double, N> points{};
    for (int i = 0; i < N; ++i) {
      points[i] = node(range, i);
    }
    return points;
  }

  /// The Chebyshev polynomials at x.
  static Vector polynomials(double x) {
    Vector values;
    values[0] = 1;
    values[1] = x;
    for (int m = 2; m < N; ++m) {
      values[m] = 2 * x * values[m - 1] - values[m - 2];
    }
    return values;
  }

  /// The error of each row's interpolant, judged by its last coefficients. They fall fast in any
  /// series that is accepted, and the last but one guards against a chance zero.
  template <class Series>
  static Eigen::ArrayXd tail(const Series& series) {
    constexpr double usual_decay = 0.15;  // From one coefficient to the next, near a budget.
    return series.col(N - 1).array().abs() + usual_decay * series.col(N - 2).array().abs();
  }

  Vector nodes;
  Matrix to_series;  ///< Values times this are Chebyshev coefficients.
  Matrix to_powers;  ///< Chebyshev coefficients times this are those of 1, x, x^2, ...
  Matrix to_slopes;  ///< Values times this are the slopes of their interpolant at the points.

 private:
  Chebyshev() {
    for (int i = 0; i < N; ++i) {
      const long double angle = std::numbers::pi_v<long double> * (N - 1 - i) / (N - 1);
      nodes[i] = static_cast<double>(std::cos(angle));
      for (int m = 0; m < N; ++m) {
        const int halves = (i == 0 || i == N - 1 ? 2 : 1) * (m == 0 || m == N - 1 ? 2 : 1);
        to_series(i, m) = static_cast<double>(2 * std::cos(m * angle) / (halves * (N - 1)));
      }
    }
    to_powers.setIdentity();
    for (int m = 2; m < N; ++m) {
      to_powers.row(m) = -to_powers.row(m - 2);
      to_powers.row(m).tail(N - 1) += 2 * to_powers.row(m - 1).head(N - 1);
    }
    const auto weight = [](int i) {
      return (i % 2 == 0 ? 1 : -1) * (i == 0 || i == N - 1 ? 0.5 : 1);
    };
    for (int j = 0; j < N; ++j) {
      for (int i = 0; i < N; ++i) {
        to_slopes(i, j) = i == j ? 0 : weight(i) / weight(j) / (nodes[j] - nodes[i]);
      }
      to_slopes(j, j) = -to_slopes.col(j).sum();
    }
  }
};

}  // namespace helars::detail
