#pragma once

#include <array>

#include "quadrature/gauss_rule.hpp"
#include "real.hpp"

namespace helars::detail {

/// Gauss collocation on [0, 1], backward from 1. Its value at 0 has the order 2 * count.
template <class Real>
struct Collocation {
  /// So many nodes integrate a normal density over a panel to the rounding of Real.
  static constexpr int count = rounding_of<Real> > 1e-16 ? 16 : rounding_of<Real> > 1e-20 ? 20 : 36;

  using Values = std::array<Real, count>;

  Values nodes{};
  Values weights{};

  /// What the integrand at each node adds to the integrals from all the nodes up to 1.
  std::array<Values, count> shares{};

  static const Collocation& rule() {
    static const Collocation only;
    return only;
  }

 private:
  Collocation() {
    const GaussRule<Quad> gauss(count);
    std::array<std::vector<Quad>, count> at;
    for (int a = 0; a < count; ++a) {
      at[a] = legendre_values(count, gauss.nodes[a]);
      nodes[a] = static_cast<Real>((1 + gauss.nodes[a]) / 2);
      weights[a] = static_cast<Real>(gauss.weights[a] / 2);
    }
    // The Lagrange polynomials are integrated in their Legendre series.
    for (int from = 0; from < count; ++from) {
      for (int to = 0; to < count; ++to) {
        Quad sum = 1 - at[to][1];
        for (int n = 1; n < count; ++n) {
          sum += at[from][n] * (at[to][n - 1] - at[to][n + 1]);
        }
        shares[from][to] = static_cast<Real>(gauss.weights[from] * sum / 4);
      }
    }
  }
};

}  // namespace helars::detail
