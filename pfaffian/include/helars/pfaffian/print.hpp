#pragma once

#include <helars/dmodule/vector_system.hpp>
#include <helars/pfaffian/pfaffian_system.hpp>
#include <string>

// Each of these gives the same bytes for the same system in every run.
namespace helars {

/// The Groebner basis, the standard monomials, the matrices and the singular locus, for a person.
std::string to_text(const PfaffianSystem& system);

/// The same as a JSON object; docs/ideals.md lists its keys.
std::string to_json(const PfaffianSystem& system);

/// The same as a fragment of LaTeX, which needs the package amsmath.
std::string to_latex(const PfaffianSystem& system);

/// A C++17 header that needs only the standard library. It defines `pfaffian::matrix` and
/// `pfaffian::right_hand_side`.
std::string to_cpp(const PfaffianSystem& system);

/// The same four for the system of an integral in several variables.
std::string to_text(const VectorSystem& system);
std::string to_json(const VectorSystem& system);
std::string to_latex(const VectorSystem& system);
std::string to_cpp(const VectorSystem& system);

}  // namespace helars
