#pragma once

#include "exact_integrand.hpp"

namespace helars::dmodule {

/// The integral or sum of p(y) w(y), for a fixed w, as a linear function L of the polynomial p.
///
/// The ring holds the parameters, y and the constants. Integration or summation by parts gives, for
/// every polynomial u, a polynomial whose L is a combination of boundary terms. Modulo those, the
/// polynomials form a space of finite dimension, in which every derivative of the total lies.
struct Telescoping {
  struct Identity {
    Fraction integrand;                ///< A polynomial in y.
    std::vector<Fraction> boundaries;  ///< Its L, by the coefficients of the sources.
  };

  std::vector<GiNaC::ex> sources;

  /// The identity for u = y^power. Its integrand has at most the degree power + degree_gain.
  std::function<Identity(int power)> by_parts;
  int degree_gain = 0;

  /// The polynomial whose L is this derivative of the total.
  std::function<Fraction(const Exponents&)> derivative;
};

/// The reduced Groebner basis of the equations that the identities imply.
std::vector<Equation> telescopers(const Telescoping& problem, const Ring& ring);

/// The two kinds of `annihilator`.
std::vector<Equation> integral_annihilator(const ExactIntegrand& integrand, const Ring& ring);
std::vector<Equation> sum_annihilator(const ExactIntegrand& integrand, const Ring& ring);

/// Throws the InputError for an integrand outside the class: the reason, and what the user can do.
[[noreturn]] void outside_class(const std::string& reason);

}  // namespace helars::dmodule
