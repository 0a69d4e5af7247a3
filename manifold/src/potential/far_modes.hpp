#pragma once

#include <helars/manifold/detail/loss.hpp>
#include <helars/manifold/detail/peaks.hpp>
#include <optional>

#include "design.hpp"

namespace helars::detail {

/// A small second mode, many deviations from the data, adds its mass M to the loss. log M is convex
/// in the parameters, and so steep that the loss has a curved wall, along which Newton's steps only
/// creep. Those steps foretell a change of M that is linear. This makes that true, by lowering the
/// last parameter, which is a correction of second order.
class FarModes : public Bend {
 public:
  /// `rows` has those where xi is extreme. The normalizer is the source, and outlives this.
  FarModes(const Normalizer& normalizer, const PeakSource& source, Predictor rows, const Point& p,
           double total_weight);

  Step operator()(Eigen::VectorXd target) const override;

 private:
  // The highest peak beyond the main one, over all rows.
  struct Mode {
    double log_mass = 0;
    Eigen::VectorXd statistics;  // Less those of the main peak.
    Eigen::ArrayXd shares;       // Of the rows in the mass.
  };

  // One end of the range of xi, as it is at p.
  struct Side {
    double direction = 1;
    Eigen::VectorXd parameters;
    Peak main;
    std::optional<Mode> mode = {};
  };

  struct Excess {
    double value;
    double slope = 0;  // By the parameter that is lowered.
  };

  Eigen::ArrayXd xi_at(const Eigen::VectorXd& theta) const;
  Eigen::VectorXd parameters_at(double direction, const Eigen::ArrayXd& xi,
                                const Eigen::VectorXd& theta) const;
  std::optional<Mode> mode_at(const Side& side, const Eigen::ArrayXd& xi,
                              const Eigen::VectorXd& parameters) const;
  void lower(const Side& side, const Eigen::ArrayXd& xi, const Eigen::VectorXd& target,
             Step& step) const;

  const Normalizer& normalizer_;
  const PeakSource& source_;
  Predictor rows_;
  Eigen::VectorXd slope_;  // By the extra parameters.
  double total_weight_;
  Eigen::ArrayXd xi_;
  std::vector<Side> sides_;
};

}  // namespace helars::detail
