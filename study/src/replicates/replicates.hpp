#pragma once

#include <functional>
#include <helars/study/study.hpp>
#include <span>

namespace helars::detail {

// What a study and the bootstrap share: running replicates, and tallying their outcomes.

/// Throws InputError unless there are 1 to 1,000,000.
void check_replicates(long count);

/// Calls body(0), ..., body(count - 1) on all threads, and `progress` on the calling thread after
/// each of its own and at the end. Once either throws, no further body starts.
void for_each_replicate(long count, const std::function<void(long)>& body,
                        const std::function<void(long finished)>& progress);

/// Sleeps briefly between two looks for what another process must do first. Throws Stopped.
void pause_before_retry();

/// The refit of the chosen step, or of the full model if none was chosen.
const Parameters& chosen_estimate(const Fit& fit);

/// What the names of an outcome stand for. A group's covariates take ranks next to each other.
enum class Ranked { covariates, candidates };

/// The outcome of a fit for these names. Those that it does not rank take the last ranks. A group
/// has no coefficient, and gets 0.
FitOutcome outcome_of(const Fit& fit, std::span<const std::string> names, Ranked kind);

/// The outcome that `work` returns, or the failure that it throws.
FitOutcome attempt(const std::function<FitOutcome()>& work);

/// The mean of some values, and its standard error.
MonteCarlo mean_of(std::span<const double> values);

/// The value of a quantity for each outcome that has an estimate.
std::vector<double> values_of(std::span<const FitOutcome> outcomes,
                              const std::function<double(const FitOutcome&)>& quantity);

Stability stability_of(std::span<const FitOutcome> outcomes, std::span<const std::string> names);

}  // namespace helars::detail
