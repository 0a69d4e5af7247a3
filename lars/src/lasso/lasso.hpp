#pragma once

#include <helars/manifold/detail/likelihood.hpp>
#include <limits>

#include "path/path.hpp"

namespace helars::detail {

/// Which steps of the lasso are wanted.
struct LassoRequest {
  std::vector<double> lambdas;  ///< Falling; empty for the knots, or a grid.

  /// Whether the path may end before the last of those, where it cannot be computed.
  bool may_end_early = true;

  std::size_t most_entered =
      std::numeric_limits<std::size_t>::max();  ///< It ends once so many have.
};

struct LassoPath {
  std::shared_ptr<const Likelihood> likelihood;  ///< On at least the covariates that ever enter.
  Path path;
  std::vector<int> columns;  ///< The covariates that are kept or can enter.
  std::vector<int> entered;  ///< The candidates that do, first to enter first.
  bool on_grid = false;
  std::vector<std::string> warnings;
};

/// The path of the lasso. A candidate's coordinates are its columns of the data, counted from 1.
LassoPath trace_lasso(const Regressions& regressions, int covariate_count,
                      const std::vector<Candidate>& candidates, const LassoRequest& request,
                      const Progress& progress);

/// The refits of a lasso's first steps, and why the next has none.
struct LassoRefits {
  std::vector<Submodel> refits;
  std::string obstacle;
};

/// `width` is the number of covariates that the lasso could take.
LassoRefits refit_lasso(const Regressions& regressions, const Likelihood& likelihood,
                        const Path& path, std::size_t width, const Progress& progress);

}  // namespace helars::detail
