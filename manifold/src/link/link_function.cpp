#include "link_function.hpp"

#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/links.hpp>
#include <numbers>

namespace helars::detail {
namespace {

// Long doubles keep the digits that a change of units cancels, and their range holds far tails.
using Real = long double;

constexpr Real half_turn = std::numbers::pi_v<Real>;
constexpr Real root_two = std::numbers::sqrt2_v<Real>;

// A function of eta.
struct Inverse {
  Real value;
  Real slope;
};

Inverse inverse_link(Link link, Real eta) {
  switch (link) {
    case Link::log:
      return {std::exp(eta), std::exp(eta)};
    case Link::inverse:
      return {1 / eta, -1 / (eta * eta)};
    case Link::sqrt:
      return {eta * eta, 2 * eta};
    case Link::logit:
      return {1 / (1 + std::exp(-eta)), 1 / (2 + 2 * std::cosh(eta))};
    case Link::probit:
      return {std::erfc(-eta / root_two) / 2,
              std::exp(-eta * eta / 2) * std::numbers::inv_sqrtpi_v<Real> / root_two};
    case Link::cloglog:
      return {-std::expm1(-std::exp(eta)), std::exp(eta - std::exp(eta))};
    case Link::cauchit:
      return {std::atan2(Real{1}, -eta) / half_turn, 1 / (half_turn * (1 + eta * eta))};
    case Link::inverse_square:
      return {1 / std::sqrt(eta), -1 / (2 * eta * std::sqrt(eta))};
    default:
      return {eta, 1};
  }
}

// For a mean within means_of(), or at an end of those.
Real apply_link(Link link, Real mean) {
  switch (link) {
    case Link::log:
      return std::log(mean);
    case Link::inverse:
      return 1 / mean;
    case Link::sqrt:
      return std::sqrt(mean);
    case Link::logit:
      return std::log(mean / (1 - mean));
    case Link::probit:
      return mean > 0 && mean < 1 ? -root_two * boost::math::erfc_inv(2 * mean)
                                  : (mean - 0.5L) * infinity;
    case Link::cloglog:
      return std::log(-std::log1p(-mean));
    case Link::cauchit:
      return mean < 1 ? -1 / std::tan(half_turn * mean) : infinity;
    case Link::inverse_square:
      return 1 / (mean * mean);
    default:
      return mean;
  }
}

// The log odds level off here, so that they stay finite. That changes them by less than rounding
// up to 1e84, and a row beyond that is certain to any precision.
Inverse cloglog_odds(Real eta) {
  constexpr Real most = 1e100;
  constexpr Real least_eta = -100;  // Below it they are eta itself.
  if (eta < least_eta) {
    return {eta, 1};
  }
  const Real rate = 1 / (std::exp(-eta) + 1 / most);
  const Real mean = -std::expm1(-rate);
  return {std::log(mean) + rate, rate * (1 - rate / most) / mean};
}

// Beyond 100 deviations, by the series of Mills' ratio.
Inverse far_probit_odds(Real eta) {
  const Real x = std::abs(eta);
  const Real u = 1 / (x * x);
  const Real series = 1 - u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u)));
  return {std::copysign(x * x / 2 + std::log(x * std::sqrt(2 * half_turn) / series), eta),
          x / series};
}

Inverse odds_of(Link link, Real eta) {
  constexpr Real far = 100;
  if (link == Link::cloglog) {
    return cloglog_odds(eta);
  }
  if (link == Link::probit && std::abs(eta) > far) {
    return far_probit_odds(eta);
  }
  const auto [mean, slope] = inverse_link(link, eta);
  const bool symmetric = link == Link::logit || link == Link::probit || link == Link::cauchit;
  const Real rest = symmetric ? inverse_link(link, -eta).value : 1 - mean;
  return {std::log(mean / rest), slope / (mean * rest)};
}

}  // namespace

double linked_mean(Link link, double predictor) {
  return link == Link::sqrt && predictor < 0
             ? NAN
             : static_cast<double>(inverse_link(link, predictor).value);
}

Interval means_of(Link link, double mean) {
  switch (link) {
    case Link::identity:
      return {-infinity, infinity};
    case Link::inverse:
      return mean < 0 ? Interval{-infinity, -0.0} : Interval{0, infinity};
    case Link::log:
    case Link::sqrt:
    case Link::inverse_square:
      return {0, infinity};
    default:
      return {0, 1};
  }
}

LinkFunction::LinkFunction(Link link, Interval support, Units spread, Units response)
    : link_(link),
      means_{std::max(means_of(link, spread.center).low, support.low),
             std::min(means_of(link, spread.center).high, support.high)},
      response_(response),
      support_{(support.low - response.center) / response.scale,
               (support.high - response.center) / response.scale} {
  const Real center = apply_link(link, spread.center);
  predictor_ = {static_cast<double>(center),
                static_cast<double>(spread.scale / inverse_link(link, center).slope)};
  const auto end = [&](double mean) {
    return static_cast<double>((apply_link(link, mean) - predictor_.center) / predictor_.scale);
  };
  domain_ = {end(means_.low), end(means_.high)};
}

Real LinkFunction::in_data_units(double eta) const {
  return predictor_.center + static_cast<Real>(predictor_.scale) * eta;
}

LinkFunction::Value LinkFunction::mean(double eta) const {
  const auto [mean, slope] = inverse_link(link_, in_data_units(eta));
  return {static_cast<double>((mean - response_.center) / response_.scale),
          static_cast<double>(slope * predictor_.scale / response_.scale)};
}

LinkFunction::Value LinkFunction::log_odds(double eta) const {
  const auto [value, slope] = odds_of(link_, in_data_units(eta));
  return {static_cast<double>(value), static_cast<double>(predictor_.scale * slope)};
}

double LinkFunction::predictor(double mean) const {
  const Real own = response_.center + static_cast<Real>(response_.scale) * mean;
  if (!(own > means_.low && own < means_.high)) {
    return own > means_.low ? domain_.high : domain_.low;
  }
  return static_cast<double>((apply_link(link_, own) - predictor_.center) / predictor_.scale);
}

LinkFunction::Value LinkFunction::level(double mean) const {
  if (std::isinf(support_.low) && std::isinf(support_.high)) {
    return {mean, 1};
  }
  const auto logarithm = [](double room) { return std::isinf(room) ? 0 : std::log(room); };
  return {logarithm(mean - support_.low) - logarithm(support_.high - mean), nearness(mean)};
}

}  // namespace helars::detail
