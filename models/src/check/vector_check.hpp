#pragma once

#include <helars/models/check.hpp>
#include <helars/models/families.hpp>

namespace helars::detail {

/// check_family() for a vector family and its definition. The caller holds the symbolic lock.
FamilyCheck check_vector_family(const FamilyDefinition& definition, const Family& family);

}  // namespace helars::detail
