#pragma once

#include <helars/lars/fit.hpp>
#include <helars/manifold/detail/likelihood.hpp>

#include "path.hpp"

namespace helars::detail {

/// The inverse of the Fisher matrix in working units, and 0 for the parameters held on the edge.
/// Throws AccuracyError if there is none.
Eigen::MatrixXd working_covariance(const Space& space, const Point& point);

// These turn the engine's estimates into results in the units of the data.

/// A step without its refit.
Step report_step(const Likelihood& likelihood, const PathStep& step);

Refit report_refit(const Likelihood& likelihood, const Submodel& model);

}  // namespace helars::detail
