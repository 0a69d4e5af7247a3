#pragma once

#include <helars/manifold/detail/loss.hpp>
#include <helars/manifold/detail/peaks.hpp>
#include <optional>

#include "rows/predictor_line.hpp"

namespace helars::detail {

/// For each row, its xi and then the slopes of that by the linear predictor and the extra
/// parameters. It is given the linear predictors, and is empty for the canonical link.
using Tangents = std::function<Eigen::MatrixXd(const Eigen::ArrayXd&)>;

/// The greatest log height of another mode over the one that is nearest to 0, at the ends of a
/// range of xi. It is minus infinity without one, and infinity outside the domain.
double second_mode_height(const PeakSource& source, Interval range, const Eigen::VectorXd& extra);

/// A small second mode, many deviations from the data, adds its mass M to the loss. log M is convex
/// in the parameters, and so steep that the loss has a curved wall, along which Newton's steps only
/// creep. Those steps foretell a change of M that is linear. This makes that true, by lowering the
/// last parameter, which is a correction of second order.
class FarModes : public Bend {
 public:
  /// `rows` has those where xi is extreme. The source outlives this. If p has no slope at all, the
  /// loss is taken to be the divergence from there.
  FarModes(const PeakSource& source, Predictor rows, PredictorLine recent, const Tangents& tangents,
           const Point& p, double total_weight);

  bool on_wall() const override;
  Step operator()(Eigen::VectorXd target) const override;

  /// Whether p has a far mode, however small.
  bool has_mode() const {
    return std::ranges::any_of(sides_, [](const Side& side) { return side.mode.has_value(); });
  }

 private:
  // The highest peak at a side's distances from the main one, over all rows.
  struct Mode {
    double log_mass = 0;
    Eigen::VectorXd statistics;  // Less those of the main peak.
    Eigen::ArrayXd shares;       // Of the rows in the mass.
  };

  // One end of the range of xi, as it is at p. One with several far modes may have two of these.
  struct Side {
    double direction = 1;
    Eigen::VectorXd parameters;
    Peak main;
    Interval distances;  // Of the modes that it is for.
    std::optional<Mode> mode = {};
  };

  // A straight step, with the xi of the rows at its end.
  struct Straight {
    Eigen::VectorXd theta;
    Eigen::ArrayXd xi;
    Eigen::ArrayXd pulls;  // What residuals add to those. Empty if they are not known.
  };

  // The mass at its end.
  struct Forecast {
    double ratio;      // To that at p.
    double log_ratio;  // What it would be at the step's xi, which a mode under a link pushes back.
  };

  // By how much log M is too great, and its slope by the parameter that is lowered.
  struct Excess {
    double value;
    double slope = 0;
  };

  void add_side(Side side);
  Straight straight_to(Eigen::VectorXd theta) const;
  Eigen::VectorXd parameters_at(double direction, const Eigen::ArrayXd& xi,
                                const Eigen::VectorXd& theta) const;
  Eigen::ArrayXd masses(const Eigen::ArrayXd& xi, double distance) const;
  std::optional<Mode> mode_at(const Side& side, const Eigen::ArrayXd& xi,
                              const Eigen::VectorXd& parameters) const;
  bool shows(const Side& side, Eigen::Index statistic) const;
  double rise(const Mode& mode, const Eigen::ArrayXd& xi, const Eigen::VectorXd& theta) const;
  Forecast forecast(const Mode& mode, const Straight& straight) const;
  void lower(const Side& side, const Straight& straight, Step& step) const;

  const PeakSource& source_;
  Predictor rows_;
  mutable PredictorLine recent_;
  Eigen::VectorXd extra_;  // This and what follows are at p.
  Eigen::VectorXd slope_;  // By the extra parameters.
  double total_weight_;
  Eigen::ArrayXd predictors_;
  Eigen::MatrixXd tangents_;
  Eigen::ArrayXd xi_;
  std::vector<Side> sides_;
};

}  // namespace helars::detail
