#pragma once

#include <Eigen/Core>
#include <helars/models/family_definition.hpp>
#include <helars/pfaffian/detail/precise_solution.hpp>
#include <optional>
#include <vector>

#include "curve/anchor.hpp"
#include "domain/domain.hpp"

namespace helars::detail {

/// log |A| and the moments that follow from a family's operators and initial values alone, whether
/// or not they are a distribution's. Every call, the destructor included, needs the symbolic lock.
class IdealMoments {
 public:
  struct Result {
    std::optional<Anchor> anchor;  ///< Absent when no accurate value can be had.
    bool is_negative = false;      ///< A is below 0.
    bool is_blocked = false;       ///< A is singular between the start and the point.
  };

  /// Anchor::state follows `monomials`. Throws InputError when the initial values are too few or
  /// contradict the operators.
  IdealMoments(const FamilyDefinition& definition, const GroebnerBasis& ideal,
               const std::vector<Exponents>& monomials);

  const Domain& domain() const { return domain_; }

  /// The natural parameters of the start or, if that is singular, of a point near it.
  Eigen::VectorXd origin() const;

  /// The result at natural parameters. It does not depend on the calls that came before.
  Result at(const Eigen::VectorXd& parameters);

  /// The same for each column, where they are in order and differ in one parameter alone.
  std::vector<Result> along(const Eigen::MatrixXd& parameters);

 private:
  Eigen::VectorXd natural(const ExactPoint& point) const;
  bool contains(const ExactPoint& point) const;

  bool discrete_;
  Domain domain_;
  std::vector<int> state_places_;  ///< Among the outputs of the solution.
  PreciseSolution solution_;
};

}  // namespace helars::detail
