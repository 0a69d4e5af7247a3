#pragma once

#include "path/path.hpp"

namespace helars::detail {

// Other ways to rank the same candidates. Like trace_path(), each begins with the full model.

/// Each step is a maximum-likelihood estimate. The candidate whose loss lowers the log-likelihood
/// least, per coefficient, leaves.
Path eliminate_backward(const Loss& full, std::vector<Candidate> candidates,
                        const Progress& progress);

/// Differential geometric LARS (Augugliaro, Mineo and Wit 2013), for single coefficients. From the
/// empty model on, the Rao scores of those that are in stay equal in size, and greater than the
/// others'. The steps are the points where one more comes in, from the last to the first.
Path trace_equal_scores(const Loss& full, const std::vector<Candidate>& candidates,
                        const Progress& progress);

}  // namespace helars::detail
