#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "newton.hpp"

namespace helars::detail {

/// The objective with its derivatives at a point.
struct Objective {
  Objective(const NewtonProblem& problem, const std::vector<Bound>& bounds, const Point& point)
      : gradient(point.slope), fisher(point.fisher) {
    for (const Bound& bound : problem.barrier > 0 ? bounds : std::vector<Bound>()) {
      const double room = slack(bound, point.theta);
      barrier -= problem.barrier * std::log(room);
      gradient[bound.index] += problem.barrier * bound.side / room;
      fisher(bound.index, bound.index) += problem.barrier / (room * room);
    }
  }

  double barrier = 0;
  Eigen::VectorXd gradient;
  Eigen::MatrixXd fisher;  ///< With the Hessian of the barrier.
};

struct LineSearch {
  /// The parts of a move that are tried.
  struct Fractions {
    double first = 1;
    double likely = 1;  ///< If the first two trials fail, the next goes no further than this.
  };

  /// Something that has cut a move so short is likely to be in the way of the next too. This is a
  /// fraction that reaches beyond it, or infinite.
  double likely_room(double first) const;

  std::optional<Point> point;
  double fraction = 1;
  bool left_domain = false;
  int inaccurate = 0;  ///< Trials that could not be evaluated.
};

/// A point on the way to `target` where the objective is lower by enough, if one is found.
LineSearch line_search(const NewtonProblem& problem, const std::vector<Bound>& bounds,
                       const Point& from, const Objective& here, const Bend& bend,
                       const Eigen::VectorXd& target, LineSearch::Fractions fractions);

}  // namespace helars::detail
