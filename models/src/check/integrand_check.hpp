#pragma once

#include <Eigen/Core>
#include <functional>
#include <helars/models/family_definition.hpp>
#include <optional>
#include <vector>

#include "domain/domain.hpp"
#include "quadrature/density.hpp"
#include "quadrature/quadrature.hpp"

namespace helars::detail {

/// Holds what is claimed of a family to the quadrature of its integrand. Each test throws
/// InputError with what is wrong, or else returns the largest relative discrepancy. The caller
/// holds the symbolic lock.
class IntegrandCheck {
 public:
  /// The tests take place at the probes of these reaches.
  IntegrandCheck(const FamilyDefinition& definition, const std::vector<double>& reaches);

  std::size_t point_count() const { return samples_.size(); }

  double test_operators(const std::vector<Equation>& equations, const GiNaC::exmap& numbers) const;

  /// Returns nothing if the integral has no value at the start.
  std::optional<double> test_initial_values(const InitialValues& start) const;

  /// Tests log A from elsewhere, where it can be had, with its error. `what` names the source.
  double test_normalizer(const std::function<std::optional<Anchor>(const Eigen::VectorXd&)>& source,
                         const std::string& what) const;

 private:
  struct Sample {
    Eigen::VectorXd parameters;
    NodeSet measure;
  };

  /// The two sides of an equation for A, each over A, and the size of the terms on the left.
  struct Sides {
    double left = 0;
    double right = 0;
    double size = 0;
    double log_normalizer = 0;
  };

  std::optional<Sample> sample(const Eigen::VectorXd& parameters) const;
  /// `point` comes in with the values of the constants that are no parameters.
  Sides sides(const Equation& equation, GiNaC::exmap point, const Sample& sample) const;

  const FamilyDefinition& definition_;
  Domain domain_;
  Density density_;
  std::vector<Sample> samples_;
};

}  // namespace helars::detail
