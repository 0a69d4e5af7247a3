#pragma once

#include <helars/manifold/family.hpp>
#include <memory>
#include <string>
#include <vector>

namespace helars {

struct FamilyDefinition;

/// How the normalising constant is computed. `automatic` is the closed form for the normal,
/// binomial, Poisson and gamma families, and holonomic for all others; where no system can be
/// derived it tabulates curves from quadratures, which `holonomic` refuses to do. On the orthant
/// and the sphere `holonomic` solves the system by CVODE, and `automatic` in a quicker way.
enum class NormalizerKind { automatic, holonomic, closed_form, quadrature };

/// The built-in family of this name, such as "exp-poly:4", or the one in the file at this path.
/// Throws InputError for an unknown name, a faulty file, or a normalizer that the family lacks.
std::shared_ptr<const Family> make_family(const std::string& name_or_path,
                                          NormalizerKind kind = NormalizerKind::automatic);

/// The same for so many responses, such as "truncated-normal" or "fisher-bingham" for 3. Throws
/// InputError if the family cannot have that many.
std::shared_ptr<const Family> make_family(const std::string& name_or_path, int responses,
                                          NormalizerKind kind = NormalizerKind::automatic);

/// The family of a definition. Throws InputError when the definition is faulty.
std::shared_ptr<const Family> make_family(const FamilyDefinition& definition,
                                          NormalizerKind kind = NormalizerKind::automatic);

/// The family that a stored fit used, from the name and definition in its traits. Reads no file.
std::shared_ptr<const Family> restore_family(const FamilyTraits& traits);

/// The definition of a built-in family, or the one in the file at this path.
FamilyDefinition family_definition(const std::string& name_or_path);

/// The same for so many responses. Throws InputError if the family cannot have that many.
FamilyDefinition family_definition(const std::string& name_or_path, int responses);

/// A line of the list of built-in families.
struct FamilySummary {
  std::string name;  ///< With letters for its arguments, such as "exp-poly:K".
  std::string support;
  std::string statistics;
  std::string base;
  std::string normalizer;  ///< The route that `automatic` takes.
};

/// The list that `helars families` prints.
std::vector<FamilySummary> built_in_families();

}  // namespace helars
