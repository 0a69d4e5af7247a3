// Family files from arguments, and their Pfaffian systems.

#include <fmt/format.h>
#include <helars/core/errors.hpp>
#include <helars/dmodule/parser.hpp>
#include <helars/dmodule/symbolic_lock.hpp>
#include <helars/dmodule/time_limit.hpp>
#include <helars/models/families.hpp>
#include <helars/models/family_definition.hpp>
#include <helars/pfaffian/print.hpp>

#include "functions.hpp"

namespace helars::bridge {
namespace {

std::string toml_string(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : text) {
    const bool is_plain =
        static_cast<unsigned char>(c) >= ' ' && c != '"' && c != '\\' && c != '\x7f';
    quoted += is_plain ? std::string(1, c) : fmt::format("\\u{:04x}", int{c});
  }
  return quoted + '"';
}

std::string toml_value(const Value& value);

std::vector<std::string> toml_members(const Value::Record& record) {
  std::vector<std::string> members;
  for (const auto& [key, member] : record) {
    if (Argument(member)) {
      members.push_back(toml_string(key) + " = " + toml_value(member));
    }
  }
  return members;
}

std::string toml_value(const Value& value) {
  const Value::Contents& contents = value.contents();
  if (const auto* text = std::get_if<std::string>(&contents)) {
    return toml_string(*text);
  }
  if (const auto* truth = std::get_if<bool>(&contents)) {
    return *truth ? "true" : "false";
  }
  if (const auto* record = std::get_if<Value::Record>(&contents)) {
    return fmt::format("{{{}}}", fmt::join(toml_members(*record), ", "));
  }
  if (const auto* list = std::get_if<Value::List>(&contents)) {
    std::vector<std::string> items;
    std::ranges::transform(*list, std::back_inserter(items), toml_value);
    return fmt::format("[{}]", fmt::join(items, ", "));
  }
  return fmt::format("{}", Argument(value, "a part of the definition").number());
}

}  // namespace

Value write_definition(const Argument& arguments, const Progress& /*progress*/) {
  const auto& keys = std::get<Value::Record>(arguments.value().contents());
  const std::string text = fmt::format("{}\n", fmt::join(toml_members(keys), "\n"));
  const auto lock = symbolic_lock();
  try {
    parse_family_definition(text, "");
  } catch (const InputError& error) {
    // The user never sees the text, so of the place only its key is told.
    const std::string message = error.what();
    const std::string_view marker = message.starts_with(", line") ? ", key " : ": ";
    const std::size_t at = message.find(marker);
    throw InputError(at == std::string::npos ? message : message.substr(at + marker.size()));
  }
  return Value::Record{{"name", arguments["name"].text()}, {"definition", text}};
}

Value derive_system(const Argument& arguments, const Progress& /*progress*/) {
  const auto lock = symbolic_lock();
  const std::string name = arguments["family"]["name"].text();
  const std::string text = arguments["family"]["definition"].text();
  const std::optional<int> dimension = dimension_of(arguments["family"]);
  const FamilyDefinition definition = !text.empty() ? parse_family_definition(text, name)
                                      : dimension   ? family_definition(name, *dimension)
                                                    : family_definition(name);
  GroebnerOptions options;
  options.order = static_cast<TermOrder>(arguments["order"].choice({"grevlex", "grlex", "lex"}));
  options.seconds = arguments["time_limit"].number();
  const TimeLimit limit(options.seconds);
  if (!definition.box.empty()) {
    if (arguments["basis"] || options.order != TermOrder::grevlex) {
      throw InputError("`basis` and `order` are for one response");
    }
    return Value::Record{
        {"system", to_json(VectorSystem(definition.vector_integrand(), definition.parameters))},
        {"values", Value::Record()}};
  }
  GiNaC::exmap numbers;
  const PfaffianSystem system(GroebnerBasis(definition.equations(numbers), options));
  std::vector<Operator> basis;
  for (const std::string& member : arguments["basis"].texts()) {
    basis.push_back(parse_operator(member, system.ideal().variables(), system.ideal().constants()));
  }
  Value::Record values;
  for (const GiNaC::symbol& constant : system.ideal().constants()) {
    if (numbers.contains(constant)) {
      values.emplace_back(constant.get_name(), to_string(numbers[constant]));
    }
  }
  return Value::Record{{"system", to_json(basis.empty() ? system : system.in_basis(basis))},
                       {"values", std::move(values)}};
}

}  // namespace helars::bridge
