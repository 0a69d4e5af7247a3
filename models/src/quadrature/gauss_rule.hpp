#pragma once

#include <cmath>
#include <numbers>
#include <vector>

namespace helars::detail {

/// The Legendre polynomials of the degrees 0 to `degree`, which is at least 1.
template <class Real>
std::vector<Real> legendre_values(int degree, Real x) {
  std::vector<Real> p{1, x};
  for (int n = 1; n < degree; ++n) {
    p.push_back(((2 * n + 1) * x * p[n] - n * p[n - 1]) / (n + 1));
  }
  return p;
}

/// The Gauss-Legendre rule on [-1, 1], with its nodes rising.
template <class Real>
struct GaussRule {
  explicit GaussRule(int count) {
    constexpr int newton_steps = 7;  // From three digits, these give more than any type holds.
    for (int a = 0; a < count; ++a) {
      Real x = -std::cos(std::numbers::pi * (a + 0.75) / (count + 0.5));
      Real slope = 0;
      for (int step = 0; step < newton_steps; ++step) {
        const std::vector<Real> p = legendre_values(count, x);
        slope = count * (x * p[count] - p[count - 1]) / (x * x - 1);
        x -= p[count] / slope;
      }
      nodes.push_back(x);
      weights.push_back(2 / ((1 - x * x) * slope * slope));
    }
  }

  std::vector<Real> nodes;
  std::vector<Real> weights;
};

}  // namespace helars::detail
