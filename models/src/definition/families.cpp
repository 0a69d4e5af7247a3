#include <helars/models/families.hpp>

#include <fmt/core.h>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <helars/core/detail/suggest.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/dmodule/symbolic_lock.hpp>
#include <system_error>

#include "box/box_family.hpp"
#include "built_in.hpp"
#include "defined_family.hpp"
#include "domain/discrete_domain.hpp"
#include "validate.hpp"
#include "vector/several_linked.hpp"

namespace helars {
namespace {

[[noreturn]] void unknown_family(const std::string& name) {
  if (name.find('/') != std::string::npos || name.ends_with(".toml")) {
    throw InputError(fmt::format("cannot open the family file '{}': {}", name,
                                 std::generic_category().message(errno)));
  }
  // The hint keeps the arguments that were given.
  const std::size_t colon = name.find(':');
  std::vector<std::string> known;
  for (const FamilySummary& family : built_in_families()) {
    const std::string head = family.name.substr(0, family.name.find(':'));
    known.push_back(colon == std::string::npos ? head : head + name.substr(colon));
  }
  const std::string hint = detail::suggestion(name, known);
  throw InputError(fmt::format("there is no family or family file '{}'{}", name,
                               hint.empty() ? "; `helars families` lists the families" : hint));
}

FamilyDefinition read_family_file(const std::string& path) {
  // The reader refuses any file that is nearly this long.
  constexpr std::streamsize most_bytes = 16 << 20;
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) {
    throw InputError(fmt::format("'{}' is a folder; give a family or a family file", path));
  }
  std::ifstream file(path, std::ios::binary);
  if (!file) {
    unknown_family(path);
  }
  std::string text;
  for (char c = 0; std::ssize(text) < most_bytes && file.get(c);) {
    text.push_back(c);
  }
  return parse_family_definition(text, path);
}

[[noreturn]] void no_closed_form(const std::string& name) {
  throw InputError(fmt::format(
      "the family {} has no closed form here; use its default normalizer, or quadrature", name));
}

std::shared_ptr<const Family> make_built_in(const detail::BuiltIn& family, NormalizerKind kind) {
  FamilyTraits traits = detail::traits_of(family.definition);
  traits.mean_response = family.mean_response;
  if (family.shape) {
    traits.shape = family.shape;
    traits.has_latent_normal = family.shape->power == -0.5;
  }
  if (family.edge != nullptr) {
    traits.edge = family.edge;
  }
  kind = kind == NormalizerKind::automatic ? family.usual : kind;
  if (kind != NormalizerKind::closed_form) {
    return detail::defined_family(family.definition, std::move(traits), kind);
  }
  if (family.closed_form == nullptr) {
    no_closed_form(traits.name);
  }
  traits.quadratic = traits.normal_kind && !family.definition.low && !family.definition.high;
  return family.closed_form(std::move(traits));
}

std::shared_ptr<const Family> make_box(const FamilyDefinition& definition, std::string text,
                                       NormalizerKind kind) {
  const VectorIntegrand integrand = definition.vector_integrand();
  FamilyTraits traits;
  traits.name = definition.name;
  traits.definition = std::move(text);
  traits.linked = definition.linked;
  std::shared_ptr<const Family> family;
  detail::in_family(definition, [&] {
    family = detail::box_family(integrand, definition.parameters, traits, kind);
  });
  return family;
}

std::shared_ptr<const Family> make_defined(const FamilyDefinition& definition,
                                           NormalizerKind kind) {
  detail::validate(definition);
  if (kind == NormalizerKind::closed_form) {
    no_closed_form(definition.name);
  }
  if (kind == NormalizerKind::quadrature && !definition.base) {
    throw InputError(fmt::format(
        "the family {} is known only by its ideal, so it has no integrand for quadrature; add "
        "`base`, or use the holonomic normalizer",
        definition.name));
  }
  if (!definition.box.empty()) {
    return make_box(definition, to_toml(definition), kind);
  }
  FamilyTraits traits = detail::traits_of(definition);
  traits.warnings = detail::review_discrete_domain(definition);
  detail::check_cheaply(definition);
  traits.definition = to_toml(definition);
  std::shared_ptr<const Family> family;
  detail::in_family(definition, [&] {
    family = definition.linked > 1 ? detail::several_linked(definition, traits, kind)
                                   : detail::defined_family(definition, traits, kind);
  });
  return family;
}

std::shared_ptr<const Family> make_vector(const std::string& name,
                                          const detail::VectorBuiltIn& built_in,
                                          NormalizerKind kind) {
  if (built_in.family && (kind == NormalizerKind::automatic ||
                          (kind == NormalizerKind::closed_form && built_in.closed_form))) {
    return built_in.family;
  }
  if (kind == NormalizerKind::holonomic && built_in.by_cvode) {
    return built_in.by_cvode;
  }
  if (kind == NormalizerKind::closed_form) {
    no_closed_form(name);
  }
  if (built_in.definition.box.empty() || built_in.definition.on_sphere) {
    throw InputError(fmt::format("the family {} has no {} normalizer; use its default one", name,
                                 kind == NormalizerKind::holonomic ? "holonomic" : "quadrature"));
  }
  return make_box(built_in.definition, "", kind);
}

void check_responses(const std::string& name, int own, int wanted) {
  if (own != wanted) {
    throw InputError(fmt::format(
        "the family {} takes {}, and not {}{}", name, detail::count_of(own, "response"), wanted,
        own == 1 ? "; normal, truncated-normal, von-mises-fisher and fisher-bingham take several"
                 : ""));
  }
}

}  // namespace

