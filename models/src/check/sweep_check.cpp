#include "sweep_check.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/power_map.hpp>

#include "holonomic/ideal_anchors.hpp"
#include "probes.hpp"
#include "quadrature/quadrature.hpp"

namespace helars::detail {
namespace {

/// How far the curve goes to each side, in units of xi that move the mean by a standard deviation
/// at the centre. The rows of a fit whose covariates explain half of the variance lie within this.
constexpr double curve_reach = 4;

/// Where that is too far for the reference, as for a count whose mean grows fast, it is halved.
constexpr int most_reach_halvings = 6;

/// About one for each cell of such a curve. They lie strictly inside, away from the first anchors.
constexpr int curve_points = 16;

Interval range_around(const Eigen::VectorXd& center, double deviation, const Domain& domain,
                      const AnchorSource& reference) {
  const auto end = [&](double side) {
    Eigen::VectorXd offset = Eigen::VectorXd::Zero(center.size());
    offset[0] = side * curve_reach / deviation;
    offset = shortened(offset, center, domain);
    for (int i = 0; i < most_reach_halvings && !reference.at(center + offset); ++i) {
      offset /= 2;
    }
    return center[0] + offset[0];
  };
  return {end(-1), end(1)};
}

}  // namespace

std::string test_sweep(const FamilyDefinition& definition, const Family& family) {
  const int k = family.statistic_count();
  const auto reference =
      definition.base ? quadrature_anchors(std::make_shared<Density>(definition.integrand()), {})
                      : ideal_anchors(definition, {});
  const std::string source = definition.base ? "quadrature" : "multiple precision";
  const Domain domain(definition);
  Eigen::VectorXd point = domain.start(Eigen::VectorXd::Ones(k));
  const std::optional<Anchor> center = reference->at(point);
  if (!center) {
    return fmt::format("not tried: {} gives no value at {}", source, point_text(definition, point));
  }
  const double deviation = std::sqrt(center->covariance(0, 0));
  const Interval range = range_around(point, deviation, domain, *reference);

  // The curve is in working units, as in a fit.
  const auto normalizer = family.normalizer({center->mean[0], deviation}, default_tolerance);
  const PowerMap map(normalizer->units(), k);
  const auto working = [&](double xi) -> Eigen::VectorXd {
    const LongVector x = join(xi, point.tail(k - 1)).cast<long double>();
    return map.matrix.transpose().lazyProduct(x).cast<double>();
  };
  const CurveRequest request{{working(range.low)[0], working(range.high)[0]},
                             working(range.low).tail(k - 1)};
  const std::string span = fmt::format("xi from {:.3g} to {:.3g}", range.low, range.high);
  const auto curve = normalizer->contains(request.range, request.extra)
                         ? normalizer->curves({&request, 1}).front()
                         : nullptr;
  if (!curve) {
    return fmt::format("none is accurate for {}, so a fit that needs those will fail", span);
  }

  double largest = 0;
  int compared = 0;
  std::vector<double> row(Curve::width(k, false));
  for (int i = 0; i < curve_points; ++i) {
    point[0] = range.low + (range.high - range.low) * (i + 0.5) / curve_points;
    const std::optional<Anchor> expected = reference->at(point);
    if (!expected) {
      continue;
    }
    const double xi = working(point[0])[0];
    curve->evaluate({&xi, 1}, false, row.data());
    const auto found = static_cast<double>(row[0] + point.cast<long double>().dot(map.shift) +
                                           std::log(normalizer->units().scale));
    const double excess = std::abs(found - expected->log_normalizer);
    if (!(excess <= allowance(expected->error) + curve->error())) {
      throw InputError(fmt::format("at {}, log A is {:.12g} on a curve but {:.12g} by {}",
                                   point_text(definition, point), found, expected->log_normalizer,
                                   source));
    }
    largest = std::max(largest, excess);
    ++compared;
  }
  return fmt::format("{} at {} points, {}; {} ODE steps", agreement_text(largest, source), compared,
                     span, normalizer->work().ode_steps);
}

}  // namespace helars::detail
