#include "plan.hpp"

#include <fmt/core.h>
#include <cmath>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <helars/lars/detail/options.hpp>
#include <helars/manifold/detail/links.hpp>
#include <helars/manifold/detail/vector_family.hpp>
#include <set>

#include "replicates/replicates.hpp"
#include "replicates/sampling.hpp"

namespace helars::detail {

namespace {

/// Throws unless there is an item, and no two have the same name.
template <class Item, class Name>
void check_distinct(const std::vector<Item>& items, const Name& name_of, std::string_view kind) {
  if (items.empty()) {
    throw InputError(fmt::format("the study has no {}; give at least one", kind));
  }
  std::set<std::string> seen;
  for (const Item& item : items) {
    const std::string name = std::invoke(name_of, item);
    if (!seen.insert(name).second) {
      throw InputError(
          fmt::format("the {} {} occurs twice; remove or rename one", kind, in_quotes(name)));
    }
  }
}

/// The mean of each response, or nothing outside the domain.
std::optional<Eigen::VectorXd> mean_response(const Family& family, const Eigen::VectorXd& at) {
  if (const VectorFamily* vector = VectorFamily::of(family)) {
    try {
      return vector->mean(at);
    } catch (const InputError&) {
      return std::nullopt;
    }
  }
  const auto distribution = family.distribution(at);
  return distribution ? std::optional(Eigen::VectorXd::Constant(1, distribution->mean()).eval())
                      : std::nullopt;
}

/// Catches parameters that would fail in most rows, such as a tau of the wrong sign.
void check_center(const Truth& truth, const CovariateDesign& design) {
  const double mean = design.marginal == CovariateDesign::Marginal::uniform ? 0.5 : 0;
  const Eigen::MatrixXd center =
      Eigen::MatrixXd::Constant(1, truth.parameters.coefficients.size(), mean);
  if (!mean_response(*truth.family,
                     row_parameters(*truth.family, truth.link, truth.parameters, center))) {
    throw InputError(fmt::format(
        "the truth {} is outside the domain of its family at the mean of the design {}; change its "
        "intercept or its extra parameters",
        in_quotes(truth.name), in_quotes(design.name)));
  }
}

FitOptions options_of(const Study& study, const Fitting& fitting) {
  FitOptions options;
  options.select = study.select;
  options.folds = study.folds;
  options.seed = study.seed;
  options.link = fitting.link;
  options.method = fitting.method;
  options.hierarchical = fitting.hierarchical;
  options.screen = fitting.screen;
  return options;
}

void check_truth_in(const Study& study, const Truth& truth) {
  const Eigen::Index columns = truth.parameters.coefficients.size();
  if (!truth.family || std::ranges::count(truth.fitted, nullptr) > 0 || columns == 0) {
    throw InputError(fmt::format("the truth {} lacks a family or coefficients; give it both",
                                 in_quotes(truth.name)));
  }
  if (!truth.fittings.empty() && truth.fittings.size() != truth.fitted.size()) {
    throw InputError(fmt::format("the truth {} needs a fitting for each fitted family, or none",
                                 in_quotes(truth.name)));
  }
  std::vector<std::string> names;
  for (std::size_t i = 0; i < truth.fitted.size(); ++i) {
    check_link(*truth.fitted[i], truth.fitting(i).link);
    names.push_back(fitted_name(truth, i));
    if (truth.fitted[i]->traits().dimension != truth.family->traits().dimension) {
      throw InputError(fmt::format("{} and the truth {} differ in their number of responses",
                                   names.back(), in_quotes(truth.name)));
    }
  }
  check_distinct(names, std::identity(), "fitted family");
  check_truth(*truth.family, truth.link, truth.parameters);
  for (const CovariateDesign& design : study.designs) {
    check_design(design, columns);
    check_center(truth, design);
    for (std::size_t i = 0; i < truth.fitted.size(); ++i) {
      const Fitting fitting = truth.fitting(i);
      Dataset outline;
      outline.groups = fitting.grouped ? drawn_groups(design, columns) : std::vector<Group>();
      check_options(outline, options_of(study, fitting));
    }
  }
  for (const long rows : study.rows) {
    check_size(rows, columns);
  }
}

/// The rows are independent draws from the design, so a hundred of them estimate the error without
/// bias, at little cost beside the fit.
std::optional<double> mean_error(const Truth& truth, const Family& family, Link link,
                                 const Parameters& estimate, const Dataset& data) {
  // The mean of a direction is no number to subtract, and classes compare only with classes.
  const FamilyTraits& own = truth.family->traits();
  if (!family.traits().has_integrand || family.traits().directional || own.directional ||
      family.traits().categorical != own.categorical) {
    return std::nullopt;
  }
  constexpr Eigen::Index most_rows_scored = 100;
  const Eigen::Index rows = std::min(data.rows(), most_rows_scored);
  const auto scored = data.covariates.topRows(rows);
  const Eigen::MatrixXd found = row_parameters(family, link, estimate, scored);
  const Eigen::MatrixXd exact = row_parameters(*truth.family, truth.link, truth.parameters, scored);
  double sum = 0;
  for (Eigen::Index a = 0; a < rows; ++a) {
    const auto fitted = mean_response(family, found.col(a));
    const auto wanted = mean_response(*truth.family, exact.col(a));
    if (!fitted || !wanted || fitted->size() != wanted->size()) {
      return std::nullopt;
    }
    sum += (*fitted - *wanted).squaredNorm();
  }
  return std::isfinite(sum) ? std::optional(sum / static_cast<double>(rows)) : std::nullopt;
}

FitOutcome fit_replicate(const Truth& truth, const Family& family, const Dataset& data,
                         const FitOptions& options) {
  const Fit path = fit(data, family, options);
  FitOutcome outcome = outcome_of(path, data.names, Ranked::covariates);
  Parameters estimate = chosen_estimate(path);
  estimate.coefficients =
      Eigen::VectorXd::Map(outcome.coefficients.data(), std::ssize(outcome.coefficients));
  if (const Eigen::MatrixXd own = estimate.linked; own.size() > 0) {
    // The fit has left out any column that was constant.
    estimate.linked.setZero(1 + data.covariates.cols(), own.cols());
    estimate.linked.row(0) = own.row(0);
    for (Eigen::Index j = 0; const std::string& name : path.covariates) {
      estimate.linked.row(1 + (std::ranges::find(data.names, name) - data.names.begin())) =
          own.row(++j);
    }
  }
  outcome.mean_error = mean_error(truth, family, options.link, estimate, data);
  return outcome;
}

}  // namespace

void check_study(const Study& study) {
  const auto as_text = [](long rows) { return std::to_string(rows); };
  check_replicates(study.replicates);
  check_distinct(study.truths, &Truth::name, "truth");
  check_distinct(study.designs, &CovariateDesign::name, "design");
  check_distinct(study.rows, as_text, "number of rows");
  if (study.select == Criterion::none) {
    throw InputError("a study must choose a model; select by bic, aic or cv");
  }
  if (study.select == Criterion::cv && study.folds < 2) {
    throw InputError(fmt::format("the number of folds is {}; give at least 2", study.folds));
  }
  constexpr double most_data_sets = 1e7;  // The records of all are held in memory.
  const double data_sets = static_cast<double>(study.replicates) * study.truths.size() *
                           study.designs.size() * study.rows.size();
  if (data_sets > most_data_sets) {
    throw AccuracyError(
        fmt::format("the study has {:g} data sets, and the limit is 1e7; split it", data_sets));
  }
  for (const Truth& truth : study.truths) {
    check_truth_in(study, truth);
  }
}

std::string fitted_name(const Truth& truth, std::size_t i) {
  const auto [link, method, grouped, hierarchical, screen] = truth.fitting(i);
  std::string name = truth.fitted[i]->traits().name;
  name += link == Link::canonical ? "" : fmt::format(", {} link", to_string(link));
  name += method == Method::helars ? "" : fmt::format(", {}", to_string(method));
  name += grouped ? "" : ", ungrouped";
  name += hierarchical ? ", hierarchical" : "";
  return name + (screen ? fmt::format(", screen {}", *screen) : "");
}

std::vector<Scenario> scenarios_of(const Study& study) {
  std::vector<Scenario> scenarios;
  for (const Truth& truth : study.truths) {
    for (const CovariateDesign& design : study.designs) {
      for (const long rows : study.rows) {
        scenarios.push_back({&truth, &design, rows});
      }
    }
  }
  return scenarios;
}

Record run_task(const Study& study, const Scenario& scenario, Task task) {
  const Truth& truth = *scenario.truth;
  const auto replicate = static_cast<std::uint64_t>(task.replicate);
  std::optional<Dataset> data;
  std::vector<Group> groups;
  Record record{task, {}};
  for (std::size_t i = 0; i < truth.fitted.size(); ++i) {
    record.outcomes.push_back(attempt([&] {
      if (!data) {
        data = simulate(*truth.family, truth.parameters, *scenario.design,
                        {.rows = scenario.rows,
                         .seed = study.seed,
                         .replicate = replicate,
                         .link = truth.link});
        groups = data->groups;
      }
      const Fitting fitting = truth.fitting(i);
      data->groups = fitting.grouped ? groups : std::vector<Group>();
      return fit_replicate(truth, *truth.fitted[i], *data, options_of(study, fitting));
    }));
  }
  return record;
}

}  // namespace helars::detail
