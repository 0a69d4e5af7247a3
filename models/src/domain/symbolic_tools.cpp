#include "symbolic_tools.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/errors.hpp>
#include <helars/dmodule/detail/expression_parts.hpp>
#include <helars/pfaffian/detail/polynomial.hpp>
#include <limits>

namespace helars::detail {
namespace {

using GiNaC::ex;

bool is_constant(const ex& f) {
  return std::none_of(f.preorder_begin(), f.preorder_end(),
                      [](const ex& part) { return GiNaC::is_a<GiNaC::symbol>(part); });
}

class Substitution : public GiNaC::map_function {
 public:
  Substitution(const GiNaC::symbol& variable, const ex& value, bool expands)
      : variable_(variable), value_(value), expands_(expands) {}

  ex operator()(const ex& f) override {
    if (f.is_equal(variable_)) {
      return value_;
    }
    const ex result = is_ex_the_function(f, GiNaC::abs) ? real_abs((*this)(f.op(0))) : f.map(*this);
    const bool is_polynomial_sum = GiNaC::is_a<GiNaC::add>(f) && f.is_polynomial(variable_);
    return expands_ && is_polynomial_sum ? result.expand() : result;
  }

 private:
  const GiNaC::symbol& variable_;
  const ex& value_;
  bool expands_;
};

// Divides a polynomial by y - root as often as that leaves no remainder.
void remove_root(std::vector<ex>& polynomial, const ex& root) {
  while (polynomial.size() > 1) {
    std::vector<ex> partial = polynomial;
    for (std::size_t i = partial.size() - 1; i-- > 0;) {
      partial[i] = (partial[i] + root * partial[i + 1]).expand();
    }
    if (!partial.front().is_zero()) {
      return;
    }
    polynomial.assign(partial.begin() + 1, partial.end());
  }
}

// log f by the rules of logarithms, with `logarithm` for the factors that they leave whole.
template <class Logarithm>
ex split_logarithm(const ex& f, const Logarithm& logarithm) {
  if (GiNaC::is_a<GiNaC::mul>(f)) {
    ex sum = 0;
    for (const ex& factor : f) {
      sum += split_logarithm(factor, logarithm);
    }
    return sum;
  }
  // Where base and exponent can vanish together, as in y^y, the rule would give 0 times infinity.
  if (GiNaC::is_a<GiNaC::power>(f) && !f.op(0).is_zero() &&
      (is_constant(f.op(0)) || is_constant(f.op(1)) || is_ex_the_function(f.op(0), GiNaC::exp))) {
    return f.op(1) * split_logarithm(f.op(0), logarithm);
  }
  const std::string name =
      GiNaC::is_a<GiNaC::function>(f) ? GiNaC::ex_to<GiNaC::function>(f).get_name() : "";
  if (name == "exp") {
    return f.op(0);
  }
  if (name == "tgamma") {
    return GiNaC::lgamma(f.op(0));
  }
  if (name == "factorial") {
    return GiNaC::lgamma(f.op(0) + 1);
  }
  if (name == "abs") {
    return split_logarithm(f.op(0), logarithm);
  }
  return logarithm(f);
}

std::optional<double> real_value(const ex& constant) {
  const ex value = constant.evalf();
  if (!GiNaC::is_a<GiNaC::numeric>(value) || !GiNaC::ex_to<GiNaC::numeric>(value).is_real()) {
    return std::nullopt;
  }
  const auto& number = GiNaC::ex_to<GiNaC::numeric>(value);
  const GiNaC::numeric size = GiNaC::abs(number);
  if (size > std::numeric_limits<double>::max()) {
    return std::nullopt;
  }
  // An exact rational is rounded once, without the detour through evalf.
  const bool exact = constant.info(GiNaC::info_flags::rational);
  return size < std::numeric_limits<double>::min()
             ? 0
             : (exact ? GiNaC::ex_to<GiNaC::numeric>(constant) : number).to_double();
}

}  // namespace

double to_double(const ex& constant) {
  const std::optional<double> value = real_value(constant);
  if (!value) {
    throw InputError(to_string(constant) + " is not a real number in the range of a double");
  }
  return *value;
}

GiNaC::numeric exactly(double value) {
  constexpr int digits = std::numeric_limits<double>::digits;
  int exponent = 0;
  const auto mantissa = static_cast<long>(std::ldexp(std::frexp(value, &exponent), digits));
  return GiNaC::numeric(mantissa) * GiNaC::numeric(2).power(exponent - digits);
}

ex substituted(const ex& f, const GiNaC::symbol& variable, const ex& value) {
  return Substitution(variable, value, false)(f);
}

Formula compile_integrand(const Integrand& integrand, const ex& y) {
  Substitution move(integrand.variable, y, !y.is_equal(integrand.variable));
  std::vector<ex> statistics;
  std::ranges::transform(integrand.statistics, std::back_inserter(statistics), std::ref(move));
  return {statistics, {expanded_logarithm(move(integrand.base))}, integrand.variable};
}

ex expanded_logarithm(const ex& f) {
  return split_logarithm(f, [](const ex& factor) { return GiNaC::log(real_abs(factor)); });
}

ex logarithmic_derivative(const ex& f, const GiNaC::symbol& variable) {
  return split_logarithm(f, [](const ex& factor) { return GiNaC::log(factor); }).diff(variable);
}

std::optional<PolynomialRatio> as_quotient(const ex& f, const GiNaC::symbol& variable) {
  const ex parts = f.numer_denom();
  if (!parts.op(0).is_polynomial(variable) || !parts.op(1).is_polynomial(variable)) {
    return std::nullopt;
  }
  return PolynomialRatio{coefficients(parts.op(0), variable), coefficients(parts.op(1), variable)};
}

std::vector<double> odd_poles(const PolynomialRatio& f, const Integrand& integrand) {
  std::vector<ex> denominator = f.denominator;
  for (const std::optional<ex>& end : {integrand.low, integrand.high}) {
    if (end) {
      remove_root(denominator, *end);
    }
  }
  std::vector<double> values;
  for (const ex& coefficient : denominator) {
    const std::optional<double> value = real_value(coefficient / denominator.back());
    if (!value) {
      return {};
    }
    values.push_back(*value);
  }
  const Interval support = support_of(integrand.low, integrand.high);
  return sign_changes(values, support.low, support.high);
}

std::optional<Eigen::VectorXd> as_linear_form(const ex& f, const Variables& x) {
  Eigen::VectorXd form(x.size() + 1);
  ex rest = f.expand();
  for (std::size_t i = 0; i <= x.size(); ++i) {
    const ex coefficient = i < x.size() ? rest.coeff(x[i], 1) : rest;
    const std::optional<double> value = real_value(coefficient);
    if (!value) {
      return std::nullopt;
    }
    form[static_cast<Eigen::Index>(i)] = *value;
    if (i < x.size()) {
      rest = (rest - coefficient * x[i]).expand();
    }
  }
  return form;
}

ex exponent_slope(const Integrand& integrand, const Variables& parameters) {
  ex slope = logarithmic_derivative(integrand.base, integrand.variable);
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    slope += parameters[i] * integrand.statistics[i].diff(integrand.variable);
  }
  return slope;
}

Interval support_of(const std::optional<ex>& low, const std::optional<ex>& high) {
  return {low ? to_double(*low) : -infinity, high ? to_double(*high) : infinity};
}

std::vector<int> places_among(const Variables& some, const Variables& parameters) {
  std::vector<int> places;
  for (const GiNaC::symbol& symbol : some) {
    for (int i = 0; i < std::ssize(parameters); ++i) {
      if (parameters[i].is_equal(symbol)) {
        places.push_back(i);
      }
    }
  }
  return places;
}

Exponents spread_out(const Exponents& exponents, const std::vector<int>& places,
                     std::size_t count) {
  Exponents all(count);
  for (std::size_t i = 0; i < places.size(); ++i) {
    all[places[i]] = exponents[i];
  }
  return all;
}

}  // namespace helars::detail
