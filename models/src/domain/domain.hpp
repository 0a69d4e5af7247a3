#pragma once

#include <Eigen/Core>
#include <helars/manifold/normalizer.hpp>
#include <helars/models/family_definition.hpp>
#include <helars/pfaffian/detail/tape.hpp>
#include <optional>
#include <vector>

namespace helars::detail {

/// The natural parameters of a family: those that meet its stated inequalities and, where the
/// integrand is known, make the integral converge. A known integrand also closes the domain, by the
/// edges on which the integral and the means stay finite. Threads may share a domain.
class Domain {
 public:
  /// `with_response` leaves only the parameters at which y has a mean. The caller holds the
  /// symbolic lock.
  explicit Domain(const FamilyDefinition& definition, bool with_response = false);

  bool contains(const Eigen::VectorXd& parameters) const;

  /// Whether it holds the parameters for every xi in a range; it is convex.
  bool contains(Interval range, const Eigen::VectorXd& extra) const;

  const std::vector<Bound>& bounds() const { return bounds_; }

  /// A point inside, for data whose statistics have these mean absolute values. Throws InputError
  /// when none is found.
  Eigen::VectorXd start(const Eigen::VectorXd& size) const;

 private:
  /// The coefficients of the parameters, then a constant.
  using Form = Eigen::VectorXd;

  void add_inequalities(const FamilyDefinition& definition);
  void add_inequality(const GiNaC::ex& side, bool strict, const Variables& parameters,
                      std::vector<GiNaC::ex>& curved);
  bool meets_inequalities(const Eigen::VectorXd& parameters, bool strictly) const;
  bool is_interior(const Eigen::VectorXd& parameters) const;
  std::optional<Eigen::VectorXd> start_by_forms(const Eigen::VectorXd& size) const;
  std::optional<Eigen::VectorXd> start_by_search(const Eigen::VectorXd& size) const;
  void find_bounds();
  void close(Bound& bound) const;
  std::vector<Form> leading_forms(int fixed, double value) const;
  std::vector<Form> deciding_forms() const;

  std::string name_;
  int size_;
  bool discrete_;
  bool has_integrand_;
  bool with_response_;

  std::vector<std::vector<Form>> ends_;  ///< From growth_at_ends().

  // The stated inequalities, each as a side that is to be negative, or 0 if it is not strict.
  std::vector<Form> linear_;
  std::vector<bool> linear_is_strict_;
  Tape curved_;
  std::vector<bool> curved_is_strict_;

  std::vector<Bound> bounds_;
  Eigen::VectorXd given_start_;
};

/// The side of an inequality that it wants negative.
GiNaC::ex negative_side(const GiNaC::ex& inequality);

/// The point of these initial values, as natural parameters.
Eigen::VectorXd natural_point(const InitialValues& start, bool discrete);

/// The natural parameters (xi, tau) as one vector.
Eigen::VectorXd join(double xi, const Eigen::VectorXd& extra);

}  // namespace helars::detail
