#pragma once

#include <helars/dmodule/annihilator.hpp>
#include <helars/dmodule/operator.hpp>
#include <helars/dmodule/vector_system.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace helars {

/// Derivatives of A at one point.
struct InitialValues {
  /// The value that an operator, applied to A, has at the point.
  struct Value {
    Operator derivative;
    GiNaC::ex value;
    double uncertainty = 0;  ///< The absolute error of a value that was given as a decimal.
  };

  std::vector<GiNaC::ex> at;
  std::vector<Value> values;
};

/// A family as its author writes it: the contents of a family file.
struct FamilyDefinition {
  std::string name = "custom";
  GiNaC::symbol variable{"y"};
  std::optional<GiNaC::ex> low;   ///< The lower end of the support; absent for minus infinity.
  std::optional<GiNaC::ex> high;  ///< The upper end; absent for infinity.

  /// Whether only the integers count. Each parameter then stands for exp of its natural parameter.
  bool discrete = false;

  std::vector<GiNaC::ex> statistics;  ///< The first meets the linear predictor.
  Variables parameters;               ///< One for each statistic.
  std::vector<GiNaC::ex> domain;      ///< Inequalities in the parameters, such as x2 < 0.
  std::optional<GiNaC::ex> base;      ///< With it, `operators` and `start` may be left out.
  std::vector<Equation> operators;
  std::optional<InitialValues> start;

  /// Symbols in `operators` that have no values, so that the definition serves a derivation only.
  /// Constants that a file gives values are written out as it is read.
  Variables constants = {};

  int linked = 1;  ///< How many of the first statistics meet the covariates.

  /// For several responses, in place of `variable`, `low` and `high`. The statistics are then
  /// polynomials, and there is a `base`, but no `domain`, `operators` or `start`.
  std::vector<BoxSide> box = {};

  /// Whether those variables lie on the unit sphere instead. Such a definition serves a derivation
  /// only, and no file holds it.
  bool on_sphere = false;

  /// The integrand of a `box`, for a VectorSystem. Throws InputError when the definition is faulty.
  VectorIntegrand vector_integrand() const;

  /// The integrand of one response. Throws InputError when there is no base.
  Integrand integrand() const;

  /// The operators or, without them, the annihilator of the integral.
  std::vector<Equation> equations() const;

  /// The same, and sets `numbers` as annihilator() does.
  std::vector<Equation> equations(GiNaC::exmap& numbers) const;
};

/// Reads the text of a family file; `name` stands for it in messages. Throws InputError with the
/// line and key of a mistake.
FamilyDefinition parse_family_definition(std::string_view text, const std::string& name);

/// The text of a family file for this definition.
std::string to_toml(const FamilyDefinition& definition);

}  // namespace helars
