#pragma once

#include <helars/dmodule/operator.hpp>
#include <optional>
#include <string>
#include <vector>

namespace helars {

/// One variable of an integral in several, with its interval.
struct BoxSide {
  GiNaC::symbol variable;
  std::optional<GiNaC::ex> low = {};   ///< Absent for minus infinity.
  std::optional<GiNaC::ex> high = {};  ///< Absent for infinity.
};

/// The function base(y) exp(x_1 T_1(y) + ... + x_k T_k(y)) of several variables. The statistics are
/// polynomials, and the base is a polynomial times the exponential of one.
struct VectorIntegrand {
  std::vector<BoxSide> box;
  std::vector<GiNaC::ex> statistics;
  GiNaC::ex base = 1;
  bool on_sphere = false;  ///< Whether it is integrated over the unit sphere instead of the box.
};

/// The Pfaffian system dQ/dx_i = P_i Q of such an integral A. Each entry of Q is the integral of a
/// monomial times the exponential factor of the integrand, over the whole or over a face.
struct VectorSystem {
  /// Derives it for generic parameters, by elimination among the identities that integration by
  /// parts gives. Throws InputError for an integrand outside the class or with an irrational
  /// number, and AccuracyError when a limit is passed.
  VectorSystem(const VectorIntegrand& integrand, Variables parameters);

  Variables variables;
  std::vector<std::string> basis;  ///< Such as "M(1)", or "M(u; v = 100)" on a face.
  std::vector<GiNaC::matrix> matrices;
  std::vector<GiNaC::ex> normalizer;  ///< A is the sum of these times the entries of Q.
};

}  // namespace helars
