#pragma once

#include <helars/dmodule/annihilator.hpp>
#include <helars/manifold/normalizer.hpp>
#include <helars/pfaffian/detail/formula.hpp>
#include <optional>
#include <vector>

namespace helars::detail {

// The caller of each of these holds the symbolic lock.

/// The value of a real constant. Throws InputError for anything else.
double to_double(const GiNaC::ex& constant);

/// The rational number that a double is.
GiNaC::numeric exactly(double value);

/// f with `value` in place of the variable, and with abs still that of a real number.
GiNaC::ex substituted(const GiNaC::ex& f, const GiNaC::symbol& variable, const GiNaC::ex& value);

/// The statistics and then log base, with y as this function of the formula's variable. Polynomials
/// in a moved y are expanded, so that 1 - (1 - t)^2 does not cancel at small t.
Formula compile_integrand(const Integrand& integrand, const GiNaC::ex& y);

/// log |f| as a sum, so that its factors need not be multiplied out.
GiNaC::ex expanded_logarithm(const GiNaC::ex& f);

/// f' / f, in rational form wherever f is a product of powers and exponentials.
GiNaC::ex logarithmic_derivative(const GiNaC::ex& f, const GiNaC::symbol& variable);

/// A function of one variable as a quotient of polynomials, whose coefficients may be anything.
struct PolynomialRatio {
  std::vector<GiNaC::ex> numerator;
  std::vector<GiNaC::ex> denominator;
};

/// Nothing unless f is rational in the variable.
std::optional<PolynomialRatio> as_quotient(const GiNaC::ex& f, const GiNaC::symbol& variable);

/// The points strictly inside the support where the denominator changes sign, in rising order.
std::vector<double> odd_poles(const PolynomialRatio& f, const Integrand& integrand);

/// The numbers c with f = c[0] x_1 + ... + c[k-1] x_k + c[k]; nothing unless f is of that form.
std::optional<Eigen::VectorXd> as_linear_form(const GiNaC::ex& f, const Variables& x);

/// The derivative of the logarithm of an integrand, with these symbols as its parameters.
GiNaC::ex exponent_slope(const Integrand& integrand, const Variables& parameters);

/// The support, with infinite ends where there are none.
Interval support_of(const std::optional<GiNaC::ex>& low, const std::optional<GiNaC::ex>& high);

/// Where those of `some` that are among the parameters stand there.
std::vector<int> places_among(const Variables& some, const Variables& parameters);

/// The monomial over `count` parameters that has these exponents at these places.
Exponents spread_out(const Exponents& exponents, const std::vector<int>& places, std::size_t count);

}  // namespace helars::detail
