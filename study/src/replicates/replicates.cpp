#include "replicates.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>
#include <map>
#include <numeric>
#include <thread>

namespace helars {

int CovariateStability::rank_quantile(double share) const {
  constexpr double rounding = 1e-9;  // Of a sum of shares, each at least 1e-6.
  double reached = 0;
  int rank = 0;
  while (rank < std::ssize(rank_shares) && (reached == 0 || reached < share - rounding)) {
    reached += rank_shares[rank++].value;
  }
  return rank;
}

long Stability::failed() const {
  long count = 0;
  for (const Failures& group : failures) {
    count += group.count;
  }
  return count;
}

namespace detail {

namespace {

FitOutcome failure(const char* kind, const Error& error) {
  FitOutcome outcome;
  outcome.failure = kind;
  outcome.message = error.what();
  return outcome;
}

/// `spread` is the root of the sum of the squared deviations from the mean.
MonteCarlo monte_carlo(double mean, double spread, double count) {
  if (count < 2) {
    return {mean, std::nullopt};
  }
  return {mean, spread / std::sqrt(count * (count - 1))};
}

std::vector<Failures> failures_of(std::span<const FitOutcome> outcomes) {
  std::vector<Failures> groups;
  for (const FitOutcome& outcome : outcomes) {
    if (outcome.failure.empty()) {
      continue;
    }
    const auto group = std::ranges::find(groups, outcome.failure, &Failures::kind);
    if (group == groups.end()) {
      groups.push_back({outcome.failure, 1, outcome.message});
    } else {
      ++group->count;
    }
  }
  return groups;
}

CovariateStability covariate_stability(std::span<const FitOutcome> outcomes,
                                       std::span<const std::string> names, std::size_t j) {
  std::vector<double> ranks;
  std::vector<double> selections;
  std::vector<double> counts(names.size());
  CovariateStability covariate;
  for (const FitOutcome& outcome : outcomes) {
    if (outcome.failure.empty()) {
      ranks.push_back(outcome.ranks[j]);
      ++counts[outcome.ranks[j] - 1];
      covariate.dropped += outcome.dropped[j] ? 1 : 0;
    }
    if (!outcome.selected.empty()) {
      selections.push_back(outcome.selected[j] ? 1 : 0);
    }
  }
  covariate.name = names[j];
  covariate.mean_rank = mean_of(ranks);
  const auto used = static_cast<double>(ranks.size());
  for (const double count : counts) {
    covariate.rank_shares.push_back(
        monte_carlo(count / used, std::sqrt(count * (1 - count / used)), used));
  }
  if (!selections.empty()) {
    covariate.selected = mean_of(selections);
  }
  return covariate;
}

}  // namespace

void check_replicates(long count) {
  // Every outcome is kept in memory, and so many already give shares to three decimals.
  constexpr long most_replicates = 1'000'000;
  if (count < 1 || count > most_replicates) {
    throw InputError(
        fmt::format("the number of replicates is {}; give 1 to {}", count, most_replicates));
  }
}

void for_each_replicate(long count, const std::function<void(long)>& body,
                        const std::function<void(long finished)>& progress) {
  const std::thread::id caller = std::this_thread::get_id();
  std::atomic<long> finished = 0;
  std::atomic<bool> stopped = false;
  long reported = 0;
  parallel_for(count, [&](std::ptrdiff_t index) {
    if (stopped) {
      return;
    }
    try {
      body(index);
      ++finished;
      if (std::this_thread::get_id() == caller) {
        reported = finished;
        call_outside_loop([&] { progress(reported); });
      }
    } catch (...) {
      stopped = true;
      throw;
    }
  });
  if (reported < count) {
    progress(count);
  }
}

void pause_before_retry() {
  check_stop();
  // Short beside a replicate, and long enough that waiting takes no time from other threads.
  std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

const Parameters& chosen_estimate(const Fit& fit) {
  const Step& step = fit.steps[fit.selected ? fit.selected->step : fit.fullest_step()];
  return step.refit ? step.refit->estimate : step.estimate;
}

FitOutcome outcome_of(const Fit& fit, std::span<const std::string> names, Ranked kind) {
  const std::vector<int> places = fit.places();
  std::map<std::string_view, int> columns;  // For a group, that of its first covariate.
  for (int j = 0; j < std::ssize(places); ++j) {
    const bool is_ranked = places[j] >= 0 && places[j] < std::ssize(fit.order);
    if (is_ranked) {
      columns.try_emplace(kind == Ranked::candidates ? fit.order[places[j]] : fit.covariates[j], j);
    }
  }
  const std::vector<bool> chosen = fit.in_model(fit.selected ? fit.selected->step : 0);
  const Parameters& estimate = chosen_estimate(fit);
  FitOutcome outcome;
  std::vector<std::pair<int, int>> ranking;
  for (const std::string& name : names) {
    const auto column = columns.find(name);
    const int j = column == columns.end() ? -1 : column->second;
    ranking.emplace_back(j < 0 ? 1 : -places[j], ranking.size());
    outcome.dropped.push_back(j < 0);
    if (fit.selected) {
      const bool selected = j >= 0 && chosen[j];
      outcome.selected.push_back(selected);
      outcome.coefficients.push_back(
          selected && fit.covariates[j] == name ? estimate.coefficients[j] : 0);
    }
  }
  std::ranges::sort(ranking);
  outcome.ranks.resize(names.size());
  for (int rank = 0; const auto& [order, i] : ranking) {
    outcome.ranks[i] = ++rank;
  }
  return outcome;
}

FitOutcome attempt(const std::function<FitOutcome()>& work) {
  try {
    return work();
  } catch (const NoEstimateError& error) {
    return failure("no estimate", error);
  } catch (const AccuracyError& error) {
    return failure("accuracy", error);
  } catch (const InputError& error) {
    return failure("input", error);
  }
}

MonteCarlo mean_of(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double spread = 0;
  for (const double value : values) {
    spread = std::hypot(spread, value - mean);
  }
  return monte_carlo(mean, spread, count);
}

std::vector<double> values_of(std::span<const FitOutcome> outcomes,
                              const std::function<double(const FitOutcome&)>& quantity) {
  std::vector<double> values;
  for (const FitOutcome& outcome : outcomes) {
    if (outcome.failure.empty()) {
      values.push_back(quantity(outcome));
    }
  }
  return values;
}

Stability stability_of(std::span<const FitOutcome> outcomes, std::span<const std::string> names) {
  Stability stability;
  stability.failures = failures_of(outcomes);
  stability.used = std::ssize(outcomes) - stability.failed();
  for (std::size_t j = 0; j < names.size() && stability.used > 0; ++j) {
    stability.covariates.push_back(covariate_stability(outcomes, names, j));
  }
  return stability;
}

}  // namespace detail
}  // namespace helars
