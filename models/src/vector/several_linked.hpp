#pragma once

#include <helars/models/families.hpp>
#include <helars/models/family_definition.hpp>

namespace helars::detail {

/// The family of a valid definition with one response and more than one linked parameter. The
/// caller holds the symbolic lock.
std::shared_ptr<const Family> several_linked(const FamilyDefinition& definition,
                                             const FamilyTraits& traits, NormalizerKind kind);

}  // namespace helars::detail
