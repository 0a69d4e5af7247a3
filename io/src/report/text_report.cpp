#include <helars/io/report.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/text.hpp>
#include <helars/io/detail/text.hpp>
#include <helars/io/detail/text_table.hpp>
#include <set>

#include "path_summary.hpp"
#include "step_table.hpp"

namespace helars {
namespace detail {
namespace {

std::string significant(double value, int digits) {
  return fmt::format("{:#.{}g}", value == 0 ? 0.0 : value, digits);
}

std::string work_in_words(const Work& work) {
  if (work.tabulated) {
    return "tabulated from " + count_of(work.quadratures, "quadrature");
  }
  if (work.ode_steps == 0 && work.anchors == 0 && work.quadratures == 0) {
    return "closed form";
  }
  return fmt::format("{}, {}, {}", count_of(work.ode_steps, "ODE step"),
                     count_of(work.anchors, "anchor"), count_of(work.quadratures, "quadrature"));
}

class TextReport {
 public:
  TextReport(const Model& model, Detail detail)
      : model_(model), fit_(model.fit), coding_(model.coding), size_(model.fit, detail) {}

  std::string text() const {
    std::string text = heading() + step_table(fit_, size_);
    if (fit_.selected) {
      text += suggestion(*fit_.selected);
    } else if (fit_.order.empty()) {
      text += "\nEstimates:\n" + estimates(fit_.steps.front().estimate, nullptr, 0);
    }
    const std::string hint = whole_factors_hint(model_);
    return text + "\n" + (hint.empty() ? "" : wrap(hint)) + edge_note() + accuracy();
  }

 private:
  std::string names(const std::vector<std::string>& list) const {
    return list_of(list, size_.most_rows);
  }

  std::string covariates_at(int step) const {
    return count_of(std::ranges::count(fit_.in_model(step), true), ranked_noun(fit_));
  }

  std::string heading() const {
    std::string line = fmt::format("{} {} of {}", fit_.family.name,
                                   fit_.is_graph ? "graph" : "regression", fit_.response);
    line += fit_.link == Link::canonical ? "" : fmt::format(", {} link", to_string(fit_.link));
    line += fit_.method == Method::helars ? "" : ", by " + method_in_words(fit_);
    if (fit_.family.categorical) {
      line += fmt::format(" (against {})", in_quotes(fit_.responses.at(0)));
    } else if (coding_.response_levels.size() == 2) {
      line += fmt::format(" (1 is {}, 0 is {})", in_quotes(coding_.response_levels[1]),
                          in_quotes(coding_.response_levels[0]));
    }
    line += fmt::format(": {}, {}", count_of(fit_.rows_used, "row"),
                        count_of(fit_.covariates.size(), ranked_noun(fit_)));
    line += coding_.weights.empty() ? "" : ", weights " + coding_.weights;
    line += coding_.offset.empty() ? "" : ", offset " + coding_.offset;
    std::string text = wrap(printable(line));

    std::vector<std::string> baselines;
    baselines.reserve(coding_.factors.size());
    for (const Factor& factor : coding_.factors) {
      baselines.push_back(factor.column + " = " + factor.levels.front());
    }
    text += baselines.empty() ? "" : wrap("Baselines: " + names(baselines));
    text += fit_.kept.empty() ? "" : wrap("Kept in every model: " + names(fit_.kept));
    text += fit_.dropped.empty() ? "" : wrap("Dropped as redundant: " + names(fit_.dropped));
    if (fit_.screened_from > 0) {
      text += wrap(fmt::format("Screened by the lasso: {} of {} are ranked.", fit_.order.size(),
                               count_of(fit_.screened_from, "candidate")));
    }
    return text;
  }

  std::string estimates(const Parameters& estimate, const Refit* refit, int step) const {
    const std::vector<Reading> latent = refit != nullptr ? refit->latent : std::vector<Reading>();
    TextTable table(
        {{fit_.link == Link::canonical ? "natural parameter" : "parameter", Align::left},
         {"estimate"},
         {refit != nullptr ? "std. error" : ""},
         {refit != nullptr ? "z" : ""},
         {latent.empty() ? "" : "latent mean"},
         {latent.empty() ? "" : "std. error"}});
    const Parameters& error = refit != nullptr ? refit->standard_errors : estimate;
    const auto add = [&](const std::string& name, double value, double standard_error) {
      std::vector<std::string> cells{abbreviate(name, size_.name_width + 12),
                                     significant(value, 5)};
      if (refit != nullptr) {
        cells.push_back(standard_error > 0 ? significant(standard_error, 3) : "on the edge");
        cells.push_back(standard_error > 0 ? fixed(value / standard_error, 2) : "");
      }
      if (const auto own = std::ranges::find(latent, name, &Reading::name); own != latent.end()) {
        cells.push_back(significant(own->estimate, 5));
        cells.push_back(significant(own->standard_error, 3));
      }
      table.add_row(cells);
    };
    const auto add_row = [&](const std::string& name, Eigen::Index row) {
      for (Eigen::Index l = 0; l < estimate.linked.cols(); ++l) {
        add(linked_name(fit_, name, l), estimate.linked(row, l), error.linked(row, l));
      }
      if (estimate.linked.size() == 0 && row > 0) {
        add(name, estimate.coefficients[row - 1], error.coefficients[row - 1]);
      } else if (estimate.linked.size() == 0 && !fit_.is_graph) {
        add(name, estimate.intercept, error.intercept);
      }
    };
    add_row("(intercept)", 0);
    const std::vector<bool> in_model = fit_.in_model(step);
    std::size_t count = 0;
    for (const std::size_t j : by_importance(fit_)) {
      if (in_model[j] && count++ < size_.most_rows) {
        add_row(fit_.covariates[j], static_cast<Eigen::Index>(j) + 1);
      }
    }
    const std::vector<std::string> statistics = extra_statistics(fit_);
    for (Eigen::Index j = 0; j < estimate.extra.size(); ++j) {
      add(fmt::format("({} term)", statistics.at(j)), estimate.extra[j], error.extra[j]);
    }
    return table.text(report_indent) +
           more_note(count - std::min(count, size_.most_rows), ranked_noun(fit_));
  }

