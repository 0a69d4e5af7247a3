#include "exact_integrand.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <helars/dmodule/detail/expression_parts.hpp>

#include "telescoping.hpp"

namespace helars::dmodule {
namespace {

using GiNaC::ex;
using GiNaC::is_exactly_a;

// The operands of a sum or a product, in an order that is the same in every run.
GiNaC::exvector sorted_operands(const ex& expression) {
  GiNaC::exvector operands(expression.begin(), expression.end());
  std::ranges::sort(operands, {}, [](const ex& operand) { return to_string(operand); });
  return operands;
}

// Whether an expression is smooth wherever its slope is finite. The arctangent of a fraction jumps.
bool has_only_logarithms(const ex& expression, const GiNaC::symbol& y) {
  const bool allowed =
      !is_exactly_a<GiNaC::function>(expression) || is_ex_the_function(expression, GiNaC::log) ||
      (is_ex_the_function(expression, GiNaC::atan) && expression.op(0).is_polynomial(y));
  return allowed &&
         std::ranges::all_of(GiNaC::exvector(expression.begin(), expression.end()),
                             [&](const ex& part) { return has_only_logarithms(part, y); });
}

}  // namespace

ExactIntegrand::ExactIntegrand(const Integrand& integrand, const Variables& all_parameters)
    : Integrand(integrand), taken_(joined(all_parameters, {integrand.variable})) {
  for (std::optional<ex>* end : {&low, &high}) {
    if (*end && discrete && !rational_number(**end)) {
      outside_class(fmt::format("the limit {} is no rational number", to_string(**end)));
    }
    if (*end) {
      *end = with_symbols(**end);
    }
  }
  statistics.clear();
  for (std::size_t i = 0; i < all_parameters.size(); ++i) {
    const ex statistic = discrete ? integrand.statistics[i] : with_symbols(integrand.statistics[i]);
    if (i > 0 && !discrete && is_logarithmic(statistic)) {
      constants.push_back(all_parameters[i]);
      log_factor += all_parameters[i] * statistic;
    } else {
      statistics.push_back(statistic);
      parameters.push_back(all_parameters[i]);
    }
  }
  const bool is_product = is_exactly_a<GiNaC::mul>(base);
  const GiNaC::exvector factors = is_product ? sorted_operands(base) : GiNaC::exvector{base};
  base = 1;
  for (const ex& factor : factors) {
    base *= factor.has(variable) ? base_factor(factor) : factor;
  }
}

Ring ExactIntegrand::ring() const {
  return Ring(joined(parameters, {variable}), constants);
}

ex ExactIntegrand::at_end(const ex& expression, const ex& end) const {
  return expression.subs(variable == end).subs(numbers);
}

ex ExactIntegrand::symbol_for(const ex& number) {
  for (const auto& [symbol, value] : numbers) {
    if (value.is_equal(number)) {
      return symbol;
    }
  }
  for (std::size_t index = 1;; ++index) {
    const std::string name = fmt::format("k{}", index);
    if (std::ranges::find(taken_, name, &GiNaC::symbol::get_name) == taken_.end()) {
      constants.push_back(taken_.emplace_back(name));
      numbers[constants.back()] = number;
      return constants.back();
    }
  }
}

// Numbers that depend on one another, as sqrt(2) and sqrt(8) do, may get symbols of their own. The
// equations hold for generic values of those, and so for the true ones unless they have a pole
// there.
ex ExactIntegrand::with_symbols(const ex& expression) {
  if (const auto number = rational_number(expression)) {
    return *number;
  }
  const bool is_sum = is_exactly_a<GiNaC::add>(expression);
  if (is_sum || is_exactly_a<GiNaC::mul>(expression)) {
    ex result = is_sum ? 0 : 1;
    for (const ex& operand : sorted_operands(expression)) {
      result = is_sum ? result + with_symbols(operand) : result * with_symbols(operand);
    }
    return result;
  }
  const bool is_whole_power =
      is_exactly_a<GiNaC::power>(expression) && expression.op(1).info(GiNaC::info_flags::integer);
  if (!expression.has(variable) && !is_whole_power) {
    return symbol_for(expression);
  }
  GiNaC::pointer_to_member_to_map_function<ExactIntegrand> each(&ExactIntegrand::with_symbols,
                                                                *this);
  return expression.map(each);
}

// A power whose exponent or, in a sum, whose ratio is irrational needs a symbol in that place.
ex ExactIntegrand::base_factor(const ex& factor) {
  const bool is_power = is_exactly_a<GiNaC::power>(factor);
  const bool is_exponential =
      is_power ? !factor.op(0).has(variable) : is_ex_the_function(factor, GiNaC::exp);
  if (is_exponential) {
    const ex root = is_power ? factor.op(0) : GiNaC::exp(ex(1));
    const ex exponent = factor.op(is_power ? 1 : 0);
    const ex step = exponent.diff(variable);
    if (discrete && !step.has(variable)) {
      const auto raised = [&](const ex& power) {
        return is_power ? GiNaC::pow(root, power) : ex(GiNaC::exp(power));
      };
      return raised(exponent.subs(variable == 0)) *
             GiNaC::pow(with_symbols(raised(step)), variable);
    }
    if (!discrete && is_power) {
      return GiNaC::exp(with_symbols(GiNaC::log(root) * exponent));
    }
  }
  if (!discrete && is_power && !factor.op(1).has(variable) && !rational_number(factor.op(1))) {
    const ex logarithm = GiNaC::log(with_symbols(factor.op(0)));
    if (is_logarithmic(logarithm)) {
      log_factor += with_symbols(factor.op(1)) * logarithm;
      return 1;
    }
  }
  return with_symbols(factor);
}

bool ExactIntegrand::is_logarithmic(const ex& statistic) const {
  const Ring ring({variable}, constants);
  return !ring.try_fraction(statistic) && has_only_logarithms(statistic, variable) &&
         ring.try_fraction(statistic.diff(variable));
}

}  // namespace helars::dmodule
