#pragma once

#include "algebra/ring.hpp"
#include "elimination.hpp"
#include "macaulay.hpp"

namespace helars::dmodule {

/// The terms of moment relations as rational functions of the parameters.
class ExactTerms {
 public:
  /// With `approximate`, an irrational number stands for a fraction near it. Without, it is an
  /// InputError.
  ExactTerms(const VectorIntegrand& integrand, const Variables& parameters, bool approximate)
      : integrand_(integrand), terms_(integrand), ring_(parameters), approximate_(approximate) {
    exponent_ = terms_.exponent;
    for (std::size_t k = 0; k < parameters.size(); ++k) {
      for (const auto& [powers, coefficient] : terms_.statistics[k]) {
        exponent_[powers] += parameters[k] * coefficient;
      }
    }
  }

  const detail::IntegrandTerms& terms() const { return terms_; }
  const Ring& ring() const { return ring_; }

  /// The polynomial f.
  const detail::PolynomialTerms& exponent() const { return exponent_; }

  /// The coefficient of each moment in a sum, with those of `polynomial` in place of f's.
  Elimination<Fraction>::Row row(const MomentSum& sum, const std::vector<detail::Moment>& moments,
                                 const detail::PolynomialTerms& polynomial) const;

 private:
  const VectorIntegrand& integrand_;
  detail::IntegrandTerms terms_;
  Ring ring_;
  bool approximate_;
  detail::PolynomialTerms exponent_;
};

}  // namespace helars::dmodule
