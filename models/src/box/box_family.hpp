#pragma once

#include <helars/manifold/detail/vector_family.hpp>
#include <helars/models/families.hpp>

#include <helars/dmodule/vector_system.hpp>

namespace helars::detail {

/// The family of an integrand on a box in up to three variables. The traits need only its name and
/// the number of linked parameters. Throws InputError for an integrand outside the class. The
/// caller holds the symbolic lock.
std::shared_ptr<const VectorFamily> box_family(const VectorIntegrand& integrand,
                                               const Variables& parameters, FamilyTraits traits,
                                               NormalizerKind kind);

}  // namespace helars::detail
