#pragma once

#include <Eigen/Core>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>

#include "quadrature.hpp"

namespace helars::detail {

/// Points are evaluated in batches of this many: one Gauss-Kronrod rule, or a run of integers.
inline constexpr int batch = 31;
using Column = Eigen::Array<double, batch, 1>;
using Columns = Eigen::Array<double, batch, Eigen::Dynamic>;

/// Boost's rule on [-1, 1]. Its adaptive driver takes one scalar integrand at a time and keeps no
/// nodes, where we need every moment from one set of them.
struct KronrodRule {
  KronrodRule() {
    using Kronrod = boost::math::quadrature::gauss_kronrod<double, batch>;
    using Gauss = boost::math::quadrature::gauss<double, batch / 2>;
    for (int i = 0; i < batch; ++i) {
      const int j = std::abs(i - batch / 2);
      nodes[i] = std::copysign(Kronrod::abscissa()[j], i - batch / 2);
      weights[i] = Kronrod::weights()[j];
      excess[i] = 1 - (j % 2 == 0 ? Gauss::weights()[j / 2] / weights[i] : 0);
    }
  }

  Column nodes;
  Column weights;
  Column excess;  // The share of each Kronrod weight that the Gauss rule lacks.
};

inline const KronrodRule& rule() {
  static const KronrodRule instance;
  return instance;
}

/// The integrand on a batch of points.
struct Batch {
  // A point whose |y| would have a greater logarithm stands in with this one. Its weight is raised
  // to keep its part of the moment of y that is watched, and so adds under 1e-100 of that to
  // others.
  static constexpr double farthest_logarithm = 231;
  static constexpr double asymptote_roundings = 8;

  Batch(const Density& source, const Eigen::VectorXd& natural, double scale)
      : density(source),
        parameters(natural),
        log_scale(scale),
        values(batch, natural.size() + 1),
        errors(batch, natural.size() + 1) {}

  // At `points`. `weights` comes in as the rule's, and is multiplied.
  void evaluate() {
    read(Chart::plain, points);
    weigh(Column::Zero());
  }

  void evaluate(const Panel& panel) {
    const double half = (panel.range.high - panel.range.low) / 2;
    points = panel.range.low + half * (1 + rule().nodes);
    weights = half * rule().weights;
    if (panel.chart == Chart::plain) {
      evaluate();
    } else {
      evaluate_near(panel.chart, Column(points));
    }
  }

  // At a run of integers, of which those outside `own` count for nothing.
  void evaluate_terms(double from, double direction, Interval own) {
    const Column run = from + direction * Column::LinSpaced(0, batch - 1);
    points = run.max(own.low).min(own.high);
    weights = (points == run).cast<double>();
    evaluate();
  }

  // Multiplies the weights by a step that rises in this direction, by which a sum goes over to an
  // integral. It is complete to 1e-18 within a batch, and so smooth that the integers do not tell
  // it from its integral: the difference is about exp(-(pi scale)^2), or 2e-25.
  void fade(double middle, double direction) {
    constexpr double scale = 2.4;
    const Column distances = direction * (middle - points) / scale;
    weights *= distances.unaryExpr([](double d) { return std::erfc(d) / 2; });
  }

  // At the logarithms t of distances from an end.
  void evaluate_near(Chart end, const Column& t) {
    const std::optional<Asymptote>& asymptote = density.asymptote(end);
    const double start = asymptote ? asymptote->start : -infinity;
    const int side = density.infinite_side(end);
    if (t[batch - 1] >= start) {
      const Column distances = t.max(start).exp();
      side == 0 ? read(end, distances) : read(Chart::plain, side / distances);
    }
    for (int p = 0; asymptote && p < batch && t[p] < start; ++p) {
      values.row(p) = asymptote->values + (t[p] - start) * asymptote->slopes;
      errors.row(p) = asymptote_roundings * epsilon * values.row(p).abs();
    }
    const Column held = side == 0 ? t : t.max(-farthest_logarithm);
    points = held.unaryExpr([&](double own) { return response_at(density, end, own); });
    weigh(side == 0 ? t : Column(response_power * (held - t) - t));
  }

  void read(Chart chart, const Column& arguments) {
    const auto count = static_cast<std::size_t>(values.size());
    density.evaluate(chart, {arguments.data(), batch}, {values.data(), count},
                     {errors.data(), count});
  }

  // Multiplies the weights by the integrand, and by exp(exponent).
  void weigh(Column exponent) {
    check_stop();
    size = size_of(parameters.size()) + exponent.abs();
    exponent += values.col(parameters.size());
    for (Eigen::Index i = 0; i < parameters.size(); ++i) {
      if (parameters[i] != 0) {
        exponent += parameters[i] * values.col(i);
        size += std::abs(parameters[i]) * size_of(i);
      }
    }
    for (int p = 0; p < batch; ++p) {
      weights[p] = weights[p] == 0 ? 0 : weights[p] * std::exp(exponent[p] - log_scale);
      if (weights[p] == 0) {
        values.row(p).setZero();
        size[p] = 0;
      }
    }
  }

  // The rounding error of an output, in epsilons. Its bound adds up the worst cases, while the
  // errors at the many points of a sum have either sign, so only a part of it counts.
  Column size_of(Eigen::Index i) const {
    constexpr double counted = 0.25;
    return values.col(i).abs().max(errors.col(i) * (counted / epsilon));
  }

  const Density& density;
  const Eigen::VectorXd& parameters;
  double log_scale;
  int response_power = 0;  // Of the highest moment of y that is watched.
  Column points;
  Column weights;
  Column size;  // Of the terms of the exponent, which sets its rounding error.
  Columns values;
  Columns errors;
};

}  // namespace helars::detail
