#include <algorithm>
#include <cmath>

#include "plan.hpp"
#include "replicates/replicates.hpp"
#include "replicates/sampling.hpp"

namespace helars {

std::optional<MonteCarlo> StudyCell::measure(std::string_view name) const {
  for (const Measure& candidate : measures) {
    if (candidate.name == name && candidate.covariate.empty()) {
      return candidate.mean;
    }
  }
  return std::nullopt;
}

namespace detail {

namespace {

/// How one outcome differs from the true model.
struct Score {
  int false_positives = 0;
  int false_negatives = 0;
  bool true_model_on_path = true;  ///< Every true covariate outranks every other.
  bool true_model_chosen = false;
  double squared_error = 0;
};

Score score(const FitOutcome& outcome, const Eigen::VectorXd& truth) {
  const Eigen::Index true_count = (truth.array() != 0).count();
  Score result;
  for (Eigen::Index j = 0; j < truth.size(); ++j) {
    if (truth[j] == 0) {
      result.false_positives += outcome.selected[j] ? 1 : 0;
    } else {
      result.false_negatives += outcome.selected[j] ? 0 : 1;
      result.true_model_on_path = result.true_model_on_path && outcome.ranks[j] <= true_count;
    }
    result.squared_error += std::pow(outcome.coefficients[j] - truth[j], 2);
  }
  result.true_model_chosen = result.false_positives + result.false_negatives == 0;
  return result;
}

void add_measure(StudyCell& cell, std::string name, const std::vector<double>& values,
                 std::string covariate = "") {
  if (!values.empty()) {
    cell.measures.push_back(
        {std::move(name), std::move(covariate), mean_of(values), std::ssize(values)});
  }
}

void add_model_measures(StudyCell& cell) {
  const auto add = [&](const char* name, auto member) {
    add_measure(cell, name, values_of(cell.outcomes, [&](const FitOutcome& outcome) {
                  return score(outcome, cell.true_coefficients).*member;
                }));
  };
  std::vector<double> failed;
  std::vector<double> mean_errors;
  for (const FitOutcome& outcome : cell.outcomes) {
    failed.push_back(outcome.failure.empty() ? 0 : 1);
    if (outcome.mean_error) {
      mean_errors.push_back(*outcome.mean_error);
    }
  }
  add_measure(cell, "failed", failed);
  add("true_model_chosen", &Score::true_model_chosen);
  add("true_model_on_path", &Score::true_model_on_path);
  add("false_positives", &Score::false_positives);
  add("false_negatives", &Score::false_negatives);
  add("coefficient_error", &Score::squared_error);
  add_measure(cell, "mean_error", mean_errors);
}

/// Both families saw the same data, so their difference is known better than either's own share.
void add_differences(StudyCell& cell, const StudyCell& first) {
  std::vector<double> chosen;
  std::vector<double> on_path;
  for (std::size_t r = 0; r < cell.outcomes.size(); ++r) {
    if (cell.outcomes[r].failure.empty() && first.outcomes[r].failure.empty()) {
      const Score own = score(cell.outcomes[r], cell.true_coefficients);
      const Score other = score(first.outcomes[r], cell.true_coefficients);
      chosen.push_back(int{own.true_model_chosen} - int{other.true_model_chosen});
      on_path.push_back(int{own.true_model_on_path} - int{other.true_model_on_path});
    }
  }
  add_measure(cell, "true_model_chosen_difference", chosen);
  add_measure(cell, "true_model_on_path_difference", on_path);
}

void add_covariate_measures(StudyCell& cell, const std::vector<std::string>& names) {
  for (Eigen::Index j = 0; j < std::ssize(names); ++j) {
    std::vector<double> errors = values_of(cell.outcomes, [&](const FitOutcome& outcome) {
      return outcome.coefficients[j] - cell.true_coefficients[j];
    });
    add_measure(cell, "bias", errors, names[j]);
    for (double& error : errors) {
      error *= error;
    }
    add_measure(cell, "coefficient_error", errors, names[j]);
  }
}

}  // namespace

std::vector<StudyCell> summarize(const Scenario& scenario, const std::vector<Record>& records) {
  const Truth& truth = *scenario.truth;
  const std::vector<std::string> names = covariate_names(truth.parameters.coefficients.size());
  std::vector<StudyCell> cells(truth.fitted.size());
  for (std::size_t f = 0; f < cells.size(); ++f) {
    StudyCell& cell = cells[f];
    cell.truth = truth.name;
    cell.design = scenario.design->name;
    cell.rows = scenario.rows;
    cell.fitted = fitted_name(truth, f);
    cell.true_coefficients = truth.parameters.coefficients;
    for (const Record& record : records) {
      cell.outcomes.push_back(record.outcomes[f]);
    }
    cell.stability = stability_of(cell.outcomes, names);
    add_model_measures(cell);
    if (f > 0) {
      add_differences(cell, cells.front());
    }
    add_covariate_measures(cell, names);
  }
  return cells;
}

}  // namespace detail
}  // namespace helars
