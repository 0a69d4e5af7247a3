#include "telescoping.hpp"

#include <helars/dmodule/detail/not_derivable.hpp>

#include "groebner/echelon.hpp"
#include "groebner/equations.hpp"

namespace helars::dmodule {

std::vector<Equation> telescopers(const Telescoping& problem, const Ring& ring) {
  const int y = ring.derivative_count() - 1;
  const Exponents none(y);
  const MonomialOrder order(TermOrder::grevlex);

  // Component 1 + k stands for L(y^k). The element says that L(p) is the sum of `terms`.
  const auto element_for = [&](const Fraction& p,
                               std::vector<std::pair<Monomial, Fraction>> terms) {
    for (int k = 0; k <= p.degree(y); ++k) {
      terms.emplace_back(Monomial{1 + k, none},
                         Fraction(-p.numerator().coefficient(y, k), p.denominator()));
    }
    return clear_denominators(terms, order);
  };

  Echelon known(order);
  int power = 0;
  const auto identity_for = [&](const Exponents& exponents) {
    const Fraction p = problem.derivative(exponents);
    for (; power + problem.degree_gain <= p.degree(y); ++power) {
      const Telescoping::Identity next = problem.by_parts(power);
      std::vector<std::pair<Monomial, Fraction>> boundaries;
      boundaries.reserve(next.boundaries.size());
      for (int k = 0; k < std::ssize(next.boundaries); ++k) {
        boundaries.emplace_back(Monomial{-1 - k, none}, next.boundaries[k]);
      }
      known.insert(element_for(next.integrand, std::move(boundaries)));
    }
    return element_for(p, {{Monomial{0, exponents}, ring.constant(1)}});
  };

  std::vector<Equation> equations;
  for (const Element& relation : minimal_relations(y, order, known, identity_for)) {
    equations.push_back(to_equation(relation, ring.constant(1), problem.sources, ring));
  }
  return equations;
}

void outside_class(const std::string& reason) {
  throw detail::NotDerivable(reason);
}

}  // namespace helars::dmodule
