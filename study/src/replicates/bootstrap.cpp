#include <helars/study/bootstrap.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/random.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/counts.hpp>
#include <set>

#include "replicates.hpp"

namespace helars {

namespace {

/// Draws cases with replacement. A row with a whole weight is that many cases of weight 1, if all
/// weights are whole and are not trials or exposures; otherwise a row is one case.
class Resampler {
 public:
  Resampler(const Dataset& data, const Family& family)
      : case_weights_(Eigen::VectorXd::Ones(data.rows())) {
    Eigen::ArrayXd cases = data.weights.size() > 0 ? data.weights : case_weights_;
    if ((cases != cases.floor()).any() ||
        detail::response_is_mean(data, data.weights, family.traits())) {
      case_weights_ = data.weights;
      cases = (cases > 0).cast<double>();
    }
    constexpr double most_cases = 1e8;  // Drawing them takes seconds for each resample.
    if (cases.sum() > most_cases) {
      throw AccuracyError(fmt::format(
          "the weights stand for {:g} rows, and the bootstrap resamples at most 1e8; use fewer",
          cases.sum()));
    }
    std::uint64_t total = 0;
    for (const double count : cases) {
      total += static_cast<std::uint64_t>(count);
      ends_.push_back(total);
    }
  }

  Eigen::VectorXd weights(detail::Random random) const {
    Eigen::VectorXd counts = Eigen::VectorXd::Zero(case_weights_.size());
    for (std::uint64_t draw = 0; draw < ends_.back(); ++draw) {
      detail::check_stop();
      ++counts[std::ranges::upper_bound(ends_, random.below(ends_.back())) - ends_.begin()];
    }
    return counts.cwiseProduct(case_weights_);
  }

 private:
  Eigen::VectorXd case_weights_;
  std::vector<std::uint64_t> ends_;  ///< How many cases lie in each row and those before it.
};

std::set<std::string> chosen_candidates(const Fit& fit) {
  std::set<std::string> names;
  if (fit.selected) {
    const std::vector<bool> chosen = fit.in_model(fit.selected->step);
    for (int j = 0; const int place : fit.places()) {
      if (chosen[j++] && place < std::ssize(fit.order)) {
        names.insert(fit.order[place]);
      }
    }
  }
  return names;
}

}  // namespace

Bootstrap bootstrap(const Dataset& data, const Family& family, const Fit& original, long replicates,
                    const FitOptions& options) {
  detail::check_replicates(replicates);
  const detail::ThreadLimit limit(options.threads);
  const std::vector<std::string> names(original.order.rbegin(), original.order.rend());
  const Resampler resampler(data, family);
  FitOptions silent = options;
  silent.progress = nullptr;

  const std::set<std::string> chosen = chosen_candidates(original);
  std::vector<FitOutcome> outcomes(replicates);
  std::vector<double> same_model(replicates, NAN);
  const auto refit = [&](long r) {
    const Eigen::VectorXd weights = resampler.weights(detail::Random(options.seed, r + 1));
    outcomes[r] = detail::attempt([&] {
      const Fit own = fit(data, weights, family, silent);
      same_model[r] = chosen_candidates(own) == chosen ? 1 : 0;
      return detail::outcome_of(own, names, detail::Ranked::candidates);
    });
  };
  const auto report = [&](long finished) {
    if (options.progress) {
      options.progress("bootstrap", static_cast<double>(finished) / replicates);
    }
  };
  if (options.rule) {
    // A rule runs on the calling thread, so the threads share each fit and not the replicates.
    for (long r = 0; r < replicates; ++r) {
      refit(r);
      report(r + 1);
    }
  } else {
    detail::for_each_replicate(replicates, refit, report);
  }

  Bootstrap result{options.seed, detail::stability_of(outcomes, names), std::nullopt,
                   original.method == Method::lasso || original.screened_from > 0};
  if (original.selected && result.stability.used > 0) {
    std::erase_if(same_model, [](double same) { return std::isnan(same); });
    result.same_model = detail::mean_of(same_model);
  }
  return result;
}

}  // namespace helars
