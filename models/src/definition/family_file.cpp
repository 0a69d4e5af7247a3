#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/suggest.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/detail/toml.hpp>
#include <helars/core/errors.hpp>
#include <helars/dmodule/parser.hpp>
#include <helars/dmodule/symbolic_lock.hpp>
#include <helars/models/family_definition.hpp>

#include "family_text.hpp"

namespace helars {
namespace {

constexpr int newest_format = 1;

// Far more than a family needs. They bound the time and the stack that parsing takes.
constexpr std::size_t most_bytes = 1 << 20;
constexpr std::ptrdiff_t most_dots = 5000;

using detail::Toml;

Toml parse_family_file(std::string_view bytes, const std::string& name) {
  std::string text;
  try {
    if (bytes.size() > most_bytes || std::ranges::count(bytes, '.') > most_dots) {
      throw InputError(fmt::format("a family file may hold at most {} bytes and {} dots",
                                   most_bytes, most_dots));
    }
    text = detail::decode_family_file(bytes);
  } catch (const InputError& error) {
    throw InputError(name + ": " + error.what());
  }
  return Toml::parse(std::move(text), name, Toml::Places::exact);
}

/// The value that was read from a field, which must have given one.
template <class T>
T expect(const Toml& field, std::optional<T> value, std::string_view wanted) {
  if (!value) {
    field.fail(fmt::format("expected {}", wanted));
  }
  return *value;
}

const Toml& as_table(const Toml& field) {
  if (!field.is_table()) {
    field.fail("expected a table of keys and values");
  }
  return field;
}

Toml required(const Toml& table, std::string_view key, std::string_view remedy) {
  if (!table[key]) {
    table.fail(fmt::format("the key '{}' is missing; {}", key, remedy));
  }
  return table[key];
}

void allow_only(const Toml& table, const std::vector<std::string>& known) {
  if (const std::optional<std::string> key = as_table(table).unknown_key(known)) {
    std::string hint = detail::suggestion(*key, known);
    if (hint.empty()) {
      hint = "; the keys here are " + detail::join(known, ", ");
      hint += table.path() == "start" ? ", and all others go above the line [start]" : "";
    }
    table[*key].fail("unknown key" + hint);
  }
}

std::string text_in(const Toml& field) {
  return expect(field, field.text(), "text in double quotes");
}

/// The text of a number or of an expression.
std::string formula_in(const Toml& field) {
  return expect(field, field.text() ? field.text() : field.digits(),
                "a number, or an expression in double quotes");
}

Variables symbols_in(const Toml& field, const std::vector<Toml>& entries) {
  const std::vector<std::string> names = detail::written(entries, text_in);
  return field.blame([&] { return make_variables(names); });
}

void check_format(const Toml& field) {
  const long format = field.integer().value_or(0);
  if (field && (format < 1 || format > newest_format)) {
    field.fail(fmt::format("this version of helars reads format {}{}", newest_format,
                           format < 1 ? "" : "; the file needs a newer one"));
  }
}

/// Reads the keys that hold expressions into a definition that has its parameters.
class FormulaReader {
 public:
  FormulaReader(const Toml& root, FamilyDefinition& definition)
      : root_(root), definition_(definition) {}

  void read() {
    if (const Toml variable = root_["variable"]) {
      definition_.variable = symbols_in(variable, {variable}).front();
    }
    responses_ = {definition_.variable};
    if (const Toml variables = root_["variables"]) {
      read_variables(variables);
    }
    if (const Toml linked = root_["linked"]) {
      const long count = linked.integer().value_or(0);
      if (count < 1 || count > std::ssize(definition_.parameters)) {
        linked.fail(fmt::format("expected a whole number from 1 to {}, the number of parameters",
                                definition_.parameters.size()));
      }
      definition_.linked = static_cast<int>(count);
    }
    if (const Toml constants = root_["constants"]) {
      read_constants(constants);
    }
    read_integrand();
    read_ideal();
  }

 private:
  void read_variables(const Toml& field) {
    if (root_["variable"]) {
      field.fail("the file has 'variable' too; keep one of them");
    }
    responses_ = symbols_in(field, field.items());
    definition_.variable = responses_.front();
    for (std::size_t i = 0; responses_.size() > 1 && i < responses_.size(); ++i) {
      definition_.box.push_back({responses_[i]});
    }
  }

  void read_constants(const Toml& field) {
    const std::vector<std::string> names =
        field.is_table() ? field.keys() : detail::written(field.items(), text_in);
    const Variables symbols(names.begin(), names.end());
    // An operator checks the names of its symbols.
    field.blame([&] { return Operator(definition_.parameters, {}, symbols); });
    for (const GiNaC::symbol& response : responses_) {
      if (root_["statistics"] && std::ranges::count(names, response.get_name()) > 0) {
        field.fail(response.get_name() + " stands for the response; rename the constant");
      }
    }
    if (field.is_table()) {
      detail::ConstantValues values;
      for (const std::string& name : names) {
        values[name] = to_string(expression_in(field[name], {}));
      }
      values_ = std::move(values);
    } else if (!names.empty() && (root_["statistics"] || root_["start"])) {
      field.fail(detail::constants_need_values);
    } else {
      definition_.constants = symbols;
    }
  }

  GiNaC::ex expression_in(const Toml& field, const Variables& symbols) const {
    const std::string text = detail::with_values(formula_in(field), values_);
    return field.blame([&] { return parse_expression(text, symbols); });
  }

