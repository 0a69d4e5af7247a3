#pragma once

#include <helars/lars/fit.hpp>
#include <helars/manifold/detail/likelihood.hpp>

#include "path/path.hpp"

namespace helars::detail {

/// The path of some rows by any method, in working units.
struct Ranking {
  /// Screens the candidates if that is asked for, and traces the path. In a `fold`, a lasso may end
  /// before its last lambda. The data and the family must outlive the ranking.
  Ranking(const Dataset& data, const Eigen::VectorXd& weights, const Family& family,
          const FitOptions& options, bool fold, const Progress& progress);

  /// Finds the refits.
  void refit(const Progress& progress);

  /// The estimate that stands for a step of another path of `step_count` steps. Lasso steps match
  /// by their number, and others by how many candidates are left. Where this path is too short, its
  /// fullest model stands in.
  Eigen::VectorXd estimate_for(int step, int step_count) const;

  Method method;
  std::shared_ptr<const Likelihood> likelihood;
  Path path;
  std::vector<Submodel> refits;  ///< Of the first steps, which are all unless it is a lasso.
  std::string refit_obstacle;    ///< Why the next has none.

  std::vector<int> columns;        ///< Those of Fit::covariates.
  std::vector<double> spreads;     ///< Their standard deviations.
  std::vector<int> constant;       ///< The columns that are dropped as constant,
  std::vector<int> spanned;        ///< and as spanned by earlier ones.
  std::vector<std::string> order;  ///< As Fit::order.
  long lasso_pool = 0;             ///< How many candidates the lasso picked from, if it did.
  bool on_grid = false;
  std::vector<std::string> warnings;

 private:
  void set_up_vector(const Dataset& data, const Eigen::VectorXd& weights,
                     const VectorFamily& family, const FitOptions& options);
  std::vector<int> screen(const Regressions& all, const Dataset& data, const FitOptions& options,
                          const Progress& progress);
  void follow_lasso(const Regressions& all, const Dataset& data, const FitOptions& options,
                    bool fold, const Progress& progress);
  void follow_backward(const Dataset& data, const FitOptions& options, bool fold,
                       const Progress& progress);

  std::optional<Regressions> of_lasso_;  // Its refits need them.
};

}  // namespace helars::detail
