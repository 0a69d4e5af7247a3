#pragma once

#include <cmath>
#include <limits>

namespace helars::detail {

#ifdef __SIZEOF_FLOAT128__
__extension__ using Quad = __float128;
#else
using Quad = long double;  // Which has 113 bits on the other 64-bit processors.
#endif

/// The relative rounding of a floating-point type.
template <class Real>
inline constexpr double rounding_of = sizeof(Real) == sizeof(double) ? 0x1p-52
                                      : std::is_same_v<Real, Quad>   ? 0x1p-112
                                                                     : 0x1p-63;

template <class Real>
double magnitude(Real x) {
  return std::abs(static_cast<double>(x));
}

template <class Real>
Real square_root(Real x) {
  const Real rough = std::sqrt(static_cast<long double>(x));
  return (rough + x / rough) / 2;
}

/// The standard library has no exponential of a Quad. This one takes out the powers of 2, and sums
/// the series of what is left.
template <class Real>
Real exponential(Real x) {
  if constexpr (std::is_same_v<Real, Quad>) {
    constexpr int terms = 24;  // (log(2)/2)^25/25! is below the rounding.
    constexpr double least = -11000;
    if (!(x > least)) {
      return 0;
    }
    const auto power = static_cast<int>(std::lround(static_cast<double>(x) / std::log(2.0)));
    const Real rest = x - power * Real(0x1.62e42fefa39efp-1) - power * Real(0x1.abc9e3b39803fp-56) -
                      power * Real(0x1.7b57a079a1934p-111);
    Real sum = 1;
    Real factorial = 1;
    for (int k = terms; k > 0; --k) {
      factorial *= k;
      sum = sum * rest + factorial;
    }
    return sum / factorial * std::ldexp(1.0L, power);
  } else {
    return std::exp(x);
  }
}

/// The standard normal density at 0.
template <class Real>
inline constexpr Real normal_peak = static_cast<Real>(Quad(0x1.9884533d43651p-2) +
                                                      Quad(-0x1.cbc0d30ebfd15p-56) +
                                                      Quad(-0x1.c7402c7d60cfbp-112));

}  // namespace helars::detail
