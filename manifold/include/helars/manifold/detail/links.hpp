#pragma once

#include <Eigen/Core>
#include <helars/manifold/family.hpp>
#include <helars/manifold/link.hpp>

namespace helars::detail {

/// Throws InputError, with the reason, if the link cannot suit the family.
void check_link(const Family& family, Link link);

/// Whether the linear predictor is xi: for the canonical link, and for those that equal it.
bool is_canonical(const FamilyTraits& family, Link link);

/// The mean at a linear predictor, for a link that is not the canonical one.
double linked_mean(Link link, double predictor);

/// The xi of each linear predictor, all in the units of the data. It is NaN where the predictor is,
/// or where the family has no such mean, and infinite where it cannot be computed accurately.
Eigen::VectorXd linked_parameters(const Family& family, Link link,
                                  const Eigen::VectorXd& predictors, const Eigen::VectorXd& extra);

/// The same as a column (xi, tau) for each row.
Eigen::MatrixXd row_parameters(const Family& family, Link link, const Eigen::VectorXd& predictors,
                               const Eigen::VectorXd& extra);

}  // namespace helars::detail
