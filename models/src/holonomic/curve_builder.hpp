#pragma once

#include <exception>
#include <helars/manifold/normalizer.hpp>
#include <memory>
#include <optional>

#include "curve/anchor.hpp"
#include "curve/piecewise_curve.hpp"
#include "domain/domain.hpp"
#include "moment_system.hpp"

namespace helars::detail {

/// A derived system with anchors for its state, or anchors alone.
struct AnchoredSystem {
  std::optional<MomentSystem> system;
  std::shared_ptr<const AnchorSource> anchors;
  std::exception_ptr obstacle = nullptr;  ///< Without a system, the error that its derivation met.
};

/// How accurate a curve is to be.
struct CurveAim {
  double tolerance = 0;
  bool for_link = false;  ///< Whether its covariances enter the slopes of the likelihood.
};

struct BuiltCurve {
  std::shared_ptr<const PiecewiseCurve> curve;  ///< Null if no accurate curve could be had.
  Budget budget;                                ///< What it was held to.
  Work work;
};

/// Covers the requested range with polynomial pieces, one for each cell. A sweep integrates the
/// system in xi from an anchor, at the end of the range from which errors grow less. It starts
/// again from a new anchor before its estimated error passes the budget. Cells where the
/// system is singular or too ill-conditioned are interpolated from anchors alone, as are all cells
/// where there is no system.
BuiltCurve build_curve(const AnchoredSystem& source, const Domain& domain,
                       const CurveRequest& request, CurveAim aim);

}  // namespace helars::detail
