#pragma once

#include <helars/dmodule/detail/moment_relations.hpp>
#include <set>

namespace helars::dmodule {

using MonomialSet = std::set<Exponents>;
using MomentSum = std::vector<detail::MomentTerm>;

/// The monomials that divide one of these polynomials' own. A change of units stays among them.
MonomialSet divisors_of_terms(const std::vector<detail::PolynomialTerms>& polynomials);

MonomialSet products_of(const MonomialSet& a, const MonomialSet& b);

/// The Macaulay matrix of an integral: a column for each moment up to a degree, and a row for each
/// identity among those that integration by parts gives.
class MacaulayMatrix {
 public:
  /// `exponent` has the monomials of f.
  MacaulayMatrix(const VectorIntegrand& integrand, MonomialSet exponent, int degree);

  /// Those on smaller faces come first, and on a face those of lower degree.
  const std::vector<detail::Moment>& moments() const { return moments_; }

  /// In the same order.
  const std::vector<MomentSum>& identities() const { return identities_; }

  /// The integral of a monomial over a face. Nothing if its degree is too high.
  std::optional<detail::MomentTerm> term(const std::vector<int>& face, Exponents powers) const;

  /// The moment with each of these monomials of f as a further factor, times its coefficient.
  std::optional<MomentSum> times(const detail::Moment& moment, const MonomialSet& monomials) const;

 private:
  class Identity;

  void add_box_identities(const detail::Moment& moment, const std::vector<BoxSide>& box);
  void add_sphere_identities(const detail::Moment& moment);

  MonomialSet exponent_;
  std::vector<detail::Moment> moments_;
  std::map<std::pair<std::vector<int>, Exponents>, int> columns_;
  std::vector<MomentSum> identities_;
};

}  // namespace helars::dmodule
