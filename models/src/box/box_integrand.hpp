#pragma once

#include <helars/manifold/detail/vector_family.hpp>

#include "box_system.hpp"

namespace helars::detail {

/// The density factor(y) exp(exponent(y) + the statistics times their parameters) on a box.
struct BoxIntegrand {
  int dimension = 0;
  int linked = 0;
  BoxRegion box;
  std::vector<SparsePolynomial> statistics;
  SparsePolynomial exponent;
  SparsePolynomial factor;

  /// For the means, and for the covariances too. Without them every row takes a cubature.
  std::vector<MomentRelations> relations = {};

  /// The whole exponent at these parameters.
  DensePolynomial at(const Eigen::VectorXd& parameters) const;
};

/// The same in working units, where the statistics are orthonormal in their coefficients. That
/// keeps the Fisher matrix well conditioned, however far the data are from 0.
struct WorkingBox : BoxIntegrand {
  WorkingBox(const BoxIntegrand& own, std::vector<Units> own_units);

  /// The bulk of an exponent over a face.
  static Bulk bulk(const DensePolynomial& f, const BoxRegion& face, double floor);

  BoxPoint working_point(const Eigen::VectorXd& y) const;

  std::vector<Units> units;
  StatisticMap map;
  long double log_unit = 0;  ///< To be added to log A.
};

/// A normalizer that steps from cubatures to the rows by the relations. The integrand must outlive
/// it.
std::unique_ptr<const VectorNormalizer> box_normalizer(const BoxIntegrand& integrand,
                                                       const std::vector<Units>& units,
                                                       double tolerance);

}  // namespace helars::detail
