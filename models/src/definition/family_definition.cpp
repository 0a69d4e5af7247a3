#include <fmt/core.h>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/dmodule/symbolic_lock.hpp>
#include <helars/models/family_definition.hpp>

#include "family_text.hpp"
#include "validate.hpp"

namespace helars {
namespace {

std::string toml_string(std::string_view text) {
  std::string result = "\"";
  for (const char letter : detail::decode_family_file(text)) {
    if (static_cast<unsigned char>(letter) < ' ' || letter == '\x7F') {
      result += fmt::format("\\u{:04X}", static_cast<int>(letter));
    } else {
      result += letter == '"' || letter == '\\' ? std::string{'\\', letter} : std::string{letter};
    }
  }
  return result + '"';
}

std::string toml_number(const GiNaC::ex& number) {
  constexpr std::size_t most_digits = 17;  // These fit TOML's integers, which have 64 bits.
  const std::string text = to_string(number);
  return number.info(GiNaC::info_flags::integer) && text.size() <= most_digits ? text
                                                                               : toml_string(text);
}

/// The line "key = [...]", or nothing for an empty list.
template <class Item, class Write>
std::string list_line(std::string_view key, const std::vector<Item>& items, const Write& write) {
  const std::string list = detail::join(detail::written(items, write), ", ");
  return items.empty() ? "" : fmt::format("{} = [{}]\n", key, list);
}

std::string toml_interval(const std::optional<GiNaC::ex>& low,
                          const std::optional<GiNaC::ex>& high) {
  return fmt::format("[{}, {}]", low ? toml_number(*low) : "-inf",
                     high ? toml_number(*high) : "inf");
}

std::string start_table(const InitialValues& start) {
  std::string text = "\n[start]\n" + list_line("at", start.at, toml_number) + "\n[start.values]\n";
  for (const auto& [derivative, value, uncertainty] : start.values) {
    const std::string exact = toml_string(to_string(value));
    text += toml_string(to_string(derivative)) + " = ";
    text += uncertainty == 0
                ? exact
                : fmt::format("{{ value = {}, uncertainty = {} }}", exact, uncertainty);
    text += '\n';
  }
  return text;
}

}  // namespace

VectorIntegrand FamilyDefinition::vector_integrand() const {
  const auto lock = symbolic_lock();
  detail::validate(*this);
  return {box, statistics, base.value_or(1), on_sphere};
}

Integrand FamilyDefinition::integrand() const {
  if (!box.empty()) {
    throw InputError(name + " has several variables; its system is a VectorSystem");
  }
  if (!base) {
    throw InputError(name + " is known only by its operators; give its 'base' as well");
  }
  return {variable, statistics, *base, low, high, discrete};
}

std::vector<Equation> FamilyDefinition::equations() const {
  const auto lock = symbolic_lock();
  GiNaC::exmap numbers;
  return equations(numbers);
}

std::vector<Equation> FamilyDefinition::equations(GiNaC::exmap& numbers) const {
  const auto lock = symbolic_lock();
  numbers.clear();
  if (!operators.empty()) {
    return operators;
  }
  if (box.empty()) {
    detail::validate(*this);
  }
  return annihilator(integrand(), parameters, numbers);
}

std::string to_toml(const FamilyDefinition& definition) {
  const auto lock = symbolic_lock();
  if (definition.on_sphere) {
    throw InputError(definition.name + " lies on a sphere, which a family file cannot say");
  }
  const auto write = [](const auto& item) { return toml_string(to_string(item)); };
  std::string text = "format = 1\nname = " + toml_string(definition.name) + '\n';
  if (definition.box.empty() && definition.variable.get_name() != "y") {
    text += "variable = " + write(definition.variable) + '\n';
  }
  if (definition.discrete) {
    text += "discrete = true\n";
  }
  text += list_line("variables", definition.box,
                    [&](const BoxSide& side) { return write(side.variable); });
  if (!definition.box.empty()) {
    text += list_line("support", definition.box,
                      [](const BoxSide& side) { return toml_interval(side.low, side.high); });
  } else if (definition.low || definition.high || !definition.statistics.empty()) {
    text += "support = " + toml_interval(definition.low, definition.high) + '\n';
  }
  text += list_line("statistics", definition.statistics, write);
  text += list_line("parameters", definition.parameters, write);
  if (definition.linked != 1) {
    text += fmt::format("linked = {}\n", definition.linked);
  }
  text += list_line("constants", definition.constants, write);
  text += list_line("domain", definition.domain, [](const GiNaC::ex& inequality) {
    return toml_string(detail::inequality_text(inequality));
  });
  if (definition.base) {
    text += "base = " + write(*definition.base) + '\n';
  }
  text += list_line("operators", definition.operators, write);
  return definition.start ? text + start_table(*definition.start) : text;
}

}  // namespace helars
