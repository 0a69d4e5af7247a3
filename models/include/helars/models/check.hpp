#pragma once

#include <optional>
#include <string>
#include <vector>

namespace helars {

struct FamilyDefinition;

/// The tests that a family has passed.
struct FamilyCheck {
  /// What one test looked at, and what it found.
  struct Finding {
    std::string topic;
    std::string result;
  };

  std::optional<int> rank;  ///< Absent for a closed form that has no holonomic system.
  std::vector<Finding> findings;
};

/// Tests a definition: its rank, its integrability, whether its initial values are enough and
/// consistent, and whether they lead to the moments of a distribution. Where the integrand is
/// known, it holds each operator and each initial value to quadrature.
///
/// Throws InputError at the first fault, with the operator or the value to blame.
FamilyCheck check_family(const FamilyDefinition& definition);

/// The same for a built-in family, or for the one in the file at this path.
FamilyCheck check_family(const std::string& name_or_path);

/// The same for so many responses. It holds the steps of a derived system to cubatures, and the
/// means and covariances to the slopes of log A.
FamilyCheck check_family(const std::string& name_or_path, int responses);

}  // namespace helars
