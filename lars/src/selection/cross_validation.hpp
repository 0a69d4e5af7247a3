#pragma once

#include <helars/lars/fit.hpp>
#include <vector>

#include "ranking.hpp"

namespace helars::detail {

/// The rows of a data set, as resampling sees them.
struct Resampled {
  Eigen::VectorXd weights;
  bool whole_rows = false;  ///< Whether a whole weight is not that many rows, as trials are not.

  /// The path of the same rows with other weights.
  std::function<Ranking(const Eigen::VectorXd& weights, const Progress& progress)> rank;
};

/// What cross-validation found.
struct Validation {
  std::vector<CrossValidation> steps;
  bool decisive = true;  ///< If not, too few folds could be scored, and the numbers are NaN.
  std::vector<std::string> warnings;
};

/// The held-out log-likelihood of each of `step_count` steps, over seeded folds. The path and its
/// refits are made anew in each fold, and steps are matched as Ranking::estimate_for() does.
/// A fold or a row that cannot be scored at some step is left out at all, with a warning.
Validation cross_validate(const Resampled& rows, const FitOptions& options, int step_count,
                          const Progress& progress);

}  // namespace helars::detail
