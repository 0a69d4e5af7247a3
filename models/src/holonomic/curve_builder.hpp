#pragma once

#include <exception>
#include <helars/manifold/normalizer.hpp>
#include <limits>
#include <memory>
#include <optional>

#include "cell_widths.hpp"
#include "curve/anchor.hpp"
#include "curve/piecewise_curve.hpp"
#include "domain/domain.hpp"
#include "moment_system.hpp"
#include "node_store.hpp"

namespace helars::detail {

/// A derived system with anchors for its state, or anchors alone.
struct AnchoredSystem {
  std::optional<MomentSystem> system;
  std::shared_ptr<const AnchorSource> anchors;
  std::exception_ptr obstacle = nullptr;  ///< Without a system, the error that its derivation met.
};

/// What a curve from shared nodes leaves to those at parameters nearby.
struct Precedent {
  NodeSets nodes;
  CellWidths widths;
};

/// A curve that needs more is given up, so that a fit tries a shorter step instead.
struct Effort {
  long cells = 600;
  long anchors = std::numeric_limits<long>::max();  ///< Of those that fill cells.
};

/// How accurate a curve is to be, and how it is to be made.
struct CurveAim {
  double tolerance = 0;
  bool for_link = false;  ///< Whether its covariances enter the slopes of the likelihood.

  /// If given, there is no sweep, and the cells come from its nodes wherever they serve.
  const Precedent* precedent = nullptr;

  Effort most = {};

  /// Whether a range that is a point gets one anchor, and not a cell around it.
  bool takes_points = false;

  /// Whether to give up unless shared nodes serve both ends of the range.
  bool needs_nodes = false;
};

struct BuiltCurve {
  std::shared_ptr<const PiecewiseCurve> curve;  ///< Null if no accurate curve could be had.
  Budget budget;                                ///< What it was held to.
  Work work;
  Precedent precedent;
};

/// Covers the requested range with polynomial pieces, one for each cell. A sweep integrates the
/// system in xi from an anchor, at the end of the range from which errors grow less. It starts
/// again from a new anchor before its estimated error passes the budget. Cells where the
/// system is singular or too ill-conditioned are interpolated from quadratures, as are all cells
/// where there is no system. One set of nodes serves a whole cell or several, where it can.
BuiltCurve build_curve(const AnchoredSystem& source, const Domain& domain,
                       const CurveRequest& request, CurveAim aim);

}  // namespace helars::detail
