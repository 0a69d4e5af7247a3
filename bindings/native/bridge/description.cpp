// Results as the vectors and matrices that both languages build their objects from.

#include <cmath>
#include <set>

#include "functions.hpp"

namespace helars::bridge {
namespace {

template <class Items, class Read>
Eigen::VectorXd numbers_of(const Items& items, const Read& read) {
  Eigen::VectorXd values(std::ssize(items));
  for (Eigen::Index i = 0; const auto& item : items) {
    values[i++] = std::invoke(read, item);
  }
  return values;
}

template <class Items, class Read>
Value::Texts texts_of(const Items& items, const Read& read) {
  Value::Texts texts;
  for (const auto& item : items) {
    texts.push_back(std::invoke(read, item));
  }
  return texts;
}

Value describe(const std::vector<Reading>& readings) {
  return Value::Record{{"name", texts_of(readings, &Reading::name)},
                       {"estimate", numbers_of(readings, &Reading::estimate)},
                       {"error", numbers_of(readings, &Reading::standard_error)}};
}

// For the lasso, who enters and who leaves at each step. For another path, who leaves.
Value::Texts changes_of(const Fit& fit, const std::vector<std::vector<bool>>& in_model) {
  if (fit.method != Method::lasso) {
    return texts_of(fit.steps, [](const Step& step) { return step.removed.value_or(""); });
  }
  const std::vector<int> places = fit.places();
  Value::Texts changes(fit.steps.size());
  for (std::size_t k = 0; k < changes.size(); ++k) {
    std::set<int> told;
    for (std::size_t j = 0; j < places.size(); ++j) {
      const bool changed = in_model[k][j] != (k > 0 && in_model[k - 1][j]);
      if (changed && places[j] < std::ssize(fit.order) && told.insert(places[j]).second) {
        changes[k] += told.size() > 1 ? " " : "";
        changes[k] += (in_model[k][j] ? '+' : '-') + fit.order[places[j]];
      }
    }
  }
  return changes;
}

Value table_of(const Fit& fit, const std::vector<std::vector<bool>>& in_model) {
  const auto column = [&](const auto& read) { return numbers_of(fit.steps, read); };
  const auto of_refit = [&](double Refit::*member) {
    return column([=](const Step& step) { return step.refit ? (*step.refit).*member : NAN; });
  };
  const auto held_out = [&](double CrossValidation::*member) {
    return column([=](const Step& step) {
      return step.cross_validation ? (*step.cross_validation).*member : NAN;
    });
  };
  const bool is_lasso = fit.method == Method::lasso;
  Value::Record table{
      {is_lasso ? "change" : "removed", changes_of(fit, in_model)},
      {"size", numbers_of(in_model, [](const auto& in) { return std::ranges::count(in, true); })},
      {"divergence", column(&Step::divergence)},
      {"log_likelihood", column(&Step::log_likelihood)},
      {"on_boundary", column(&Step::on_boundary)}};
  if (is_lasso) {
    table.emplace(table.begin() + 1, "lambda",
                  column([](const Step& step) { return step.lambda.value_or(NAN); }));
  }
  if (fit.selected) {
    table.emplace_back("refit_log_likelihood", of_refit(&Refit::log_likelihood));
    table.emplace_back("aic", of_refit(&Refit::aic));
    table.emplace_back("bic", of_refit(&Refit::bic));
  }
  if (fit.steps.front().cross_validation) {
    table.emplace_back("cv", held_out(&CrossValidation::log_likelihood));
    table.emplace_back("cv_error", held_out(&CrossValidation::standard_error));
  }
  return table;
}

Value refit_details(std::optional<Refit>& refit) {
  if (!refit) {
    return {};
  }
  Value::Record details{
      {"on_boundary", refit->on_boundary},
      {"shape", describe(refit->shape ? std::vector{*refit->shape} : std::vector<Reading>())},
      {"latent", describe(refit->latent)}};
  if (refit->covariance.size() > 0) {
    details.emplace_back("covariance", std::move(refit->covariance));
  }
  return details;
}

// The rows are the intercept and the covariates that some step has, each with a row for every
// linked parameter, and then the extra ones. Those of a wide lasso that never enter would be most
// of each matrix.
void add_parameters(Fit& fit, const std::vector<std::vector<bool>>& in_model,
                    Value::Record& result) {
  std::vector<int> active;
  for (int j = 0; j < std::ssize(fit.covariates); ++j) {
    if (std::ranges::any_of(in_model, [j](const auto& in) { return in[j]; })) {
      active.push_back(j);
    }
  }
  const Eigen::Index linked = fit.is_graph ? 1 : fit.family.linked;
  const Eigen::Index count = std::ssize(active);
  const Eigen::Index rows = (1 + count) * linked + fit.steps.front().estimate.extra.size();
  const auto flat = [&](const Parameters& parameters) {
    Eigen::VectorXd all(rows);
    for (Eigen::Index j = 0; j <= count; ++j) {
      const int own = j == 0 ? 0 : 1 + active[j - 1];
      if (parameters.linked.size() > 0) {
        all.segment(j * linked, linked) = parameters.linked.row(own);
      } else {
        all[j] = j == 0 ? parameters.intercept : parameters.coefficients[own - 1];
      }
    }
    all.tail(parameters.extra.size()) = parameters.extra;
    return all;
  };
  Eigen::MatrixXd curves(count, std::ssize(fit.steps));
  Eigen::MatrixXd estimates = Eigen::MatrixXd::Constant(rows, std::ssize(fit.steps), NAN);
  Eigen::MatrixXd refits = estimates;
  Eigen::MatrixXd errors = estimates;
  Eigen::MatrixXd present = Eigen::MatrixXd::Ones(rows, estimates.cols());
  Value::List details;
  for (Eigen::Index k = 0; k < estimates.cols(); ++k) {
    Step& step = fit.steps[k];
    estimates.col(k) = flat(step.estimate);
    for (Eigen::Index j = 0; j < count; ++j) {
      const auto own = estimates.col(k).segment((1 + j) * linked, linked);
      present.col(k).segment((1 + j) * linked, linked).setConstant(in_model[k][active[j]] ? 1 : 0);
      curves(j, k) = fit.spreads[active[j]] *
                     (linked == 1 ? own[0] : own.cwiseProduct(fit.linked_spreads).norm());
    }
    if (step.refit) {
      refits.col(k) = flat(step.refit->estimate);
      errors.col(k) = flat(step.refit->standard_errors);
    }
    details.push_back(refit_details(step.refit));
  }
  result.emplace_back("active", texts_of(active, [&](int j) { return fit.covariates[j]; }));
  result.emplace_back("curves", std::move(curves));
  result.emplace_back("estimates", std::move(estimates));
  result.emplace_back("refits", std::move(refits));
  result.emplace_back("errors", std::move(errors));
  result.emplace_back("present", std::move(present));
  result.emplace_back("details", std::move(details));
}

// The density of a graph is proportional to exp(linear'y - y' precision y / 2).
Value describe_graph(const Step& step, Eigen::Index nodes) {
  const Parameters& estimate = step.refit ? step.refit->estimate : step.estimate;
  Eigen::MatrixXd precision = (-2 * estimate.extra.tail(nodes)).asDiagonal();
  for (Eigen::Index i = 0, edge = 0; i < nodes; ++i) {
    for (Eigen::Index j = i + 1; j < nodes; ++j) {
      precision(i, j) = precision(j, i) = 0 - estimate.coefficients[edge++];
    }
  }
  return Value::Record{{"linear", Eigen::VectorXd(estimate.extra.head(nodes))},
                       {"precision", std::move(precision)}};
}

// For each covariate that is not the column of its name, the columns that it is made of.
Value::Record sources_of(const Coding& coding) {
  std::map<std::string, std::string> factors;
  Value::Record sources;
  for (const Factor& factor : coding.factors) {
    for (const std::string& indicator : factor.indicators) {
      factors[indicator] = factor.column;
      sources.emplace_back(indicator, Value::Texts{factor.column});
    }
  }
  for (const Product& product : coding.products) {
    sources.emplace_back(product.name, texts_of(product.covariates, [&](const std::string& part) {
                           return factors.contains(part) ? factors[part] : part;
                         }));
  }
  return sources;
}

}  // namespace

Value::Record describe(Model model, std::string json) {
  Fit& fit = model.fit;
  std::vector<std::vector<bool>> in_model;
  in_model.reserve(fit.steps.size());
  for (int k = 0; k < std::ssize(fit.steps); ++k) {
    in_model.push_back(fit.in_model(k));
  }
  const Selection chosen =
      fit.selected.value_or(Selection{Criterion::none, fit.fullest_step(), {}, {}});
  const std::vector<std::string>& statistics = fit.family.statistics;
  Value::Record result{
      {"family", Value::Record{{"name", fit.family.name},
                               {"definition", fit.family.definition},
                               {"dimension", fit.family.dimension}}},
      {"linked", Value::Texts(statistics.begin(), statistics.begin() + fit.family.linked)},
      {"extra", Value::Texts(statistics.begin() + fit.family.linked, statistics.end())},
      {"responses", fit.responses},
      {"graph",
       fit.is_graph ? describe_graph(fit.steps[chosen.step], fit.family.dimension) : Value()},
      {"link", std::string(to_string(fit.link))},
      {"method", std::string(to_string(fit.method))},
      {"response", fit.response},
      {"response_levels", model.coding.response_levels},
      {"response_is_mean", fit.response_is_mean},
      {"weights", model.coding.weights},
      {"offset", model.coding.offset},
      {"rows_used", static_cast<int>(fit.rows_used)},
      {"covariates", fit.covariates},
      {"places", numbers_of(fit.places(), std::identity())},
      {"sources", sources_of(model.coding)},
      {"kept", fit.kept},
      {"dropped", fit.dropped},
      {"order", fit.order},
      {"table", table_of(fit, in_model)},
      {"criterion", std::string(to_string(chosen.criterion))},
      {"extended_bic", fit.extended_bic},
      {"on_grid", fit.on_grid},
      {"step", chosen.step},
      {"one_standard_error_step",
       chosen.one_standard_error_step ? Value(*chosen.one_standard_error_step) : Value()},
      {"error_estimate", fit.diagnostics.error_estimate},
      {"warnings", fit.warnings}};
  add_parameters(fit, in_model, result);
  result.emplace_back("model", std::move(json));
  return result;
}

Value describe(const Bootstrap& result) {
  const std::vector<CovariateStability>& all = result.stability.covariates;
  const auto quantile = [&](double share) {
    return numbers_of(all, [=](const CovariateStability& one) { return one.rank_quantile(share); });
  };
  Eigen::MatrixXd shares(std::ssize(all), std::ssize(all));
  for (Eigen::Index j = 0; j < shares.rows(); ++j) {
    shares.row(j) = numbers_of(all[j].rank_shares, &MonteCarlo::value);
  }
  const auto share = [](const std::optional<MonteCarlo>& mean) { return mean ? mean->value : NAN; };
  return Value::Record{
      {"table",
       Value::Record{
           {"candidate", texts_of(all, &CovariateStability::name)},
           {"chosen", numbers_of(all, [&](const auto& one) { return share(one.selected); })},
           {"mean_rank", numbers_of(all, [](const auto& one) { return one.mean_rank.value; })},
           {"median_rank", quantile(0.5)},
           {"rank_5", quantile(0.05)},
           {"rank_95", quantile(0.95)}}},
      {"rank_shares", std::move(shares)},
      {"same_model", share(result.same_model)},
      {"used", static_cast<int>(result.stability.used)},
      {"failed", static_cast<int>(result.stability.failed())},
      {"failures", texts_of(result.stability.failures, &Failures::first)}};
}

}  // namespace helars::bridge
