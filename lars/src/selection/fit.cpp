#include <helars/lars/fit.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/lars/detail/options.hpp>
#include <helars/manifold/detail/counts.hpp>
#include <helars/manifold/detail/vector_family.hpp>
#include <set>
#include <utility>

#include "cross_validation.hpp"
#include "least_squares.hpp"
#include "path/readings.hpp"
#include "path/refits.hpp"
#include "path/reporter.hpp"
#include "selection.hpp"
#include "weights.hpp"

namespace helars {
namespace {

detail::Progress stage(const FitOptions& options, std::string_view name) {
  return [&options, name](double fraction) {
    if (options.progress) {
      options.progress(name, fraction);
    }
  };
}

void describe_dropped(const Dataset& data, const detail::Ranking& ranking, Fit& result) {
  constexpr std::size_t most_told = 20;  // Beyond that, one sentence tells of all.
  std::vector<int> dropped;
  std::ranges::merge(ranking.constant, ranking.spanned, std::back_inserter(dropped));
  result.dropped = detail::written(dropped, [&](int j) { return data.names[j]; });
  if (dropped.size() > most_told) {
    result.warnings.push_back(fmt::format(
        "{} covariates are dropped, {} as constant and {} as spanned by the intercept and earlier "
        "columns: {}",
        dropped.size(), ranking.constant.size(), ranking.spanned.size(),
        detail::list_of(result.dropped)));
    return;
  }
  for (const int j : dropped) {
    result.warnings.push_back(fmt::format("the covariate '{}' is dropped: {}", data.names[j],
                                          std::ranges::binary_search(ranking.constant, j)
                                              ? "it is constant"
                                              : "the intercept and earlier columns span it"));
  }
}

void describe_covariates(const Dataset& data, const detail::Ranking& ranking,
                         const FitOptions& options, Fit& result) {
  result.covariates = detail::written(ranking.columns, [&](int j) { return data.names[j]; });
  result.spreads = Eigen::VectorXd::Map(ranking.spreads.data(), std::ssize(ranking.spreads));
  const std::set<std::string_view> kept(options.keep.begin(), options.keep.end());
  std::set<std::string_view> ranked;
  for (const std::string& name : result.covariates) {
    if (kept.contains(name)) {
      result.kept.push_back(name);
    } else {
      ranked.insert(name);
    }
  }
  for (Group group : data.groups) {
    std::erase_if(group.covariates,
                  [&](const std::string& name) { return !ranked.contains(name); });
    if (!group.covariates.empty()) {
      result.groups.push_back(std::move(group));
    }
  }
  describe_dropped(data, ranking, result);
}

void judge_accuracy(const detail::Space& space, double error, Fit& result) {
  const double tolerance = space.tolerance;
  detail::check_path_error(space, error);
  if (error > detail::warning_factor * tolerance) {
    result.warnings.push_back(
        fmt::format("the estimated error is {:.0e}, well above the aim of {:.0e}{}", error,
                    tolerance, space.collinearity));
  }
  result.diagnostics.error_estimate = error;
}

// A lasso's likelihood may lack the covariates that never enter.
void widen(Parameters& parameters, const detail::Ranking& ranking) {
  Eigen::VectorXd all = Eigen::VectorXd::Zero(std::ssize(ranking.columns));
  all(detail::positions(ranking.likelihood->layout().columns, ranking.columns)) =
      parameters.coefficients;
  parameters.coefficients = std::move(all);
}

void add_refits(const detail::Ranking& ranking, Fit& result) {
  const detail::Likelihood& likelihood = *ranking.likelihood;
  for (std::size_t k = 0; k < ranking.refits.size(); ++k) {
    Refit& refit = result.steps[k].refit.emplace(report_refit(likelihood, ranking.refits[k]));
    detail::add_readings(result, likelihood.layout().covariates, ranking.refits[k].coordinates,
                         refit);
    widen(refit.estimate, ranking);
    widen(refit.standard_errors, ranking);
  }
}

void warn_of_greater_maximum(const detail::Ranking& ranking, Fit& result) {
  const detail::Point& first = ranking.path.steps.front().model.point;
  for (std::size_t k = 0; result.method != Method::lasso && k < ranking.refits.size(); ++k) {
    const detail::Point& refit = ranking.refits[k].point;
    if (detail::clearly_below(refit, first, ranking.likelihood->loss().space())) {
      result.warnings.push_back(fmt::format(
          "the likelihood has several maxima, and the path starts from a lesser one: the refit of "
          "step {} has a log-likelihood greater by {:.3g}; with the canonical link there is only "
          "one",
          k, static_cast<double>(first.loss - refit.loss)));
      return;
    }
  }
}

// Among so many candidates, some that have no effect gain more than BIC charges. The extended BIC
// of Chen and Chen (2008) also charges for the number of models of that size.
void extend_bic(long pool, Fit& fit) {
  fit.extended_bic = true;
  const std::vector<int> places = fit.places();
  for (int k = 0; k < std::ssize(fit.steps); ++k) {
    std::optional<Refit>& refit = fit.steps[k].refit;
    std::set<int> chosen;
    for (std::size_t j = 0; const bool in : refit ? fit.in_model(k) : std::vector<bool>()) {
      if (in && places[j] < std::ssize(fit.order) && chosen.insert(places[j]).second && refit) {
        const auto count = static_cast<double>(chosen.size());
        refit->bic += 2 * std::log((static_cast<double>(pool) + 1 - count) / count);
      }
      ++j;
    }
  }
}

// The names of the responses or the classes take the place of the family's letters.
void describe_responses(const Dataset& data, const detail::VectorFamily& family,
                        const detail::Layout& layout, Fit& result) {
  result.responses = family.traits().categorical ? detail::class_names(data, layout.linked + 1)
                                                 : data.response_names;
  result.family.statistics = family.statistics_of(result.responses);
  result.linked_spreads = layout.linked_spreads;
  result.is_graph = data.is_graph;
}

// The number of classes that the data name, or else have.
int count_classes(const Dataset& data) {
  constexpr double most = 1e6;  // A greater value is left for the check of the responses.
  const double last = data.response.size() > 0 ? data.response.maxCoeff() : 0;
  return data.response_levels.empty() ? static_cast<int>(last < most ? std::max(last, 1.0) : 1) + 1
                                      : std::max(2, static_cast<int>(data.response_levels.size()));
}

// The path and its refits. The likelihood, with its copy of the data, ends with this call.
Fit fit_path(const Dataset& data, const Eigen::VectorXd& weights, const Family& family,
             const FitOptions& options, std::string& refit_obstacle) {
  detail::Ranking ranking(data, weights, family, options, false, stage(options, "path"));
  const detail::Likelihood& likelihood = *ranking.likelihood;
  const detail::Layout& layout = likelihood.layout();
  Fit result;
  result.family = family.traits();
  result.link = options.link;
  result.method = options.method;
  result.warnings = family.traits().warnings;
  result.response = data.response_name;
  if (const auto* vector = detail::VectorFamily::of(family)) {
    describe_responses(data, *vector, layout, result);
  }
  result.rows_used = layout.row_count;
  result.response_is_mean = detail::response_is_mean(data, weights, result.family);
  std::ranges::move(detail::weight_warnings(data, weights, result),
                    std::back_inserter(result.warnings));
  describe_covariates(data, ranking, options, result);
  std::ranges::copy(ranking.warnings, std::back_inserter(result.warnings));
  result.order = ranking.order;
  result.on_grid = ranking.on_grid;
  result.screened_from = options.screen ? ranking.lasso_pool : 0;

  judge_accuracy(likelihood.loss().space(), std::max(ranking.path.error_estimate, layout.rounding),
                 result);
  for (const detail::PathStep& step : ranking.path.steps) {
    widen(result.steps.emplace_back(report_step(likelihood, step)).estimate, ranking);
  }
  if (options.select != Criterion::none) {
    ranking.refit(stage(options, "refits"));
    refit_obstacle = ranking.refit_obstacle;
    add_refits(ranking, result);
    warn_of_greater_maximum(ranking, result);
    if (ranking.lasso_pool > 1 && static_cast<double>(ranking.lasso_pool) >= layout.sample_size) {
      extend_bic(ranking.lasso_pool, result);
    }
  }
  result.diagnostics.work = likelihood.work();
  return result;
}

// Returns whether enough folds could be scored.
bool add_cross_validation(const Dataset& data, const Eigen::VectorXd& weights, const Family& family,
                          const FitOptions& options, Fit& result) {
  FitOptions of_fold = options;
  of_fold.lambdas.clear();
  for (const Step& step : result.steps) {
    if (step.lambda) {
      of_fold.lambdas.push_back(*step.lambda);
    }
  }
  const detail::Resampled rows{
      weights.size() > 0 ? weights : Eigen::VectorXd::Ones(data.rows()), result.response_is_mean,
      [&](const Eigen::VectorXd& some, const detail::Progress& progress) {
        return detail::Ranking(data, some, family, of_fold, true, progress);
      }};
  const detail::Validation validation = cross_validate(
      rows, options, static_cast<int>(result.steps.size()), stage(options, "cross-validation"));
  for (std::size_t k = 0; k < result.steps.size(); ++k) {
    result.steps[k].cross_validation = validation.steps[k];
  }
  std::ranges::copy(validation.warnings, std::back_inserter(result.warnings));
  return validation.decisive;
}

// AIC and BIC see only the steps that have a refit, which matters if they choose the last of those.
void warn_of_missing_refits(const Selection& selected, const std::string& obstacle, Fit& fit) {
  const auto first = static_cast<int>(
      std::ranges::find_if(fit.steps, [](const Step& step) { return !step.refit; }) -
      fit.steps.begin());
  if (first == 0) {
    throw NoEstimateError(fmt::format(
        "the lasso's first step has no refit: {}; begin with a greater lambda, or select by cv or "
        "none",
        obstacle));
  }
  if (first < std::ssize(fit.steps) && fit.in_model(selected.step) == fit.in_model(first - 1)) {
    fit.warnings.push_back(fmt::format(
        "the chosen model is the last that has a refit, so a larger may be better, which "
        "cross-validation can tell; step {} has none: {}",
        first, obstacle));
  }
}

}  // namespace

Fit fit(const Dataset& data, const Family& family, const FitOptions& options) {
  return fit(data, data.weights, family, options);
}

Fit fit(const Dataset& data, const Eigen::VectorXd& weights, const Family& family,
        const FitOptions& options) {
  const detail::ThreadLimit limit(options.threads);
  detail::check_options(data, options);
  if (family.traits().categorical && count_classes(data) != family.traits().linked + 1) {
    return fit(data, weights, *detail::VectorFamily::of(family)->with_classes(count_classes(data)),
               options);
  }
  if (detail::is_least_squares(family.traits(), options.link) &&
      (options.method == Method::lasso || options.screen)) {
    if (data.offset.size() > 0 && data.offset.size() == data.response.size() &&
        data.offset.allFinite()) {
      Dataset shifted = data;
      shifted.response -= std::exchange(shifted.offset, {});
      return fit(shifted, weights, family, options);
    }
    if (options.method == Method::lasso) {
      FitOptions canonical = options;
      canonical.link = Link::canonical;
      Fit result = fit(data, weights, family, canonical);
      detail::restate_as_least_squares(result);
      return result;
    }
  }
  std::string refit_obstacle;
  Fit result = fit_path(data, weights, family, options, refit_obstacle);
  Criterion criterion = options.select;
  if (criterion == Criterion::cv && !add_cross_validation(data, weights, family, options, result)) {
    criterion = Criterion::bic;
  }
  if (criterion != Criterion::none) {
    const Selection& selected = result.selected.emplace(detail::select(result, criterion));
    if (criterion != Criterion::cv) {
      warn_of_missing_refits(selected, refit_obstacle, result);
    }
  }
  return result;
}

}  // namespace helars
