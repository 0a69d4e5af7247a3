#include "readings.hpp"

#include <algorithm>
#include <cmath>

namespace helars::detail {

void add_readings(const Fit& fit, const std::vector<std::string>& covariates,
                  const std::vector<int>& coordinates, Refit& refit) {
  if (!fit.family.shape) {
    return;
  }
  const auto& [name, slope, shift, power] = *fit.family.shape;
  const double tau = refit.estimate.extra[0];
  const double base = slope * tau + shift;
  const double error =
      std::abs(power * std::pow(base, power - 1) * slope) * refit.standard_errors.extra[0];
  if (const double value = std::pow(base, power); std::isfinite(value) && std::isfinite(error)) {
    refit.shape = {name, value + 0.0, error};
  }
  if (!fit.family.has_latent_normal || fit.link != Link::canonical || !(tau < 0)) {
    return;
  }
  const Eigen::Index last = refit.covariance.rows() - 1;
  for (Eigen::Index i = 0; i < last; ++i) {
    const int j = coordinates[i] - 1;
    const double ratio = (j < 0 ? refit.estimate.intercept : refit.estimate.coefficients[j]) / tau;
    const double variance = refit.covariance(i, i) - 2 * ratio * refit.covariance(i, last) +
                            ratio * ratio * refit.covariance(last, last);
    refit.latent.push_back({j < 0 ? "(intercept)" : covariates[j], -ratio / 2,
                            std::sqrt(std::max(variance, 0.0)) / (-2 * tau)});
  }
  // In extreme units a variance is no double.
  if (!std::ranges::all_of(
          refit.latent, [](const Reading& each) { return std::isnormal(each.standard_error); })) {
    refit.latent.clear();
  }
}

}  // namespace helars::detail
