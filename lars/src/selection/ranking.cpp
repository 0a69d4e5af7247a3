#include "ranking.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/links.hpp>
#include <helars/manifold/detail/vector_family.hpp>
#include <numeric>
#include <set>
#include <utility>

#include "candidates.hpp"
#include "lasso/lasso.hpp"
#include "least_squares.hpp"
#include "path/refits.hpp"
#include "rivals/rivals.hpp"

namespace helars::detail {
namespace {

// The work of a backward path grows with the cube of this number, and here it takes weeks.
constexpr std::size_t most_ranked = 5000;

std::vector<int> lacking(const std::vector<int>& all, const std::vector<int>& some) {
  std::vector<int> rest;
  std::ranges::set_difference(all, some, std::back_inserter(rest));
  return rest;
}

// The candidates with the coordinates that the lasso gives them.
std::vector<Candidate> lasso_candidates(const Regressions& all, const Dataset& data,
                                        const FitOptions& options) {
  std::vector<Candidate> candidates = candidates_among(data, all.columns(), options);
  for (Candidate& candidate : candidates) {
    for (int& i : candidate.coordinates) {
      i = 1 + all.columns()[i - 1];
    }
  }
  return candidates;
}

}  // namespace

Ranking::Ranking(const Dataset& data, const Eigen::VectorXd& weights, const Family& family,
                 const FitOptions& options, bool fold, const Progress& progress)
    : method(options.method) {
  if (const VectorFamily* vector = VectorFamily::of(family)) {
    set_up_vector(data, weights, *vector, options);
    follow_backward(data, options, fold, progress);
    return;
  }
  std::optional<Regressions> all(std::in_place, data, weights, family, options.link,
                                 options.tolerance);
  std::vector<int> offered = all->columns();
  if (options.screen) {
    offered = screen(is_least_squares(family.traits(), options.link)
                         ? Regressions(data, weights, family, Link::canonical, options.tolerance)
                         : *all,
                     data, options, progress);
  }
  if (method == Method::lasso) {
    follow_lasso(of_lasso_.emplace(*all), data, options, fold, progress);
  } else {
    if (offered.size() > most_ranked + options.keep.size() &&
        std::ssize(offered) < all->row_count()) {
      throw AccuracyError(fmt::format(
          "there are {} covariates to rank, and the limit is {}; leave some out, or let the lasso "
          "pick some with --screen K",
          offered.size() - options.keep.size(), most_ranked));
    }
    const auto set_up = [&] { likelihood = all->estimable(offered); };
    if (lasso_pool == 0) {
      set_up();
    } else if (const auto obstacle = obstacle_to(set_up)) {
      throw NoEstimateError(fmt::format(
          "the {} left by screening have no estimate: {}; screen fewer, or use the method lasso",
          count_of(offered.size(), "covariate"), *obstacle));
    }
    columns = likelihood->layout().columns;
  }
  spanned = lacking(offered, columns);
  for (int j = 0; j < data.covariates.cols(); ++j) {
    if (all->spread(j) == 0) {
      constant.push_back(j);
    }
  }
  for (const int j : columns) {
    spreads.push_back(all->spread(j));
  }
  if (method != Method::lasso) {
    all.reset();  // Its list of the rows is as large as two columns.
    follow_backward(data, options, fold, progress);
  }
}

void Ranking::set_up_vector(const Dataset& data, const Eigen::VectorXd& weights,
                            const VectorFamily& family, const FitOptions& options) {
  check_link(family, options.link);
  if (method == Method::lasso || method == Method::dglars || options.screen) {
    throw InputError(fmt::format(
        "the lasso, screening and dglars are for one linear predictor, which the family {} has not "
        "here; use the method helars or backward",
        family.traits().name));
  }
  likelihood = vector_likelihood(data, weights, family, options.tolerance);
  const Layout& layout = likelihood->layout();
  columns = layout.columns;
  spreads.assign(layout.spreads.begin(), layout.spreads.end());
  constant = constant_columns(data, weights);
  std::vector<int> all(data.names.size());
  std::iota(all.begin(), all.end(), 0);
  spanned = lacking(lacking(all, constant), columns);
}

// The columns that are kept or that the lasso picks, and under a hierarchy their margins.
std::vector<int> Ranking::screen(const Regressions& all, const Dataset& data,
                                 const FitOptions& options, const Progress& progress) {
  const std::vector<Candidate> candidates = lasso_candidates(all, data, options);
  const auto wanted = static_cast<std::size_t>(options.screen.value_or(0));
  if (candidates.size() <= wanted) {
    return all.columns();
  }
  lasso_pool = std::ssize(candidates);
  LassoPath lasso = trace_lasso(all, static_cast<int>(data.covariates.cols()), candidates,
                                {{}, true, wanted}, [&](double /*part*/) { progress(0); });
  if (lasso.entered.size() < wanted) {
    warnings = std::move(lasso.warnings);
    warnings.push_back(fmt::format("screening leaves {} and not {}: no more enter the lasso's path",
                                   count_of(lasso.entered.size(), "candidate"), wanted));
  }
  std::set<std::string_view> picked;
  for (const int c : std::span(lasso.entered).first(std::min(wanted, lasso.entered.size()))) {
    picked.insert(candidates[c].name);
    picked.insert(candidates[c].margins.begin(), candidates[c].margins.end());
  }
  std::vector<int> left_out;
  for (const Candidate& candidate : candidates) {
    for (const int i :
         picked.contains(candidate.name) ? std::vector<int>() : candidate.coordinates) {
      left_out.push_back(i - 1);
    }
  }
  std::ranges::sort(left_out);
  return lacking(all.columns(), left_out);
}

void Ranking::follow_lasso(const Regressions& all, const Dataset& data, const FitOptions& options,
                           bool fold, const Progress& progress) {
  const std::vector<Candidate> candidates = lasso_candidates(all, data, options);
  LassoPath lasso = trace_lasso(all, static_cast<int>(data.covariates.cols()), candidates,
                                {options.lambdas, fold}, progress);
  likelihood = std::move(lasso.likelihood);
  path = std::move(lasso.path);
  columns = std::move(lasso.columns);
  order = written(lasso.entered, [&](int c) { return candidates[c].name; });
  std::ranges::reverse(order);
  lasso_pool = std::ssize(candidates);
  on_grid = lasso.on_grid;
  warnings = std::move(lasso.warnings);
}

void Ranking::follow_backward(const Dataset& data, const FitOptions& options, bool fold,
                              const Progress& progress) {
  const Loss& loss = likelihood->loss();
  std::vector<Candidate> candidates = candidates_among(data, columns, options);
  for (Candidate& candidate : candidates) {
    for (const int covariate : std::exchange(candidate.coordinates, {})) {
      std::ranges::copy(likelihood->layout().coordinates_of(covariate),
                        std::back_inserter(candidate.coordinates));
    }
  }
  if (method == Method::helars) {
    path = trace_path(loss, candidates, options.rule, !fold, progress);
  } else if (method == Method::backward) {
    path = eliminate_backward(loss, candidates, progress);
  } else {
    path = trace_equal_scores(loss, candidates, progress);
  }
  for (const PathStep& step : path.steps) {
    if (step.removed) {
      order.push_back(*step.removed);
    }
  }
}

void Ranking::refit(const Progress& progress) {
  if (of_lasso_) {
    LassoRefits found = refit_lasso(*of_lasso_, *likelihood, path, columns.size(), progress);
    refits = std::move(found.refits);
    refit_obstacle = std::move(found.obstacle);
  } else if (method == Method::backward) {
    std::ranges::transform(path.steps, std::back_inserter(refits), &PathStep::model);
  } else {
    refits = refit_path(likelihood->loss(), path, progress);
  }
}

Eigen::VectorXd Ranking::estimate_for(int step, int step_count) const {
  const int count = static_cast<int>(path.steps.size());
  const int own =
      method == Method::lasso ? std::min(step, count - 1) : std::max(0, count - step_count + step);
  const Submodel& model = own < std::ssize(refits) ? refits[own] : path.steps[own].model;
  return model.theta(likelihood->loss().space());
}

}  // namespace helars::detail
