#include "convergence.hpp"

#include <algorithm>
#include <optional>

#include "sampled_growth.hpp"
#include "symbolic_tools.hpp"

namespace helars::detail {
namespace {

using GiNaC::ex;
using Forms = std::vector<Eigen::VectorXd>;

// The polynomial part of a quotient, the constant first.
std::vector<ex> polynomial_part(PolynomialRatio quotient) {
  const int shift = static_cast<int>(quotient.denominator.size()) - 1;
  std::vector<ex> part(std::max(1, static_cast<int>(quotient.numerator.size()) - shift));
  for (int i = static_cast<int>(quotient.numerator.size()) - 1 - shift; i >= 0; --i) {
    part[i] = (quotient.numerator[i + shift] / quotient.denominator.back()).expand();
    for (int j = 0; j <= shift; ++j) {
      quotient.numerator[i + j] -= part[i] * quotient.denominator[j];
    }
  }
  return part;
}

// The end is where u goes to infinity, with y this function of u. If the logarithm of the
// integrand per log u is c_0 log u + c_1 u + c_2 u^2 / 2 + ..., the forms are ..., c_2, c_1, c_0.
// Nothing unless the slope of that logarithm is rational. The mean of u^least_power is to be
// finite.
std::optional<Forms> rational_growth(const Integrand& integrand, const GiNaC::symbol& u,
                                     const ex& y, double least_power) {
  const Variables parameters(integrand.statistics.size());
  const ex speed = y.diff(u);
  const ex slope = exponent_slope(integrand, parameters).subs(integrand.variable == y) * speed +
                   logarithmic_derivative(u * speed, u);
  const std::optional<PolynomialRatio> quotient = as_quotient(u * slope, u);
  if (!quotient) {
    return std::nullopt;
  }
  const std::vector<ex> terms = polynomial_part(*quotient);
  Forms forms;
  int order = 0;  // Of the fastest statistic, whose mean is to be finite too.
  for (std::size_t power = terms.size(); power-- > 0;) {
    std::optional<Eigen::VectorXd> form = as_linear_form(terms[power], parameters);
    if (!form) {
      return std::nullopt;
    }
    if (!form->head(parameters.size()).isZero(0)) {
      order = std::max(order, static_cast<int>(power));
    }
    forms.push_back(std::move(*form));
  }
  forms.back()[std::ssize(parameters)] += std::max(integrable_power * order, least_power);
  return forms;
}

}  // namespace

std::vector<Forms> growth_at_ends(const Integrand& integrand, bool with_response) {
  const GiNaC::symbol u("u");
  std::vector<Forms> ends;
  for (const int direction : {-1, 1}) {
    const std::optional<ex>& end = direction < 0 ? integrand.low : integrand.high;
    const double least_power = with_response && !end ? 1 : 0;
    std::optional<Forms> forms;
    if (!integrand.discrete) {
      forms =
          rational_growth(integrand, u, end ? *end - direction / u : direction * u, least_power);
    }
    if (!forms && !(integrand.discrete && end)) {
      forms = sampled_growth(integrand, direction, least_power);
    }
    if (forms) {
      ends.push_back(std::move(*forms));
    }
  }
  return ends;
}

}  // namespace helars::detail
