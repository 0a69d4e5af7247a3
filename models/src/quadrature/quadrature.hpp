#pragma once

#include <Eigen/Core>
#include <helars/dmodule/operator.hpp>
#include <memory>
#include <optional>
#include <vector>

#include "curve/anchor.hpp"
#include "density.hpp"
#include "slopes.hpp"

namespace helars::detail {

/// A piece of the support that one Gauss-Kronrod rule covers. Its variable is y in the plain chart,
/// and the logarithm of the distance from the end in the others.
struct Panel {
  Chart chart = Chart::plain;
  Interval range;
  double mass = 0;
  Eigen::Index first = 0;  ///< Its points in the NodeSet.
  Eigen::Index count = 0;
};

/// The part of the support that was integrated on one side of a peak.
struct Stretch {
  Interval range;
  Eigen::Index last = 0;  ///< Its outermost point,
  double tail = 0;        ///< and a bound on what is left out beyond it, in multiples of that.
};

/// Weighted points that stand for a density, accurately enough for its first two moments.
struct NodeSet {
  std::vector<double> points;
  std::vector<double> weights;     ///< The integrand times the rule's weight, over exp(log_scale).
  std::vector<double> statistics;  ///< Point after point.
  std::vector<Panel> panels;       ///< Of a sum, only its tail has any. Masses have that scale.
  std::vector<Stretch> stretches;
  std::vector<double> excess;  ///< The share of each weight that the Gauss rule lacks.
  std::vector<double> sizes;   ///< Of the terms of each exponent, which set its rounding.

  double log_scale = 0;
  double total = 0;  ///< Of the weights.
  double error = 0;  ///< A bound on the relative error of the total.
};

struct QuadratureOptions {
  /// A panel is halved until its error is this part of each sum. The default is about their
  /// rounding.
  double panel_error = 1e-15;

  /// The share of the mass at which a tail is cut off. The default is below a double's rounding.
  double negligible = 1e-17;

  /// A result with a greater error is refused. The default is loose, since an anchor reports its
  /// error and a fit judges that; beyond it the estimate of the error is itself unreliable.
  double largest_error = 1e-3;

  bool watch_statistics = true;  ///< Whether the second moments of the statistics must be accurate.
  bool watch_response = false;   ///< The same for y.

  /// The statistics of which only the means must be. Here y counts as the one after the last.
  std::vector<int> mean_only = {};
};

/// The relative error of a Kronrod rule, from its relative gap to the Gauss rule.
double kronrod_error(double gap);

/// Integrates or sums the density at these natural parameters, adaptively and outwards from each of
/// its peaks. Gives nothing if that is not accurate, or meets a point that cannot be evaluated.
std::optional<NodeSet> integrate(const Density& density, const Eigen::VectorXd& parameters,
                                 const QuadratureOptions& options = {});

/// The mass of a part of one of the measure's panels.
double mass_of(const Density& density, const Eigen::VectorXd& parameters, const NodeSet& measure,
               const Panel& part);

/// The y at a value of a panel's variable, and the converse.
double response_at(const Density& density, Chart chart, double variable);
double variable_at(const Density& density, Chart chart, double y);

/// What stands for the squares of one rule's deviations where only their mean need be accurate. It
/// grows as they do from `size` on, has no kink at 0, and does not bend unless it has to.
template <class Deviations>
typename Deviations::PlainObject softened_sizes(const Deviations& deviations, double size) {
  if (deviations.minCoeff() < 0 && deviations.maxCoeff() > 0) {
    return deviations.unaryExpr([&](double x) { return std::hypot(x, size); });
  }
  return deviations.abs() + size;
}

/// The statistics whose variances may be infinite: those on an edge, and y as a further one.
std::vector<int> without_variance(const Density& density, std::vector<int> on_edge,
                                  bool with_response);

/// Gives those finite variances: twice what the others explain of them, and on an edge the square
/// of the mean besides.
void stand_in_variances(const Density& density, const std::vector<int>& statistics, Anchor& anchor);

/// log A and the moments of a measure, with Anchor::state for these monomials.
Anchor summarize(const Density& density, const NodeSet& measure,
                 const std::vector<Exponents>& monomials);

/// Anchors by quadrature, with Anchor::state for these monomials. `with_response` adds y as a last
/// statistic. Its variance may be infinite, so a finite one stands in.
std::shared_ptr<const AnchorSource> quadrature_anchors(std::shared_ptr<const Density> density,
                                                       std::vector<Exponents> monomials,
                                                       bool with_response = false,
                                                       QuadratureOptions options = {});

}  // namespace helars::detail
