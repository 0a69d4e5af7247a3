#include "exact_terms.hpp"

#include <helars/core/errors.hpp>

namespace helars::dmodule {
namespace {

// Each irrational part becomes the same fraction wherever it occurs.
struct NearFraction : GiNaC::map_function {
  GiNaC::ex operator()(const GiNaC::ex& part) override {
    if (GiNaC::is_a<GiNaC::symbol>(part) || part.info(GiNaC::info_flags::rational)) {
      return part;
    }
    if (GiNaC::is_a<GiNaC::add>(part) || GiNaC::is_a<GiNaC::mul>(part)) {
      return part.map(*this);
    }
    const std::optional<GiNaC::numeric> near = rational_number(part.evalf());
    return near ? *near : part;
  }
};

}  // namespace

Elimination<Fraction>::Row ExactTerms::row(const MomentSum& sum,
                                           const std::vector<detail::Moment>& moments,
                                           const detail::PolynomialTerms& polynomial) const {
  NearFraction near;
  const auto fraction = [&](const GiNaC::ex& value) {
    std::optional<Fraction> result = ring_.try_fraction(approximate_ ? near(value) : value);
    if (!result) {
      throw InputError("the matrices of several variables need rational numbers, unlike " +
                       to_string(value) + "; a fit does not");
    }
    return std::move(*result);
  };
  Elimination<Fraction>::Row result;
  for (const detail::MomentTerm& term : sum) {
    const auto found = polynomial.find(term.coefficient);
    if (!term.coefficient.empty() && found == polynomial.end()) {
      continue;
    }
    Fraction value = ring_.constant(term.multiple);
    if (found != polynomial.end()) {
      value = value * fraction(found->second);
    }
    for (std::size_t i = 0; i < term.ends.size(); ++i) {
      if (term.ends[i] > 0) {
        const BoxSide& side = integrand_.box[i];
        const auto& end = moments[term.moment].face[i] < 0 ? side.low : side.high;
        value = value * fraction(end.value_or(0)).pow(term.ends[i]);
      }
    }
    Elimination<Fraction>::add(result, term.moment, value);
  }
  return result;
}

}  // namespace helars::dmodule
