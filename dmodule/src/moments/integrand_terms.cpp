#include <fmt/core.h>
#include <helars/core/errors.hpp>
#include <helars/dmodule/detail/expression_parts.hpp>
#include <helars/dmodule/detail/moment_relations.hpp>

namespace helars::detail {
namespace {

// Products of statistics then stay within the degrees whose moments a double can tell apart.
constexpr int most_total_degree = 8;

// The degree, without expanding a power that may be huge. Nothing for what is no polynomial.
std::optional<double> polynomial_degree(const GiNaC::ex& f, const std::vector<BoxSide>& box) {
  if (std::ranges::none_of(box, [&](const BoxSide& side) { return f.has(side.variable); })) {
    return 0;
  }
  if (GiNaC::is_a<GiNaC::symbol>(f)) {
    return 1;
  }
  if (GiNaC::is_a<GiNaC::power>(f) && f.op(1).info(GiNaC::info_flags::posint)) {
    const std::optional<double> own = polynomial_degree(f.op(0), box);
    return own ? std::optional(*own * GiNaC::ex_to<GiNaC::numeric>(f.op(1)).to_double()) : own;
  }
  if (!GiNaC::is_a<GiNaC::add>(f) && !GiNaC::is_a<GiNaC::mul>(f)) {
    return std::nullopt;
  }
  double degree = 0;
  for (const GiNaC::ex& part : f) {
    const std::optional<double> own = polynomial_degree(part, box);
    if (!own) {
      return own;
    }
    degree = GiNaC::is_a<GiNaC::add>(f) ? std::max(degree, *own) : degree + *own;
  }
  return degree;
}

PolynomialTerms polynomial_terms(const GiNaC::ex& f, const std::vector<BoxSide>& box,
                                 const std::string& refusal) {
  const std::optional<double> degree = polynomial_degree(f, box);
  if (!degree) {
    throw InputError(refusal + "; several variables need that");
  }
  if (*degree > most_total_degree) {
    throw InputError(fmt::format("{} has the degree {}; with several variables the limit is {}",
                                 to_string(f), *degree, most_total_degree));
  }
  PolynomialTerms terms;
  for (GiNaC::ex term : terms_of(f.expand())) {
    Exponents powers;
    for (const BoxSide& side : box) {
      powers.push_back(term.degree(side.variable));
      term = term.coeff(side.variable, powers.back());
    }
    terms[powers] += term;
  }
  std::erase_if(terms, [](const auto& term) { return term.second.is_zero(); });
  return terms;
}

}  // namespace

IntegrandTerms::IntegrandTerms(const VectorIntegrand& integrand) {
  for (const GiNaC::ex& statistic : integrand.statistics) {
    statistics.push_back(polynomial_terms(
        statistic, integrand.box,
        fmt::format("the statistic {} is not a polynomial", to_string(statistic))));
  }
  GiNaC::ex in_exponent = 0;
  GiNaC::ex in_factor = 1;
  for (const GiNaC::ex& part : factors_of(integrand.base)) {
    if (GiNaC::is_the_function<GiNaC::exp_SERIAL>(part)) {
      in_exponent += part.op(0);
    } else if (GiNaC::is_a<GiNaC::power>(part) &&
               GiNaC::is_the_function<GiNaC::exp_SERIAL>(part.op(0))) {
      in_exponent += part.op(0).op(0) * part.op(1);
    } else {
      in_factor *= part;
    }
  }
  const std::string refusal = "the 'base' is not a polynomial times the exponential of one";
  exponent = polynomial_terms(in_exponent, integrand.box, refusal);
  factor = polynomial_terms(in_factor, integrand.box, refusal);
}

}  // namespace helars::detail
