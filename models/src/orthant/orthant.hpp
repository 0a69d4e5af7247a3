#pragma once

#include <helars/manifold/detail/vector_family.hpp>

#include "vector/monomials.hpp"

namespace helars::detail {

/// The integral of exp(xi'y - y'Ky/2) over y >= limits, and the cumulants of y and its products.
/// It is computed in doubles, and again with more digits where its estimated error asks for them.
class Orthant {
 public:
  /// The work doubles with each dimension.
  static constexpr int most_dimensions = 12;

  /// `log_unit` is added to log A. With `by_cvode`, collocation takes only the rows where CVODE
  /// misses the tolerance.
  Orthant(Eigen::VectorXd limits, double log_unit, double tolerance, bool by_cvode);

  /// For a positive definite K. The slice must not outlive this.
  std::unique_ptr<const Slice> slice(const Eigen::MatrixXd& precision) const;

 private:
  template <class Real>
  class Solver;
  class OwnSlice;

  Eigen::VectorXd limits_;
  double log_unit_;
  double tolerance_;
  bool by_cvode_;
  Monomials monomials_;
};

}  // namespace helars::detail
