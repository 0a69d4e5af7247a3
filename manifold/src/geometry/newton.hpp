#pragma once

#include <Eigen/Core>
#include <helars/manifold/detail/loss.hpp>
#include <helars/manifold/detail/penalty.hpp>
#include <optional>
#include <vector>

namespace helars::detail {

/// How far a coordinate is from its bound; negative beyond it.
inline double slack(const Bound& bound, const Eigen::VectorXd& theta) {
  return bound.side * (bound.limit - theta[bound.index]);
}

/// The farthest that one step may take a bounded coordinate: onto a closed bound, or most of the
/// way to an open one.
inline double reach(const Bound& bound, const Eigen::VectorXd& theta) {
  constexpr double slack_left = 0.25;  // Near an open bound, log A changes with log(slack).
  return bound.closed ? bound.limit : bound.limit + slack_left * (theta[bound.index] - bound.limit);
}

struct NewtonStep {
  Eigen::VectorXd target;   ///< The minimum of the quadratic model within reach of the bounds.
  Eigen::MatrixXd inverse;  ///< Of the Hessian on the free coordinates, and 0 on the others.
  int blocked = -1;      ///< The coordinate of an open bound that held the step back, if one did.
  double overshoot = 0;  ///< How many times its slack the step would otherwise have gone.
};

/// The Newton step on the free coordinates, or nothing when the Hessian is singular.
std::optional<NewtonStep> newton_step(const Eigen::VectorXd& theta, const Eigen::VectorXd& gradient,
                                      const Eigen::MatrixXd& hessian, const std::vector<int>& free,
                                      std::vector<Bound> bounds);

/// Minimise loss + penalty - barrier * (sum of the logarithms of the bounds' slacks).
struct NewtonProblem {
  const Loss& loss;
  const std::vector<int>& free;
  const Penalty& penalty;
  double barrier = 0;
  bool has_curved_edge = false;  ///< If so, the search ends as soon as its steps keep meeting that.

  // As in Hints.
  double laxity = 1;
  Second second = Second::hessian;

  /// For a last try: no step is bent, and the search goes on along the limit of accuracy.
  bool is_patient = false;
};

/// The same as newton_step(), with the problem's penalty added to the quadratic model.
std::optional<NewtonStep> penalized_step(const NewtonProblem& problem, const Eigen::VectorXd& theta,
                                         Eigen::VectorXd gradient, const Eigen::MatrixXd& hessian,
                                         const std::vector<Bound>& bounds);

struct Polished {
  Eigen::VectorXd target;
  std::optional<Point> minimum = {};  ///< If that is shown to be one. It has no Fisher matrix.
};

/// Where a penalised step with many coordinates leads if it is repeated with slopes alone, which
/// cost little beside a Fisher matrix and its inverse. It goes at least to the Fisher distance
/// `close` per row.
Polished polished(const NewtonProblem& problem, const Point& from, const NewtonStep& step,
                  double close);

struct NewtonResult {
  enum class Stop {
    converged,
    levelled,    ///< The objective levels off while the parameters run away.
    unbounded,   ///< It falls without bound.
    drifting,    ///< It keeps falling while a second mode moves away.
    creeping,    ///< It falls slowly while a distant second mode gives some rows their means.
    escaping,    ///< It keeps falling while the mean of some rows moves far from the responses.
    at_edge,     ///< The steps keep running into the edge of the domain.
    inaccurate,  ///< They keep running into parameters where the loss cannot be computed.
    collinear,   ///< They reach parameters where rounding does not tell the statistics apart.
    singular,    ///< They reach some where the Fisher matrix cannot be inverted.
    unstarted,   ///< It cannot be computed at any start.
    failed
  };

  Point point;
  Stop stop = Stop::failed;
  std::string obstacle = {};  ///< Loss::obstacle where the last step aimed.
  bool left_domain = false;   ///< Whether that step did, at an end which is no bound.
};

/// Damped Newton steps with an active set, from a valid point.
NewtonResult newton(const NewtonProblem& problem, Point start, int most_steps);

}  // namespace helars::detail
