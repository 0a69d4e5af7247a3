#include <helars/manifold/family.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/vector_family.hpp>
#include <optional>

#include "validation.hpp"

namespace helars {
namespace {

// log A is refused if its error, relative to its size, is above this and above the tolerance. Its
// first six digits are the least that is worth printing.
constexpr double most_moment_error = 1e-6;

// How far a swept curve goes to each side, in standard deviations of the first statistic. The rows
// of a fit whose covariates explain half of the variance lie within this.
constexpr double sweep_reach = 4;

std::string describe(const Eigen::VectorXd& parameters) {
  return fmt::format("({})", fmt::join(parameters, ", "));
}

// The moments at xi in working units, from the curve of this request, if there is one.
std::optional<Moments> moments_at(Normalizer& source, CurveRequest request, double xi) {
  request.covariance = true;
  const bool inside = std::isfinite(xi) && request.extra.allFinite() &&
                      source.contains(request.range, request.extra);
  const std::shared_ptr<const Curve> curve =
      inside ? source.curves({&request, 1}).front() : nullptr;
  if (!curve) {
    return std::nullopt;
  }
  Moments moments = detail::moments_on(*curve, xi, static_cast<int>(request.extra.size()) + 1);
  moments.work = source.work();
  return moments;
}

// The range of xi that a fit might have round a point. It ends sooner where the domain does, or
// where the mean grows far faster than its slope at the point says.
Interval sweep_around(Normalizer& source, const CurveRequest& point, bool discrete) {
  const double xi = point.range.low;
  const std::optional<Moments> here = moments_at(source, point, xi);
  const double deviation = here ? std::sqrt(here->covariance(0, 0)) : 0;
  const auto end = [&](double change) {
    constexpr int most_halvings = 10;
    for (int halvings = 0; here && halvings < most_halvings; ++halvings, change /= 2) {
      const double far = xi + change;
      const std::optional<Moments> there = moments_at(source, {{far, far}, point.extra}, far);
      if (there && std::abs(there->mean[0] - here->mean[0]) <= 2 * sweep_reach * deviation) {
        return far;
      }
    }
    return xi;
  };
  // A rare count hardly deviates, and yet a unit of xi multiplies its mean by e.
  const double reach = sweep_reach / std::max(deviation, discrete ? 1.0 : 0.0);
  return {end(-reach), end(reach)};
}

}  // namespace

Moments detail::moments_on(const Curve& curve, double xi, int k) {
  std::vector<double> row(Curve::width(k, true));
  curve.evaluate({&xi, 1}, true, row.data());
  Moments moments;
  moments.error_estimate = curve.error();
  moments.log_normalizer = row[0];
  moments.mean = Eigen::Map<const Eigen::VectorXd>(&row[1], k);
  moments.covariance.resize(k, k);
  int entry = Curve::width(k, false);
  for (int i = 0; i < k; ++i) {
    for (int j = i; j < k; ++j) {
      moments.covariance(i, j) = moments.covariance(j, i) = row[entry++];
    }
  }
  moments.covariance.diagonal() = moments.covariance.diagonal().cwiseMax(0);
  return moments;
}

Moments detail::in_data_units(const Moments& working, const Eigen::VectorXd& parameters,
                              const StatisticMap& map, long double log_jacobian) {
  const LongVector x = parameters.cast<long double>();
  const LongVector mean = working.mean.cast<long double>();
  const LongVector size = map.shift.cwiseAbs() + map.matrix.cwiseAbs() * mean.cwiseAbs();
  const LongVector working_x = map.matrix.transpose() * x;

  Moments moments = working;
  moments.log_normalizer =
      static_cast<double>(working.log_normalizer + x.dot(map.shift) + log_jacobian);
  moments.mean = (map.shift + map.matrix * mean).cast<double>();
  if (working.covariance.size() > 0) {
    const LongMatrix half = map.matrix.lazyProduct(working.covariance.cast<long double>());
    const Eigen::MatrixXd covariance = half.lazyProduct(map.matrix.transpose()).cast<double>();
    moments.covariance = covariance.selfadjointView<Eigen::Upper>();
  }
  moments.error_estimate += static_cast<double>(
      4 * std::numeric_limits<long double>::epsilon() * x.cwiseAbs().dot(size) +
      std::numeric_limits<double>::epsilon() *
          (working_x.cwiseAbs().dot(mean.cwiseAbs()) + std::abs(moments.log_normalizer)));
  return moments;
}

bool Family::supports(double y) const {
  const bool inside = std::isfinite(y) && y >= traits_.support.low && y <= traits_.support.high;
  if (!inside || (traits_.discrete && y != std::floor(y))) {
    return false;
  }
  thread_local std::vector<double> values;
  values.resize(statistic_count());
  statistics(y, values);
  const auto finite = [](double value) { return std::isfinite(value); };
  return std::all_of(values.begin(), values.end(), finite) && finite(log_base(y));
}

Moments Family::moments(const Eigen::VectorXd& parameters, double tolerance) const {
  return read_moments(parameters, tolerance, false);
}

Moments Family::swept_moments(const Eigen::VectorXd& parameters, double tolerance) const {
  return read_moments(parameters, tolerance, true);
}

Moments Family::read_moments(const Eigen::VectorXd& parameters, double tolerance,
                             bool swept) const {
  const int k = statistic_count();
  detail::check_tolerance(tolerance);
  if (parameters.size() != k || !parameters.allFinite()) {
    throw InputError(fmt::format("the family {} takes {}, not {}", traits_.name,
                                 detail::count_of(k, "finite parameter"), describe(parameters)));
  }
  if (const auto* vector = detail::VectorFamily::of(*this)) {
    return vector->moments_at(parameters, tolerance, true);
  }
  const Units units = locate(parameters);
  const std::unique_ptr<Normalizer> source = normalizer(units, tolerance);
  const detail::PowerMap map(source->units(), k);
  const Eigen::VectorXd x =
      (map.matrix.transpose() * parameters.cast<long double>()).cast<double>();
  CurveRequest request{{x[0], x[0]}, x.tail(k - 1)};
  if (x.allFinite() && !source->contains(request.range, request.extra)) {
    throw InputError(fmt::format(
        "the parameters {} are outside the domain of the family {}; give a point that meets its "
        "inequalities, where the normalising constant and the means are finite{}",
        describe(parameters), traits_.name,
        traits_.discrete ? "; these are natural parameters, and those in the file of a discrete "
                           "family stand for exp of them"
                         : ""));
  }
  if (swept && x.allFinite()) {
    request.range = sweep_around(*normalizer(units, tolerance), request, traits_.discrete);
  }
  if (const std::optional<Moments> working = moments_at(*source, request, x[0])) {
    Moments moments = detail::in_data_units(
        *working, parameters, map, std::log(static_cast<long double>(source->units().scale)));
    const double allowed =
        std::max(most_moment_error, tolerance) * std::max(1.0, std::abs(moments.log_normalizer));
    if (moments.error_estimate <= allowed && std::isfinite(moments.log_normalizer) &&
        moments.mean.allFinite() && moments.covariance.allFinite()) {
      return moments;
    }
  }
  throw AccuracyError(fmt::format(
      "the normalising constant of {} and its moments cannot be computed accurately at {}",
      traits_.name, describe(parameters)));
}

}  // namespace helars
