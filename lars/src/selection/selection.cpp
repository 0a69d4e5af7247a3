#include "selection.hpp"

#include <algorithm>
#include <helars/core/detail/numbers.hpp>

namespace helars::detail {
namespace {

// Lower is better.
double loss(const Step& step, Criterion criterion) {
  if (criterion == Criterion::cv) {
    return step.cross_validation ? -step.cross_validation->log_likelihood : infinity;
  }
  if (!step.refit) {
    return infinity;
  }
  return criterion == Criterion::aic ? step.refit->aic : step.refit->bic;
}

// The step nearest to the empty model whose loss is within the limit.
int smallest_within(const Fit& fit, Criterion criterion, double limit) {
  const bool forward = fit.method == Method::lasso;
  int step = forward ? 0 : static_cast<int>(fit.steps.size()) - 1;
  while (loss(fit.steps[step], criterion) > limit) {
    step += forward ? 1 : -1;
  }
  return step;
}

}  // namespace

Selection select(const Fit& fit, Criterion criterion) {
  double least = infinity;
  for (const Step& step : fit.steps) {
    least = std::min(least, loss(step, criterion));
  }
  Selection selection;
  selection.criterion = criterion;
  selection.step = smallest_within(fit, criterion, least);
  if (const auto& best = fit.steps[selection.step].cross_validation;
      best && criterion == Criterion::cv) {
    selection.one_standard_error_step =
        smallest_within(fit, criterion, least + best->standard_error);
  }
  const std::vector<bool> chosen = fit.in_model(selection.step);
  for (std::size_t j = 0; j < chosen.size(); ++j) {
    if (chosen[j]) {
      selection.covariates.push_back(fit.covariates[j]);
    }
  }
  return selection;
}

}  // namespace helars::detail
