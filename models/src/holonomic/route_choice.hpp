#pragma once

#include "curve_builder.hpp"

namespace helars::detail {

/// Tells from the work of a fit's curves so far whether shared nodes are quicker than sweeps.
class RouteChoice {
 public:
  /// For a curve over a range of xi. Those for a single xi tell nothing.
  void record(const BuiltCurve& built, Eigen::Index extra_count, bool is_from_nodes) {
    const Work& work = built.work;
    (is_from_nodes ? cost_of_nodes_ : cost_of_sweep_) =
        work.ode_steps + steps_per_quadrature * work.quadratures;
    has_long_sweeps_ = has_long_sweeps_ || work.ode_steps > most_usual_steps;
    // Several extra parameters leave no sheet to share a sweep. Nodes take over at once if a sweep
    // has needed them to fill its curve.
    if (extra_count > 1) {
      sweeps_left_ = built.precedent.nodes.empty() ? sweeps_left_ - 1 : 0;
    }
  }

  /// Nodes serve a few deviations each, so over a very wide range a sweep may win again.
  bool prefers_nodes() const {
    return sweeps_left_ <= 0 || (has_long_sweeps_ && cost_of_nodes_ < cost_of_sweep_);
  }

 private:
  // A curve that takes more nears an edge or a tail, where sweeps cost several times as much as
  // shared nodes, even with a sheet.
  static constexpr long most_usual_steps = 500;
  static constexpr long steps_per_quadrature = 40;

  // Those are Newton's long steps from its start, too far apart to share nodes.
  static constexpr int first_curves = 8;

  long cost_of_sweep_ = 0;  // Of the last curve of each kind.
  long cost_of_nodes_ = 0;
  long sweeps_left_ = first_curves;
  bool has_long_sweeps_ = false;
};

}  // namespace helars::detail
