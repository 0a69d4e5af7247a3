#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/text.hpp>
#include <helars/io/detail/text.hpp>
#include <helars/io/report.hpp>

#include "path_summary.hpp"

namespace helars {
namespace {

using detail::csv_number;
using detail::csv_text;

bool has_cross_validation(const Fit& fit) {
  return fit.selected && fit.selected->criterion == Criterion::cv;
}

// Parameters get a prefix, so that no covariate's name can clash with another heading.
std::string csv_header(const Fit& fit) {
  std::string line = fmt::format("step,{},divergence,log_likelihood,on_boundary",
                                 fit.method == Method::lasso ? "lambda" : "removed");
  line += fit.selected ? ",selected,refit_log_likelihood,aic,bic" : "";
  line += has_cross_validation(fit) ? ",cv_log_likelihood,cv_standard_error" : "";
  const auto add = [&](const std::string& name) {
    const Eigen::Index linked = fit.steps.front().estimate.linked.cols();
    for (Eigen::Index l = 0; l < std::max<Eigen::Index>(linked, 1); ++l) {
      line += "," + csv_text(linked == 0 ? name : detail::linked_name(fit, name, l));
    }
  };
  if (!fit.is_graph) {
    add("intercept");
  }
  for (const std::string& name : fit.covariates) {
    add("coef_" + name);
  }
  for (Eigen::Index j = 1; j <= fit.steps.front().estimate.extra.size(); ++j) {
    line += fmt::format(",extra_{}", j);
  }
  return line + '\n';
}

std::string csv_line(const Fit& fit, int k) {
  const Step& step = fit.steps[k];
  std::string line = fmt::format(
      "{},{}", k, step.lambda ? csv_number(*step.lambda) : csv_text(step.removed.value_or("")));
  const auto add = [&line](double value) { line += "," + csv_number(value); };
  const auto add_truth = [&line](bool value) { line += value ? ",TRUE" : ",FALSE"; };
  add(step.divergence);
  add(step.log_likelihood);
  add_truth(step.on_boundary);
  if (fit.selected) {
    add_truth(k == fit.selected->step);
    add(step.refit ? step.refit->log_likelihood : NAN);
    add(step.refit ? step.refit->aic : NAN);
    add(step.refit ? step.refit->bic : NAN);
  }
  if (has_cross_validation(fit)) {
    add(step.cross_validation ? step.cross_validation->log_likelihood : NAN);
    add(step.cross_validation ? step.cross_validation->standard_error : NAN);
  }
  const Eigen::MatrixXd& linked = step.estimate.linked;
  for (Eigen::Index i = 0; i < linked.size(); ++i) {
    add(linked(i / linked.cols(), i % linked.cols()));
  }
  if (linked.size() == 0) {
    if (!fit.is_graph) {
      add(step.estimate.intercept);
    }
    std::ranges::for_each(step.estimate.coefficients, add);
  }
  std::ranges::for_each(step.estimate.extra, add);
  return line + '\n';
}

std::string latex_number(double value) {
  const std::string text = fmt::format("{:.4g}", value);
  const std::size_t e = text.find('e');
  return e == std::string::npos ? text
                                : fmt::format("{} \\times 10^{{{}}}", text.substr(0, e),
                                              std::stoi(text.substr(e + 1)));
}

// `change` is who has left, or in a lasso who has come and gone.
std::string latex_line(const Fit& fit, int k, const std::string& change) {
  const Step& step = fit.steps[k];
  std::string line =
      fmt::format("{}{} & {} & ${}$ & ${}$", k, step.on_boundary ? "$^\\dagger$" : "",
                  step.removed || step.lambda ? detail::latex_text(change) : "(full model)",
                  step.lambda ? latex_number(*step.lambda) : detail::fixed(step.divergence, 2),
                  detail::fixed(step.log_likelihood, 2));
  if (fit.selected) {
    const auto value = detail::criterion_value(step, fit.selected->criterion);
    const std::string text = value ? detail::fixed(*value, has_cross_validation(fit) ? 4 : 2) : "-";
    line += k == fit.selected->step ? " & $\\mathbf{" + text + "}$" : " & $" + text + "$";
  }
  const bool has_code_points = line.find("{[U+") != std::string::npos;
  return line + " \\\\" + (has_code_points ? " % " + detail::printable(change) : "") + '\n';
}

}  // namespace

std::string to_csv(const Fit& fit) {
  std::string text = csv_header(fit);
  for (int k = 0; k < std::ssize(fit.steps); ++k) {
    text += csv_line(fit, k);
  }
  return text;
}

std::string to_latex(const Fit& fit) {
  std::string text =
      fmt::format("\\begin{{tabular}}{{rlrr{}}}\n\\hline\n", fit.selected ? "r" : "");
  const bool lasso = fit.method == Method::lasso;
  text += lasso ? "step & change & $\\lambda$" : "step & removed & divergence";
  text += " & log-likelihood";
  text += fit.selected ? " & " + detail::criterion_heading(fit.selected->criterion) : "";
  text += " \\\\\n\\hline\n";
  const auto changes = lasso ? detail::lasso_changes(fit) : std::vector<std::vector<std::string>>();
  for (int k = 0; k < std::ssize(fit.steps); ++k) {
    text += latex_line(fit, k,
                       lasso ? detail::list_of(changes[k], 3) : fit.steps[k].removed.value_or(""));
  }
  text += "\\hline\n";
  if (std::ranges::any_of(fit.steps, &Step::on_boundary)) {
    text += "\\multicolumn{4}{l}{$^\\dagger$ on the edge of the parameter set} \\\\\n";
  }
  return text + "\\end{tabular}\n";
}

}  // namespace helars
