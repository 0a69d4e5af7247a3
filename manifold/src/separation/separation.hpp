#pragma once

#include <helars/manifold/dataset.hpp>
#include <helars/manifold/family.hpp>
#include <vector>

#include "potential/sample.hpp"

namespace helars::detail {

/// Throws NoEstimateError if these columns of the covariates separate the rows. The message names
/// the fewest of the `considered` ones that do, and those to leave out so that none are left. The
/// considered columns also hold those that the others span.
void check_separation(const Dataset& data, const Rows& rows, const Family& family,
                      const std::vector<int>& columns, const std::vector<int>& considered);

}  // namespace helars::detail
