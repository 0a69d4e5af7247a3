#include "path_summary.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace helars::detail {

std::string criterion_heading(Criterion criterion) {
  if (criterion == Criterion::cv) {
    return "cross-validation";
  }
  return criterion == Criterion::aic ? "AIC" : "BIC";
}

std::string criterion_label(Criterion criterion) {
  return criterion == Criterion::cv ? "held-out log-lik." : criterion_heading(criterion);
}

std::optional<double> criterion_value(const Step& step, Criterion criterion) {
  double value = NAN;
  if (criterion == Criterion::cv && step.cross_validation) {
    value = step.cross_validation->log_likelihood;
  } else if (criterion != Criterion::cv && step.refit) {
    value = criterion == Criterion::aic ? step.refit->aic : step.refit->bic;
  }
  return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

std::vector<std::size_t> by_importance(const Fit& fit) {
  const std::vector<int> places = fit.places();
  std::vector<std::size_t> indices(places.size());
  std::iota(indices.begin(), indices.end(), 0);
  std::erase_if(indices, [&](std::size_t j) { return places[j] < 0; });
  std::ranges::stable_sort(indices, std::greater(), [&](std::size_t j) { return places[j]; });
  return indices;
}

std::vector<std::vector<std::string>> lasso_changes(const Fit& fit) {
  const std::vector<int> places = fit.places();
  const std::vector<std::size_t> ranked = by_importance(fit);
  std::vector<bool> was_in(fit.order.size());
  std::vector<std::vector<std::string>> changes(fit.steps.size());
  for (int k = 0; k < std::ssize(fit.steps); ++k) {
    const std::vector<bool> in = fit.in_model(k);
    for (const std::size_t j : ranked) {
      if (places[j] < std::ssize(fit.order) && in[j] != was_in[places[j]]) {
        was_in[places[j]] = in[j];
        changes[k].push_back((in[j] ? '+' : '-') + fit.order[places[j]]);
      }
    }
  }
  return changes;
}

std::string method_in_words(const Fit& fit) {
  const auto is_wide = [](const Group& group) { return group.covariates.size() > 1; };
  switch (fit.method) {
    case Method::lasso:
      return std::ranges::any_of(fit.groups, is_wide) ? "group lasso" : "lasso";
    case Method::backward:
      return "backward elimination";
    case Method::dglars:
      return "dgLARS";
    default:
      return "";
  }
}

std::string_view ranked_noun(const Fit& fit) {
  return fit.is_graph ? "edge" : "covariate";
}

std::vector<std::string> extra_statistics(const Fit& fit) {
  if (!fit.is_graph) {
    return {fit.family.statistics.begin() + fit.family.linked, fit.family.statistics.end()};
  }
  std::vector<std::string> names = fit.responses;
  for (const std::string& name : fit.responses) {
    names.push_back(name + "^2");
  }
  return names;
}

std::string linked_name(const Fit& fit, const std::string& covariate, Eigen::Index linked) {
  return covariate + ": " + fit.family.statistics.at(linked);
}

std::string fixed(double value, int decimals) {
  const bool rounds_to_zero = std::abs(value) < 0.5 * std::pow(10.0, -decimals);
  return fmt::format("{:.{}f}", rounds_to_zero ? 0.0 : value, decimals);
}

}  // namespace helars::detail