  std::string smallest_note(const Selection& selected) const {
    const std::optional<int>& step = selected.one_standard_error_step;
    return step ? wrap(fmt::format("The smallest model within one standard error of the best is "
                                   "step {}, with {}.",
                                   *step, covariates_at(*step)))
                : "";
  }

  std::string suggestion(const Selection& selected) const {
    const Step& chosen = fit_.steps.at(selected.step);
    std::string text = fmt::format("\nSuggested by {}: step {}, with {}, {}.\n",
                                   criterion_heading(selected.criterion), selected.step,
                                   count_of(selected.covariates.size(), ranked_noun(fit_)),
                                   chosen.refit ? "refitted" : "as shrunken");
    const std::optional<Refit>& refit = chosen.refit;
    if (!refit) {
      return text + estimates(chosen.estimate, nullptr, selected.step) + smallest_note(selected);
    }
    text += estimates(refit->estimate, &*refit, selected.step);
    if (const std::optional<Reading>& shape = refit->shape; shape && shape->standard_error > 0) {
      text += fmt::format("The {} is {}, with a standard error of {}.\n", printable(shape->name),
                          significant(shape->estimate, 5), significant(shape->standard_error, 3));
    }
    text += smallest_note(selected);
    text += "Standard errors after selection are optimistic: they ignore the search.\n";
    if (refit->on_boundary) {
      text += wrap(
          "This model is on the edge. Its standard errors are those of the simpler family, with "
          "the edge term held fixed, and the usual normal intervals do not apply to that term.");
    }
    return text;
  }

  std::string edge_note() const {
    std::vector<std::string> steps;
    for (int step = 0; step < std::ssize(fit_.steps); ++step) {
      if (is_on_edge(fit_.steps[step])) {
        steps.push_back(std::to_string(step));
      }
    }
    if (steps.empty()) {
      return "";
    }
    const std::string& meaning = fit_.family.edge;
    return wrap(fmt::format(
        "At step{} {} the estimate or its refit is on the edge of the parameter set{}.",
        steps.size() > 1 ? "s" : "", names(steps), meaning.empty() ? "" : " (" + meaning + ")"));
  }

  std::string accuracy() const {
    std::string text =
        fmt::format("Accuracy: error estimate {:.1e} ({}).", fit_.diagnostics.error_estimate,
                    work_in_words(fit_.diagnostics.work));
    if (!fit_.family.has_integrand) {
      text += " The family gives no base measure, so likelihoods and criteria lack a constant.";
    }
    return wrap(text);
  }

  const Model& model_;
  const Fit& fit_;
  const Coding& coding_;
  ReportSize size_;
};

}  // namespace

std::string whole_factors_hint(const Model& model) {
  std::set<std::string_view> single(model.fit.covariates.begin(), model.fit.covariates.end());
  for (const Group& group : model.fit.groups) {
    for (const std::string& name : group.covariates) {
      single.erase(name);
    }
  }
  for (const std::string& name : model.fit.kept) {
    single.erase(name);
  }
  std::vector<std::string> columns;
  for (const auto& [column, levels, indicators] : model.coding.factors) {
    const auto is_single = [&](const std::string& name) { return single.contains(name); };
    if (levels.size() > 2 && std::ranges::any_of(indicators, is_single)) {
      columns.push_back(printable(column));
    }
  }
  if (columns.empty()) {
    return "";
  }
  return fmt::format(
      "The levels of {} are ranked one by one, so the result depends on the baseline; "
      "--whole-factors ranks each factor as one.",
      listed(columns, "and"));
}

}  // namespace detail

std::string to_text(const Model& model, Detail detail) {
  return detail::TextReport(model, detail).text();
}

std::string to_text(const Moments& moments, const FamilyTraits& family) {
  std::vector<detail::TextTable::Heading> headings{{"statistic", detail::Align::left}, {"mean"}};
  for (const std::string& statistic : family.statistics) {
    headings.push_back({"cov. with " + statistic});
  }
  detail::TextTable table(headings);
  for (Eigen::Index i = 0; i < moments.mean.size(); ++i) {
    std::vector<std::string> cells{family.statistics.at(i),
                                   fmt::format("{:.10g}", moments.mean[i])};
    for (const double covariance : moments.covariance.row(i)) {
      cells.push_back(fmt::format("{:.7g}", covariance));
    }
    table.add_row(cells);
  }
  return fmt::format("log normalizer  {:.15g}\nerror estimate  {:.1e} ({})\n\n{}",
                     moments.log_normalizer, moments.error_estimate,
                     detail::work_in_words(moments.work), table.text());
}

}  // namespace helars