std::shared_ptr<const Family> make_family(const std::string& name_or_path, NormalizerKind kind) {
  const auto lock = symbolic_lock();
  if (const auto vector = detail::vector_unless_file(name_or_path, 1)) {
    return make_vector(name_or_path, *vector, kind);
  }
  const std::optional<detail::BuiltIn> built_in = detail::built_in_unless_file(name_or_path);
  return built_in ? make_built_in(*built_in, kind)
                  : make_defined(read_family_file(name_or_path), kind);
}

std::shared_ptr<const Family> make_family(const std::string& name_or_path, int responses,
                                          NormalizerKind kind) {
  const auto lock = symbolic_lock();
  const auto vector = detail::vector_unless_file(name_or_path, responses);
  std::shared_ptr<const Family> family =
      vector ? make_vector(name_or_path, *vector, kind) : make_family(name_or_path, kind);
  check_responses(family->traits().name, family->traits().dimension, responses);
  return family;
}

std::shared_ptr<const Family> make_family(const FamilyDefinition& definition, NormalizerKind kind) {
  const auto lock = symbolic_lock();
  return make_defined(definition, kind);
}

std::shared_ptr<const Family> restore_family(const FamilyTraits& traits) {
  const auto lock = symbolic_lock();
  if (!traits.definition.empty()) {
    return make_defined(parse_family_definition(traits.definition, traits.name),
                        NormalizerKind::automatic);
  }
  if (const auto vector =
          detail::find_vector_built_in(traits.name, traits.dimension, traits.linked + 1)) {
    return make_vector(traits.name, *vector, NormalizerKind::automatic);
  }
  const std::optional<detail::BuiltIn> built_in = detail::find_built_in(traits.name);
  if (!built_in) {
    throw InputError(
        fmt::format("the family '{}' is not built in, and has no definition", traits.name));
  }
  return make_built_in(*built_in, built_in->closed_form != nullptr ? NormalizerKind::closed_form
                                                                   : NormalizerKind::automatic);
}

FamilyDefinition family_definition(const std::string& name_or_path) {
  const auto lock = symbolic_lock();
  if (const auto vector = detail::vector_unless_file(name_or_path, 1)) {
    if (vector->definition.box.empty()) {
      throw InputError(fmt::format("the family {} has a closed form, and no system", name_or_path));
    }
    return vector->definition;
  }
  const std::optional<detail::BuiltIn> built_in = detail::built_in_unless_file(name_or_path);
  return built_in ? built_in->definition : read_family_file(name_or_path);
}

FamilyDefinition family_definition(const std::string& name_or_path, int responses) {
  const auto lock = symbolic_lock();
  const auto vector = detail::vector_unless_file(name_or_path, responses);
  if (vector && vector->family) {
    check_responses(name_or_path, vector->family->traits().dimension, responses);
  }
  FamilyDefinition definition =
      vector && responses > 1 ? vector->definition : family_definition(name_or_path);
  if (!vector) {
    check_responses(definition.name, std::max(1, static_cast<int>(definition.box.size())),
                    responses);
  }
  return definition;
}

}  // namespace helars
