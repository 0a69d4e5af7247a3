#pragma once

#include <helars/manifold/detail/likelihood.hpp>
#include <vector>

namespace helars::detail {

/// The lasso's estimate at one weight of the penalty. The coordinates are the intercept, every
/// covariate of the data, and the extra parameters.
struct LassoPoint {
  double weight = 0;  ///< Lambda, in working units.
  Eigen::VectorXd theta;
  Eigen::VectorXd slope;  ///< Of the loss, by the covariates.
  double solver_error = 0;
  std::vector<int> support = {};  ///< The candidates that are not 0.
};

/// A regression on some of those coordinates.
struct LassoFrame {
  std::vector<int> coordinates;
  std::shared_ptr<const Likelihood> likelihood;
};

/// Solves the lasso on the few candidates that may be in, and holds the others to the conditions of
/// a minimum. So it needs the slope by every covariate, but second derivatives by few.
class LassoSolver {
 public:
  /// The candidates have the coordinates of a LassoPoint, and all other covariates are kept. Throws
  /// NoEstimateError if those have no estimate. The regressions must outlive the solver.
  LassoSolver(const Regressions& regressions, int covariate_count,
              const std::vector<Candidate>& candidates);

  /// The norm of each candidate, which lacks the covariates that its earlier ones span.
  const std::vector<Norm>& norms() const { return norms_; }

  /// The coordinates that are kept or belong to these candidates, in rising order.
  std::vector<int> coordinates(const std::vector<int>& members) const;

  /// The covariates that are kept or belong to any candidate, as columns of the data.
  std::vector<int> columns() const;

  /// The estimate without any candidate, at the least weight that gives it.
  const LassoPoint& empty() const { return empty_; }

  /// The estimate, sought from one at a greater weight. Throws as minimize() does.
  LassoPoint solve(double weight, const LassoPoint& from);

  /// The same with all candidates but these held at 0.
  LassoPoint solve_among(const std::vector<int>& members, double weight, const LassoPoint& from);

  /// The greatest dual norm of the slope that leaves a candidate at 0, with an allowance for
  /// errors.
  double threshold(const LassoPoint& point) const;

  double total_weight() const { return frame_.likelihood->loss().space().total_weight; }

  /// A frame that has at least these coordinates.
  const LassoFrame& frame(const std::vector<int>& coordinates);

 private:
  std::vector<int> columns_at(const std::vector<int>& coordinates) const;
  void refuse_a_runaway(const LassoPoint& from, const LassoPoint& point) const;
  bool add_strongest(const LassoPoint& point, double least, std::vector<int>& members) const;
  LassoPoint completed(double weight, const std::vector<int>& coordinates, const Point& minimum);

  const Regressions& regressions_;
  int covariate_count_;
  std::vector<int> kept_;  // Coordinates, with the intercept and the extra parameters.
  std::vector<Norm> norms_;
  bool framed_whole_ = false;
  LassoFrame frame_;
  LassoPoint empty_;
};

}  // namespace helars::detail
