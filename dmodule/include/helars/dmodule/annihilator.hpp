#pragma once

#include <helars/dmodule/operator.hpp>
#include <optional>
#include <vector>

namespace helars {

/// The function base(y) exp(x_1 T_1(y) + ... + x_k T_k(y)) on an interval, or, when `discrete`,
/// base(y) x_1^T_1(y) ... x_k^T_k(y) on its integers.
struct Integrand {
  GiNaC::symbol variable;
  std::vector<GiNaC::ex> statistics;
  GiNaC::ex base = 1;
  std::optional<GiNaC::ex> low;   ///< Absent for minus infinity.
  std::optional<GiNaC::ex> high;  ///< Absent for infinity.
  bool discrete = false;
};

/// Equations of finite rank for the integral or sum of `integrand` as a function of `parameters`,
/// valid wherever it converges. Boundary terms stand on their right sides.
///
/// The parameter of a later statistic whose slope alone is rational, such as log y, is a constant
/// of the operators and has no derivative. So is a symbol k1, k2, ... for each irrational number.
///
/// Throws InputError, with the reason and a remedy, unless the other statistics are rational and
/// the base has a rational logarithmic derivative, or the terms of a sum have a rational ratio.
std::vector<Equation> annihilator(const Integrand& integrand, const Variables& parameters);

/// The same, and sets `numbers` to the values of those symbols.
std::vector<Equation> annihilator(const Integrand& integrand, const Variables& parameters,
                                  GiNaC::exmap& numbers);

}  // namespace helars
