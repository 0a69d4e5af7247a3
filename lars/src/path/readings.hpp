#pragma once

#include <helars/lars/fit.hpp>

namespace helars::detail {

/// Gives a refit its shape and its latent slopes. `coordinates` are those of its covariance matrix,
/// where the intercept is 0 and the `covariates` follow.
void add_readings(const Fit& fit, const std::vector<std::string>& covariates,
                  const std::vector<int>& coordinates, Refit& refit);

}  // namespace helars::detail
