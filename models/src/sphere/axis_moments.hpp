#pragma once

#include <complex>

#include "vector/checked_transport.hpp"
#include "vector/monomials.hpp"

namespace helars::detail {

/// The integral over the unit sphere of exp(sum of b_i w_i + l_i w_i^2), and the moments of w.
class AxisMoments {
 public:
  /// The eigenvalues l rise. The monomials must outlive it.
  AxisMoments(const Monomials& monomials, const Eigen::VectorXd& eigenvalues, int degree);

  /// About how many terms the series takes.
  double series_length(const Eigen::VectorXd& b) const;

  /// By one Taylor step of the Pfaffian system in the radius, from 0 to the root of `square`.
  void by_series(const Eigen::VectorXd& b, double square = 1);

  /// By CVODE on the same system, from a short Taylor step. Returns the error of log A and of the
  /// moments.
  double by_cvode(const Eigen::VectorXd& b, double tolerance, Work& work);

  /// By inverting the Laplace transform in the squared radius, at a cost that does not grow with
  /// the parameters. Returns false if the rule does not settle.
  bool by_contour(const Eigen::VectorXd& b);

  long double log_normalizer() const { return log_normalizer_; }
  std::span<const long double> moments() const { return moments_; }

 private:
  // A monomial as w_j f.
  struct Recipe {
    int j;
    int f;
    int lower;     // f over w_j,
    double power;  // and the power of w_j in f.
  };

  class Contour;

  void add_terms(const Eigen::VectorXd& b, int k, double square);
  void slope(double log_square, const double* state, double* rates) const;
  void sum_contour(const Contour& contour);
  void shift_moments(int i, long double shift);

  // Makes the first moment 1.
  void rescale();

  const Monomials& monomials_;
  int degree_;
  std::vector<Recipe> recipes_;
  std::vector<int> squares_;
  double least_;
  Eigen::VectorXd l_;  // Less the least.
  std::vector<long double> terms_;
  std::vector<long double> moments_;
  long double log_normalizer_ = 0;
  Eigen::VectorXd b_;  // During a transport.
  std::optional<CheckedTransport> transport_;
};

}  // namespace helars::detail
