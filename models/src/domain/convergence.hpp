#pragma once

#include <Eigen/Core>
#include <helars/dmodule/annihilator.hpp>
#include <vector>

namespace helars::detail {

/// The power of each statistic that must be integrable. The excess over 1 lets the tail of a mean
/// fall below rounding within the range of a double: exp(-700 / 16) is 1e-19.
inline constexpr double integrable_power = 1 + 1.0 / 16;

/// For each end of the support, linear forms in (natural parameters, 1): the coefficients of the
/// terms by which the logarithm of the integrand grows there, the fastest first. The integral and
/// the means converge when, at every end, the first form that is not 0 is negative.
///
/// `with_response` adds the mean of y to those.
///
/// An end whose growth cannot be told is left out, as is the finite end of a sum.
/// The caller holds the symbolic lock.
std::vector<std::vector<Eigen::VectorXd>> growth_at_ends(const Integrand& integrand,
                                                         bool with_response);

}  // namespace helars::detail
