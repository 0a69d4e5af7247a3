#include <algorithm>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>

#include "lasso.hpp"
#include "path/reporter.hpp"

namespace helars::detail {
namespace {

// Those of a likelihood's coordinates that earlier ones do not span. Throws NoEstimateError if they
// have no estimate.
std::vector<int> estimable_part(const Regressions& regressions, const Layout& layout,
                                std::vector<int> coordinates) {
  const auto is_covariate = [&](int i) { return i > 0 && i <= std::ssize(layout.columns); };
  std::vector<int> columns;
  for (const int i : coordinates) {
    if (is_covariate(i)) {
      columns.push_back(layout.columns[i - 1]);
    }
  }
  columns = regressions.estimable(columns)->layout().columns;
  std::erase_if(coordinates, [&](int i) {
    return is_covariate(i) && !std::ranges::binary_search(columns, layout.columns[i - 1]);
  });
  return coordinates;
}

}  // namespace

LassoRefits refit_lasso(const Regressions& regressions, const Likelihood& likelihood,
                        const Path& path, std::size_t width, const Progress& progress) {
  const Loss& loss = likelihood.loss();
  const Layout& layout = likelihood.layout();
  const std::vector<int> all = loss.space().without({});
  const bool is_wide = static_cast<double>(width) >= layout.sample_size;
  // If the largest model has an estimate, so has every one within it.
  bool all_estimable = false;
  if (!is_wide) {
    obstacle_to([&] { all_estimable = estimable_part(regressions, layout, all) == all; });
  }

  LassoRefits result;
  std::vector<Submodel>& refits = result.refits;
  const auto refit_all = [&] {
    for (std::size_t k = 0; k < path.steps.size(); ++k) {
      progress(static_cast<double>(k) / static_cast<double>(path.steps.size()));
      const Submodel& own = path.steps[k].model;
      if (k > 0 && own.coordinates == path.steps[k - 1].model.coordinates) {
        refits.push_back(refits.back());
        continue;
      }
      // So many covariates, picked from more than there are rows, would fit any response well.
      if (k > 0 && is_wide &&
          2.0 * static_cast<double>(own.coordinates.size()) > layout.sample_size) {
        throw NoEstimateError("it has more parameters than half the rows");
      }
      const std::vector<int> coordinates =
          all_estimable ? own.coordinates : estimable_part(regressions, layout, own.coordinates);
      const Eigen::VectorXd start = (k == 0 ? own : refits.back()).theta(loss.space())(coordinates);
      const std::unique_ptr<const Loss> smaller = loss.on(coordinates);
      Point refit = minimize(*smaller, start);
      working_covariance(smaller->space(), refit);  // One without standard errors ends the refits.
      refits.push_back({coordinates, std::move(refit)});
    }
  };
  result.obstacle = obstacle_to(refit_all).value_or("");
  return result;
}

}  // namespace helars::detail
