#pragma once

#include <helars/dmodule/vector_system.hpp>
#include <map>

namespace helars::detail {

/// The coefficient of each monomial that has one.
using PolynomialTerms = std::map<Exponents, GiNaC::ex>;

/// An integrand as factor(y) exp(f(y)), where f is `exponent` plus the statistics times their
/// parameters.
struct IntegrandTerms {
  /// Throws InputError unless it has that form.
  explicit IntegrandTerms(const VectorIntegrand& integrand);

  std::vector<PolynomialTerms> statistics;
  PolynomialTerms exponent;
  PolynomialTerms factor;
};

/// The integral of a monomial times exp(f) over a face.
struct Moment {
  std::vector<int> face;  ///< For each variable, -1 at its lower end, 1 at its upper, 0 if free.
  Exponents powers;       ///< Of the free ones.

  bool operator==(const Moment& other) const = default;
};

/// A multiple of a moment, in a form that holds in any units of the variables.
struct MomentTerm {
  int moment = 0;
  int multiple = 1;
  Exponents coefficient;  ///< Times the coefficient of this monomial in f, unless it is empty,
  Exponents ends;         ///< and times these powers of the ends that make the moment's face.
};

/// A Pfaffian system that is not yet solved for its matrices. It holds no GiNaC object.
struct MomentRelations {
  std::vector<Moment> moments;  ///< Those that are solved for, and then the basis.

  /// The sum of each is 0. The first `solved()` suffice for generic parameters, and the others
  /// offer better pivots near special ones.
  std::vector<std::vector<MomentTerm>> identities;

  /// For each of the basis, its change when the linked parameters change the coefficients of f.
  std::vector<std::vector<MomentTerm>> changes;

  int solved() const { return static_cast<int>(moments.size() - changes.size()); }
};

/// The relations that give the moments of the factor times up to `order` statistics, as the first
/// `linked` parameters move. Nothing if no finite basis is found.
std::optional<MomentRelations> moment_relations(const VectorIntegrand& integrand,
                                                const Variables& parameters, int linked, int order);

}  // namespace helars::detail
