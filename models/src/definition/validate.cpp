#include "validate.hpp"

#include <fmt/core.h>
#include <algorithm>

#include <cmath>
#include <helars/core/errors.hpp>
#include <helars/pfaffian/detail/precise_number.hpp>

#include "domain/symbolic_tools.hpp"
#include "family_text.hpp"

namespace helars::detail {
namespace {

using GiNaC::ex;
using Flags = GiNaC::info_flags;

void require(bool condition, const std::string& message) {
  if (!condition) {
    throw InputError(message);
  }
}

void validate_names(const Variables& symbols) {
  std::vector<std::string> names;
  for (const GiNaC::symbol& symbol : symbols) {
    names.push_back(symbol.get_name());
  }
  make_variables(names);
}

void require_only(const ex& expression, const Variables& symbols, std::string_view key) {
  for (auto part = expression.preorder_begin(); part != expression.preorder_end(); ++part) {
    const auto is_part = [&](const GiNaC::symbol& symbol) { return part->is_equal(symbol); };
    if (GiNaC::is_a<GiNaC::symbol>(*part) && std::ranges::none_of(symbols, is_part)) {
      throw InputError(fmt::format("'{}' may not depend on the symbol {}", key, to_string(*part)));
    }
  }
}

double number(const ex& constant, std::string_view key) {
  require_only(constant, {}, key);
  const auto value = static_cast<double>(to_long_double(precise_value(constant, 64)));
  require(std::isfinite(value), fmt::format("a number in '{}' is beyond 1e308", key));
  return value;
}

/// Points inside the support, which must not be empty: some evenly spread, and some that approach
/// each end by octaves. The odd offset keeps them off removable singularities.
std::vector<double> points_of_support(const FamilyDefinition& definition) {
  const double low = definition.low ? number(*definition.low, "support") : -HUGE_VAL;
  const double high = definition.high ? number(*definition.high, "support") : HUGE_VAL;
  require(low < high, fmt::format("the support [{}, {}] must have its lower end first", low, high));
  if (definition.discrete) {
    require(definition.low.value_or(0).info(Flags::integer) &&
                definition.high.value_or(0).info(Flags::integer),
            fmt::format("the ends of a discrete support are integers, unlike [{}, {}]", low, high));
    require(high - low >= static_cast<double>(definition.statistics.size()),
            "a discrete support needs more points than there are statistics");
  }
  constexpr double usual_width = 8;  // Of the evenly spread points, where an end is infinite.
  const double width = definition.low && definition.high ? high - low : usual_width;
  const double first = definition.low ? low : definition.high ? high - width : -width / 2;
  constexpr int count = 16;  // Of each kind: more than a family has statistics.
  constexpr double offset = 0.382;
  std::vector<double> points;
  points.reserve(3 * count);
  for (int i = 0; i < count; ++i) {
    points.push_back(first + width * (i + offset) / count);
  }
  for (int octave = 0; octave < count; ++octave) {
    const double near = std::ldexp(width * offset / count, -octave);
    const double far = std::ldexp(width * (1 + offset), octave);
    points.push_back(definition.low ? low + near : first - far);
    points.push_back(definition.high ? high - near : first + far);
  }
  for (double& point : points) {
    point = definition.discrete ? std::round(point) : point;
  }
  return points;
}

/// The exact values of rational statistics at a point, or nothing at a pole.
std::optional<std::vector<ex>> exact_values(const FamilyDefinition& definition, const ex& point) {
  std::vector<ex> values;
  for (const ex& statistic : definition.statistics) {
    const ex parts = statistic.numer_denom().subs(definition.variable == point);
    if (parts.op(1).is_zero()) {
      return std::nullopt;
    }
    values.push_back(parts.op(0) / parts.op(1));
  }
  return values;
}

/// Whether a combination of rational statistics is constant, by exact values at enough points.
bool are_dependent(const FamilyDefinition& definition) {
  const auto is_rational = [](const ex& f) { return f.info(Flags::rational_function); };
  if (!std::ranges::all_of(definition.statistics, is_rational)) {
    return false;
  }
  const auto count = static_cast<unsigned>(definition.statistics.size());
  GiNaC::matrix values(count + 1, count + 1);
  for (unsigned row = 0, i = 0; row <= count; ++i) {
    if (const auto found = exact_values(definition, GiNaC::numeric(1009 + 997 * i * i, 1013 + i))) {
      for (unsigned j = 0; j < count; ++j) {
        values(row, j) = (*found)[j];
      }
      values(row++, count) = 1;
    }
  }
  return values.determinant().is_zero();
}

void require_values_of_constants(const FamilyDefinition& definition) {
  const auto has_none = [](const Equation& equation) { return equation.left.constants().empty(); };
  require(definition.constants.empty() && std::ranges::all_of(definition.operators, has_none),
          constants_need_values);
}

void validate_parameters(const FamilyDefinition& definition, const Variables& responses) {
  validate_names(definition.parameters);
  validate_names(responses);
  require_values_of_constants(definition);
  require(!definition.statistics.empty(),
          "a fit needs the keys 'support' and 'statistics'; with operators alone, use `derive`");
  require(
      definition.statistics.size() == definition.parameters.size(),
      fmt::format("'statistics' has {} entries and 'parameters' {}; give one parameter for each",
                  definition.statistics.size(), definition.parameters.size()));
  require(definition.linked >= 1 && definition.linked <= std::ssize(definition.statistics),
          "'linked' must be from 1 to the number of statistics");
  for (const GiNaC::symbol& response : responses) {
    const std::string& name = response.get_name();
    require(std::ranges::count(definition.parameters, name, &GiNaC::symbol::get_name) == 0,
            fmt::format("{} stands for the response; give the parameter another name", name));
  }
  for (const ex& statistic : definition.statistics) {
    require_only(statistic, responses, "statistics");
  }
  require_only(definition.base.value_or(1), responses, "base");
}

void validate_box(const FamilyDefinition& definition) {
  Variables responses;
  for (const auto& [variable, low, high] : definition.box) {
    responses.push_back(variable);
    number(low.value_or(0), "support");
    number(high.value_or(0), "support");
  }
  require(responses.size() > 1, "a box needs two or three variables");
  validate_parameters(definition, responses);
  require(definition.base.has_value(), R"(several variables need a 'base'; for none, write "1")");
  require(!definition.discrete && definition.domain.empty() && definition.operators.empty() &&
              !definition.start,
          "'discrete', 'domain', 'operators' and 'start' are for one variable; leave them out");
}

void validate_statistics(const FamilyDefinition& definition) {
  const std::string& variable = definition.variable.get_name();
  for (const ex& statistic : definition.statistics) {
    require(statistic.has(definition.variable),
            fmt::format("the statistic {} does not depend on {}", to_string(statistic), variable));
  }
  require(!are_dependent(definition),
          "a combination of the 'statistics' is constant, so their parameters cannot be told "
          "apart; leave one out");
}

std::string place_of(double point, const FamilyDefinition& definition) {
  return fmt::format("at {} = {:.6g}, which is in the support", definition.variable.get_name(),
                     point);
}

/// The poles of f inside the support, if it is rational. Of a sum, only those at integers count.
std::vector<double> poles_of(const ex& f, const FamilyDefinition& definition) {
  constexpr double rounding = 1e-9;  // Of a root that is an integer.
  const auto quotient = as_quotient(f, definition.variable);
  std::vector<double> poles;
  for (const double pole :
       quotient ? odd_poles(*quotient, definition.integrand()) : std::vector<double>()) {
    if (!definition.discrete || std::abs(pole - std::round(pole)) < rounding) {
      poles.push_back(definition.discrete ? std::round(pole) : pole);
    }
  }
  return poles;
}

/// The integral diverges at a pole of the base, and at one where a statistic goes to both
/// infinities, unless another statistic is singular there too.
void validate_poles(const FamilyDefinition& definition, const Formula& formula) {
  constexpr double least_singular = 1e8;  // A pole is found to rounding, so values there are large.
  std::vector<double> values(formula.output_count());
  const auto singular_at = [&](double pole) {
    formula.evaluate({&pole, 1}, values);
    return std::count_if(values.begin(), values.end() - 2,
                         [](double value) { return !(std::abs(value) < least_singular); });
  };
  const auto refusal = [&](const std::string& what, double pole) {
    return fmt::format("{} divides by zero {}, so the normalising constant is infinite", what,
                       place_of(pole, definition));
  };
  for (const ex& statistic : definition.discrete ? std::vector<ex>() : definition.statistics) {
    for (const double pole : poles_of(statistic, definition)) {
      require(singular_at(pole) > 1, refusal("the statistic " + to_string(statistic), pole));
    }
  }
  // Every zero of a denominator is a simple pole of its logarithmic derivative.
  const ex base = definition.integrand().base;
  const ex denominator = base.info(Flags::rational_function) ? base.denom() : 1;
  const ex slope = denominator.diff(definition.variable) / denominator;
  for (const double pole : poles_of(slope, definition)) {
    require(singular_at(pole) > 0, refusal("the 'base'", pole));
  }
}

void validate_integrand(const FamilyDefinition& definition) {
  const ex base = definition.base.value_or(1);
  require(!base.is_zero(), "the 'base' is 0; for no weight, write \"1\"");
  std::vector<ex> functions = definition.statistics;
  functions.push_back(base);
  // The logarithm shows the sign of a base that is too small for a double.
  const Formula formula(functions, {GiNaC::log(base).hold()}, definition.variable);
  const std::size_t k = definition.statistics.size();
  std::vector<double> values(k + 2);
  std::vector<double> errors(k + 2);
  const auto is_undefined = [&](std::size_t i) { return std::isnan(values[i]) && errors[i] == 0; };
  for (const double point : points_of_support(definition)) {
    formula.evaluate({&point, 1}, values, errors);
    for (std::size_t i = 0; i < k; ++i) {
      if (is_undefined(i)) {
        throw InputError(fmt::format("the statistic {} has no value {}", to_string(functions[i]),
                                     place_of(point, definition)));
      }
    }
    require(!(std::isinf(values[k]) && errors[k] == 0),
            "the 'base' divides by zero " + place_of(point, definition));
    if (is_undefined(k) || is_undefined(k + 1)) {
      throw InputError(fmt::format("the 'base' {} {}",
                                   is_undefined(k) ? "has no value" : "is negative",
                                   place_of(point, definition)));
    }
  }
  if (definition.base) {
    validate_poles(definition, formula);
  }
}

void validate_domain(const FamilyDefinition& definition) {
  for (const ex& inequality : definition.domain) {
    require(inequality.info(Flags::relation) && !inequality.info(Flags::relation_equal) &&
                !inequality.info(Flags::relation_not_equal),
            "each entry of 'domain' must be an inequality, such as x < 0");
    require_only(inequality, definition.parameters, "domain");
    require(!GiNaC::is_a<GiNaC::numeric>(inequality.lhs() - inequality.rhs()),
            fmt::format("'{}' in 'domain' names no parameter", inequality_text(inequality)));
  }
}

Variables symbols_of(const Operator& op) {
  Variables symbols = op.variables();
  symbols.insert(symbols.end(), op.constants().begin(), op.constants().end());
  return symbols;
}

void validate_operator(const Operator& op, const Variables& parameters, std::string_view key) {
  const auto same = [](const ex& a, const ex& b) { return a.is_equal(b); };
  require(std::ranges::equal(op.variables(), parameters, same),
          fmt::format("{} in '{}' is not over the family's parameters", to_string(op), key));
  for (const auto& [exponents, coefficient] : op.terms()) {
    require_only(coefficient, symbols_of(op), key);
  }
}

void validate_start(const InitialValues& start, const FamilyDefinition& definition) {
  require(start.at.size() == definition.parameters.size(),
          "'start.at' needs a number for each parameter");
  for (const ex& coordinate : start.at) {
    require(
        number(coordinate, "start.at") >= 0 || !definition.discrete,
        "'start.at' may not be negative: a discrete family's parameter is exp of the natural one");
  }
  for (const auto& [derivative, value, uncertainty] : start.values) {
    validate_operator(derivative, definition.parameters, "start.values");
    require_only(value, {}, "start.values");
    precise_value(value, 64);
    require(std::isfinite(uncertainty) && uncertainty >= 0,
            "the uncertainty of an initial value must be finite and not negative");
  }
}

}  // namespace

void validate(const FamilyDefinition& definition) {
  in_family(definition, [&] {
    if (!definition.box.empty()) {
      return validate_box(definition);
    }
    validate_parameters(definition, {definition.variable});
    require(definition.linked == 1 || definition.base, "several linked parameters need a 'base'");
    validate_statistics(definition);
    validate_integrand(definition);
    require(definition.base || (!definition.operators.empty() && definition.start),
            "a fit needs either 'base', or both 'operators' and 'start'");
  });
  validate_ideal(definition);
}

void validate_ideal(const FamilyDefinition& definition) {
  in_family(definition, [&] {
    validate_domain(definition);
    for (const Equation& equation : definition.operators) {
      validate_operator(equation.left, definition.parameters, "operators");
      require_only(equation.right, symbols_of(equation.left), "operators");
    }
    if (definition.start) {
      require_values_of_constants(definition);
      validate_start(*definition.start, definition);
    }
  });
}

}  // namespace helars::detail
