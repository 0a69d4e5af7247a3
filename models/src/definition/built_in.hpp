#pragma once

#include <helars/models/families.hpp>
#include <helars/models/family_definition.hpp>
#include <memory>
#include <optional>
#include <string>

namespace helars::detail {

struct BuiltIn {
  FamilyDefinition definition;

  /// Null where there is no closed form.
  std::shared_ptr<const Family> (*closed_form)(FamilyTraits) = nullptr;

  NormalizerKind usual = NormalizerKind::automatic;
  MeanResponse mean_response = MeanResponse::none;

  /// FamilyTraits::edge, where it does not follow from the definition.
  const char* edge = nullptr;
  std::optional<ShapeParameter> shape = {};
};

/// The built-in family of this name, or nothing if the part before any colon names none. Throws
/// InputError for faulty arguments. The caller holds the symbolic lock.
std::optional<BuiltIn> find_built_in(const std::string& name);

/// The same for what a user names. The first release took the names that it did not know for files,
/// so a file keeps its place before a family that was built in later.
std::optional<BuiltIn> built_in_unless_file(const std::string& name);

/// A built-in family of several responses, of angles or of classes.
struct VectorBuiltIn {
  FamilyDefinition definition;  ///< Without a box for a family of classes.

  /// Null where the definition is treated like that of a file.
  std::shared_ptr<const Family> family = {};

  bool closed_form = true;  ///< Whether that family computes A so.

  /// The same with its system solved by CVODE, if it is built with one.
  std::shared_ptr<const Family> by_cvode = {};
};

/// As find_built_in(). For `multinomial`, `classes` says how many there are.
std::optional<VectorBuiltIn> find_vector_built_in(const std::string& name, int responses,
                                                  int classes = 2);

std::optional<VectorBuiltIn> vector_unless_file(const std::string& name, int responses);

}  // namespace helars::detail