  /// An end of the support; `side` is the sign of the infinity that may stand there.
  std::optional<GiNaC::ex> end_of_support(const Toml& field, int side) const {
    const int infinite = detail::infinity_sign(formula_in(field));
    if (infinite == -side) {
      field.fail("the lower end must come first, as in [0, inf] or [-inf, 0]");
    }
    return infinite == side ? std::nullopt : std::optional(expression_in(field, {}));
  }

  InitialValues::Value initial_value(std::string_view key, const Toml& field,
                                     const Variables& parameters) const {
    Operator derivative = field.blame([&] { return parse_operator(key, parameters); });
    if (!field.is_table()) {
      const std::string text = detail::with_values(formula_in(field), values_);
      return {std::move(derivative), expression_in(field, {}),
              field.blame([&] { return detail::rounding_uncertainty(text); })};
    }
    allow_only(field, {"value", "uncertainty"});
    const Toml bound = required(field, "uncertainty", "give the absolute error of the value");
    const double uncertainty = bound.number().value_or(-1);
    if (!std::isfinite(uncertainty) || uncertainty < 0) {
      bound.fail("expected a number that is not negative, such as 1e-30");
    }
    return {std::move(derivative), expression_in(required(field, "value", "give it as text"), {}),
            uncertainty};
  }

  InitialValues initial_values(const Toml& start, const Variables& parameters) const {
    allow_only(start, {"at", "values"});
    InitialValues result;
    const Toml at = required(start, "at", "give a number for each parameter");
    for (const Toml& entry : at.items()) {
      result.at.push_back(expression_in(entry, {}));
    }
    if (result.at.size() != parameters.size()) {
      at.fail(fmt::format("expected a number for each parameter: {}, not {}", parameters.size(),
                          result.at.size()));
    }
    const Toml values = required(start, "values", R"(give derivatives of A, as { "1" = "2" })");
    for (const std::string& key : as_table(values).keys()) {
      result.values.push_back(initial_value(key, values[key], parameters));
    }
    return result;
  }

  void read_integrand() {
    if (const Toml discrete = root_["discrete"]) {
      definition_.discrete = expect(discrete, discrete.truth(), "true or false, without quotes");
    }
    if (const Toml support = root_["support"]) {
      read_support(support);
    }
    for (const Toml& entry : root_["statistics"].items()) {
      definition_.statistics.push_back(expression_in(entry, responses_));
    }
    if (const Toml base = root_["base"]) {
      definition_.base = expression_in(base, responses_);
    }
  }

  void read_support(const Toml& support) {
    const auto read_ends = [&](const Toml& field, auto& side) {
      const std::vector<Toml> ends = field.items();
      if (ends.size() != 2) {
        field.fail("expected [low, high], such as [0, inf]");
      }
      side.low = end_of_support(ends[0], -1);
      side.high = end_of_support(ends[1], 1);
    };
    const std::vector<Toml> sides = support.items();
    if (definition_.box.empty()) {
      return read_ends(root_["variables"] && sides.size() == 1 ? sides[0] : support, definition_);
    }
    if (sides.size() != responses_.size() || sides[0].text() || sides[0].number()) {
      support.fail(fmt::format("expected an interval for each of the {} variables, as in {}",
                               responses_.size(), "[[0, 1], [0, inf]]"));
    }
    for (std::size_t i = 0; i < sides.size(); ++i) {
      read_ends(sides[i], definition_.box[i]);
    }
  }

  void read_ideal() {
    const Variables& parameters = definition_.parameters;
    for (const Toml& entry : root_["domain"].items()) {
      const std::string text = detail::with_values(text_in(entry), values_);
      const auto chain = entry.blame([&] { return detail::parse_inequalities(text, parameters); });
      definition_.domain.insert(definition_.domain.end(), chain.begin(), chain.end());
    }
    for (const Toml& entry : root_["operators"].items()) {
      const std::string text = detail::with_values(text_in(entry), values_);
      const auto list =
          entry.blame([&] { return parse_equations(text, parameters, definition_.constants); });
      definition_.operators.insert(definition_.operators.end(), list.begin(), list.end());
    }
    if (const Toml start = root_["start"]) {
      definition_.start = initial_values(start, parameters);
    }
  }

  const Toml& root_;
  FamilyDefinition& definition_;
  Variables responses_;
  detail::ConstantValues values_;
};

}  // namespace

FamilyDefinition parse_family_definition(std::string_view text, const std::string& name) {
  const auto lock = symbolic_lock();
  const Toml root = parse_family_file(text, name);
  check_format(root["format"]);
  allow_only(root, {"format", "name", "variable", "support", "discrete", "statistics", "parameters",
                    "constants", "domain", "base", "operators", "start", "variables", "linked"});
  FamilyDefinition definition;
  definition.name = root["name"] ? text_in(root["name"]) : name;
  const Toml symbols = required(root, "parameters", "name a symbol for each statistic, as [\"x\"]");
  definition.parameters = symbols_in(symbols, symbols.items());
  if (root["statistics"] || root["base"]) {
    required(root, "statistics", "give them as expressions in y, such as [\"y\", \"y^2\"]");
    required(root, "support", "give it as [low, high], such as [0, inf]");
  } else {
    required(root, "operators", "give either operators, or support, statistics and base");
  }
  FormulaReader(root, definition).read();
  return definition;
}

}  // namespace helars
