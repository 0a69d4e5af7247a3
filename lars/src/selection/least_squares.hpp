#pragma once

#include <helars/lars/fit.hpp>

namespace helars::detail {

/// Whether this is the normal family with the identity link. A penalty on its slopes with the
/// variance free is not convex, and on wide data has no minimum. Its stationary points are those of
/// the canonical lasso, which therefore stands in for it.
inline bool is_least_squares(const FamilyTraits& family, Link link) {
  return family.quadratic && link == Link::identity;
}

/// Restates a canonical fit of the normal family in the coefficients of its mean.
void restate_as_least_squares(Fit& fit);

}  // namespace helars::detail
