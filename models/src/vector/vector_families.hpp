#pragma once

#include <fmt/core.h>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/vector_family.hpp>
#include <memory>
#include <string>

namespace helars::detail {

// The built-in vector families. Each throws InputError for a dimension beyond its limit. With
// `by_cvode` its Pfaffian system is solved by CVODE, and not in the quickest way.

/// A fit gives it the classes of its data.
std::shared_ptr<const VectorFamily> multinomial_family(int classes);

/// The normal distribution of several responses, on all of space or on the orthant.
std::shared_ptr<const VectorFamily> gaussian_family(int dimension, bool truncated, bool by_cvode);

/// The Fisher-Bingham family on unit vectors, or without `quadratic` that of von Mises and Fisher.
std::shared_ptr<const VectorFamily> sphere_family(int dimension, bool quadratic, bool by_cvode);

/// The same two on the circle, for an angle. Without a period it is in radians.
std::shared_ptr<const VectorFamily> angle_family(const std::string& name,
                                                 std::optional<double> period, bool quadratic,
                                                 bool by_cvode);

/// Throws InputError unless a family takes so many responses.
inline void check_dimension(const std::string& name, int dimension, int least, int most) {
  if (dimension < least || dimension > most) {
    throw InputError(fmt::format(
        "the family {} takes {} to {} responses, and not {}{}", name, least, most, dimension,
        dimension == 1 ? "; name several responses, or give their dimension" : ""));
  }
}

}  // namespace helars::detail
