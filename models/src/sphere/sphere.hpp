#pragma once

#include <helars/manifold/detail/vector_family.hpp>

#include "vector/monomials.hpp"

namespace helars::detail {

// The integral of exp(xi'y + y'Qy) over the unit sphere.

struct SphereSettings {
  double log_unit = 0;  ///< It is added to log A.
  double tolerance = 0;

  /// Whether CVODE takes the rows that it can within the tolerance.
  bool by_cvode = false;
};

/// For Q = 0, with the statistics y.
std::unique_ptr<const Slice> von_mises_fisher_slice(const SphereSettings& settings);

/// With the statistics y and its products but the last. The monomials have the degree 4, and must
/// outlive the slice.
std::unique_ptr<const Slice> fisher_bingham_slice(const Eigen::MatrixXd& quadratic,
                                                  const Monomials& monomials,
                                                  const SphereSettings& settings);

using AngleStatistics = std::function<Eigen::Vector4d(double radians)>;

/// For two linked statistics and two extra ones, of which the last grows most away from the mass.
/// Its rounding grows with the parameters.
std::unique_ptr<const Slice> trapezoid_slice(AngleStatistics statistics,
                                             const Eigen::VectorXd& extra,
                                             const SphereSettings& settings);

/// The generalised von Mises family, for angles of this period with this mean and a small
/// deviation.
std::unique_ptr<const VectorNormalizer> arc_normalizer(Units arc, double period, double tolerance);

/// The logarithm of the area of the unit sphere in so many coordinates.
long double log_sphere_area(Eigen::Index dimension);

/// A unit vector with that density.
Eigen::VectorXd draw_on_sphere(const Eigen::VectorXd& xi, const Eigen::MatrixXd& quadratic,
                               Random& random);

}  // namespace helars::detail
