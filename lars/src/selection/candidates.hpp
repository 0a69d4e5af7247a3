#pragma once

#include <helars/lars/fit.hpp>
#include <helars/manifold/detail/loss.hpp>
#include <vector>

namespace helars::detail {

/// The candidates among these columns of the data, in column order: each group, and each other
/// covariate, without those that are kept. A coordinate is a place in `columns`, counted from 1.
std::vector<Candidate> candidates_among(const Dataset& data, const std::vector<int>& columns,
                                        const FitOptions& options);

}  // namespace helars::detail
