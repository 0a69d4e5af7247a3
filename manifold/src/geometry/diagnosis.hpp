// Why a search by Newton's method does not converge, told as early as its steps allow.

#pragma once

#include <algorithm>
#include <cmath>
#include <helars/manifold/detail/geometry.hpp>
#include <optional>
#include <string>
#include <utility>

#include "newton.hpp"

namespace helars::detail {

/// A mode or a mean beyond so many deviations of the response is far from all the data.
inline constexpr double distant = 100;

/// Tells from the run of the steps why Newton's method does not converge. It compares each step
/// with the last, by its length and by its decrement, which is its Fisher length per row.
class History {
 public:
  using Stop = NewtonResult::Stop;

  void record(double decrement, double length, bool hindered) {
    const double ratio = decrement / decrement_;
    const double growth = length / length_;
    const bool levels = levelling_ratios.covers({ratio, ratio}) && growth > least_levelling_growth;
    levelling_ = levels && !hindered ? levelling_ + 1 : 0;
    const bool doubles = ratio > least_doubling_ratio && growth > least_doubling_growth;
    doubling_ = doubles ? doubling_ + 1 : std::max(0, doubling_ - lapse_of_doubling);
    hindered_ = hindered ? hindered_ + 1 : 0;
    decrement_ = decrement;
    length_ = length;
  }

  double decrement() const { return decrement_; }
  int hindered() const { return hindered_; }
  bool levelled() const { return levelling_ >= telling_levelling; }
  bool hopeless() const { return doubling_ >= most_doublings || hindered_ >= most_hindered; }

  /// A last step that met an edge by chance does not explain a Fisher matrix that `is_singular`.
  Stop diagnosis(const Space& space, bool is_singular) const {
    constexpr int telling_hindered = 3;
    if (levelled()) {
      return Stop::levelled;
    }
    if (doubling_ >= telling_doublings && !space.is_bounded) {
      return Stop::unbounded;
    }
    if (is_singular && hindered_ < telling_hindered) {
      return Stop::singular;
    }
    return hindered_ > 0 ? Stop::at_edge : Stop::failed;
  }

 private:
  // Where the loss levels off as exp(-t) does, each step is as long as the last, and its decrement
  // is exp(-1/2) = 0.6 times the last. Quadratic convergence never keeps that up for 8 steps.
  static constexpr Interval levelling_ratios{0.3, 0.9};
  static constexpr double least_levelling_growth = 0.7;
  static constexpr int telling_levelling = 8;

  // Towards a perfect fit the loss falls as -log(t) does: the decrement stays, and each step is
  // twice as long as the last. A step that breaks the pattern takes some of the count back. A start
  // at the wrong scale looks the same for a while, but not for a factor of 2^60.
  static constexpr double least_doubling_ratio = 0.8;
  static constexpr double least_doubling_growth = 1.3;
  static constexpr int lapse_of_doubling = 4;
  static constexpr int telling_doublings = 12;
  static constexpr int most_doublings = 60;

  // So many steps in a row that an edge cut short have brought the slack down to rounding.
  static constexpr int most_hindered = 40;

  double decrement_ = 1;
  double length_ = 1;
  int levelling_ = 0;
  int doubling_ = 0;
  int hindered_ = 0;
};

/// Tells early that the minimum lies beyond an open bound, where the family grows costly and
/// inaccurate: the curvature has settled as the bound nears, and is far too low to stop the
/// descent.
class EdgeWatch {
 public:
  bool beyond(const NewtonStep& step, double decrement) {
    constexpr double most_decrement = 0.1;  // Within this the quadratic model can be trusted.
    constexpr double least_overshoot = 4;   // A loss that rises as -log(slack) overshoots by less.
    constexpr double most_change = 2;       // Such a loss would change its curvature 16-fold.
    const double before = std::exchange(variance_, 0);
    if (step.blocked < 0) {
      return false;
    }
    variance_ = step.inverse(step.blocked, step.blocked);
    return decrement < most_decrement && step.overshoot > least_overshoot &&
           variance_ < most_change * before && before < most_change * variance_;
  }

 private:
  double variance_ = 0;
};

/// Under a link, a second mode can give some rows their means, and the further away it is the less
/// that costs. A maximum on the way is seldom more than two periods from the start. A distant mode
/// also puts a kink in each row's loss, and a step then gets past only a few rows. Where a tail
/// falls as a power, the means themselves can go on growing at little cost.
class DriftWatch {
 public:
  using Stop = NewtonResult::Stop;

  std::optional<Stop> verdict(const Loss& loss, const Point& point, double decrement) {
    constexpr int period = 25;
    constexpr double least_gain = 10;  // A search that nears its end gains far more in a period.
    if (++count_ % period != 0) {
      return std::nullopt;
    }
    const double before = std::exchange(distance_, loss.second_mode_distance(point));
    const bool is_slow = std::exchange(decrement_, decrement) < least_gain * decrement;
    const double farthest = std::exchange(farthest_, loss.farthest_mean(point));
    if (is_slow && farthest > distant && farthest_ > farthest) {
      return Stop::escaping;
    }
    if (before > 0 && distance_ > before) {
      return Stop::drifting;
    }
    return is_slow && std::min(before, distance_) > distant ? std::optional(Stop::creeping)
                                                            : std::nullopt;
  }

 private:
  int count_ = 0;
  double distance_ = 0;
  double farthest_ = 0;
  double decrement_ = 0;
};

/// A mean that a search has pressed so near to an end of its range, in deviations, belongs there.
inline constexpr double touching = 1e-6;

/// Under a link, an end of the range of the means that some row is so near to, in deviations.
inline std::string obstacle_within(const Loss& loss, const Point& point, double distance) {
  if (point.hessian.size() == 0) {
    return "";
  }
  const Eigen::VectorXd shift = distance * Eigen::VectorXd::Unit(point.theta.size(), 0);
  const std::string below = loss.obstacle(point.theta - shift);
  return below.empty() ? loss.obstacle(point.theta + shift) : below;
}

/// Scoring shuns an obstacle, unless the loss falls all the way to it. It then aims right at it, or
/// goes a constant part of the way each time until the rest is lost in rounding.
inline std::string final_obstacle(const Loss& loss, const Point& point, const History& history,
                                  const Eigen::VectorXd& beyond) {
  constexpr int telling_hindered = 10;
  const std::string ahead = history.hindered() >= telling_hindered ? loss.obstacle(beyond) : "";
  return ahead.empty() ? obstacle_within(loss, point, touching) : ahead;
}

/// Whether a failed search has ended where the intercept and the extra parameters alone have a
/// Fisher matrix that is nearly singular.
inline bool has_collinear_statistics(const Space& space, const Point& point) {
  constexpr double most_inflation = 1e12;
  if (point.fisher.size() == 0 || space.extra_count == 0 || space.extra_count == space.dimension) {
    return false;
  }
  return greatest_inflation(point.fisher(space.common(), space.common())) > most_inflation;
}

/// Whether it has taken a mean far beyond the responses, from where Loss::farthest_mean was
/// `first`. Such rows keep so little information that the last steps may aim at any obstacle.
inline bool has_escaped(const Loss& loss, const Point& point, double first) {
  constexpr double least_growth = 10;
  constexpr double near = 1e-3;
  // None of n responses lies more than the root of n deviations from their mean.
  const double beyond = std::clamp(std::sqrt(loss.space().total_weight), least_growth, distant);
  return point.fisher.size() > 0 &&
         loss.farthest_mean(point) > std::max(beyond, least_growth * first) &&
         obstacle_within(loss, point, near).empty();
}

}  // namespace helars::detail
