#pragma once

#include <helars/dmodule/annihilator.hpp>

#include "algebra/ring.hpp"

namespace helars::dmodule {

/// An integrand over the rationals and some symbolic constants: the parameters of statistics such
/// as log y, and a symbol for each irrational number.
struct ExactIntegrand : Integrand {
  /// Throws NotDerivable for a support that cannot be written so.
  ExactIntegrand(const Integrand& integrand, const Variables& all_parameters);

  /// The parameters, then the variable, and then the constants.
  Ring ring() const;

  /// The value of `expression` at an end of the support, with the numbers in place of their
  /// symbols.
  GiNaC::ex at_end(const GiNaC::ex& expression, const GiNaC::ex& end) const;

  Variables parameters;  ///< One for each of the statistics that are left.
  Variables constants;
  GiNaC::exmap numbers;  ///< The values of the constants that are no parameters.

  /// The logarithm of a further factor of the base, such as c log y. Its slope is rational.
  GiNaC::ex log_factor = 0;

 private:
  GiNaC::ex symbol_for(const GiNaC::ex& number);
  GiNaC::ex with_symbols(const GiNaC::ex& expression);
  GiNaC::ex base_factor(const GiNaC::ex& factor);
  bool is_logarithmic(const GiNaC::ex& statistic) const;

  Variables taken_;  ///< Their names are not free for the symbols of numbers.
};

}  // namespace helars::dmodule
