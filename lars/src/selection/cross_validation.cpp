#include "cross_validation.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/random.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/core/errors.hpp>
#include <limits>
#include <set>

namespace helars::detail {
namespace {

// Rows dealt at random into folds, whose sizes differ by at most one. Whole weights are dealt as
// that many copies of their rows, unless they are trials or exposures.
class Folds {
 public:
  Folds(const Eigen::VectorXd& weights, bool whole_rows, int count, std::uint64_t seed)
      : weights_(weights), count_(count) {
    constexpr double most_copies = 5e7;  // Their list takes 400 MB.
    copied_ = !whole_rows && (weights.array() == weights.array().floor()).all() &&
              weights.sum() <= most_copies;
    for (Eigen::Index a = 0; a < weights.size(); ++a) {
      const auto copies = static_cast<std::size_t>(copied_ || weights[a] == 0 ? weights[a] : 1);
      deck_.insert(deck_.end(), copies, a);
    }
    if (count < 2 || count > std::ssize(deck_)) {
      throw InputError(fmt::format("the number of folds is {}; give 2 to {}, the number of rows",
                                   count, deck_.size()));
    }
    Random random(seed);
    for (std::size_t dealt = 0; dealt < deck_.size(); ++dealt) {
      std::swap(deck_[dealt], deck_[dealt + random.below(deck_.size() - dealt)]);
    }
  }

  // The weight of each row in a fold.
  Eigen::VectorXd weights(int fold) const {
    Eigen::VectorXd held = Eigen::VectorXd::Zero(weights_.size());
    for (std::size_t card = fold; card < deck_.size(); card += count_) {
      held[deck_[card]] += copied_ ? 1 : weights_[deck_[card]];
    }
    return held;
  }

 private:
  const Eigen::VectorXd& weights_;
  int count_;
  bool copied_ = false;
  std::vector<Eigen::Index> deck_;
};

// Scores the held-out rows at each step's refit to the others.
HeldOut score_fold(const Resampled& rows, const Eigen::VectorXd& held_out, int step_count,
                   const Progress& progress) {
  constexpr double of_path = 0.7;  // The part of a fold's time that its path takes.
  Ranking training =
      rows.rank(rows.weights - held_out, [&](double part) { progress(of_path * part); });
  training.refit([&](double part) { progress(of_path + (1 - of_path) * part); });
  Eigen::MatrixXd thetas(training.likelihood->loss().space().dimension, step_count);
  for (int step = 0; step < step_count; ++step) {
    thetas.col(step) = training.estimate_for(step, step_count);
  }
  return training.likelihood->score(held_out, thetas);
}

CrossValidation summarize(const std::vector<HeldOut>& folds, int step) {
  double sum = 0;
  double size = 0;
  for (const HeldOut& fold : folds) {
    sum += fold.log_likelihoods[step];
    size += fold.size;
  }
  const double mean = sum / size;
  double variance = 0;
  for (const HeldOut& fold : folds) {
    variance += fold.size / size * std::pow(fold.log_likelihoods[step] / fold.size - mean, 2);
  }
  return {mean, std::sqrt(variance / static_cast<double>(folds.size() - 1))};
}

// What could not be scored.
struct Omissions {
  void add_fold(int fold, std::string_view cause) {
    if (folds++ == 0) {
      first_failure = fmt::format("without the rows of fold {}, {}", fold + 1, cause);
    }
  }

  void tell(int fold_count, std::vector<std::string>& warnings) const {
    if (folds > 0) {
      warnings.push_back(fmt::format(
          "cross-validation leaves out {} of the {} folds at every step, for want of an estimate: "
          "{}",
          folds, fold_count, first_failure));
    }
    if (!rows.empty()) {
      warnings.push_back(fmt::format(
          "cross-validation leaves out {} at every step, so that all steps are "
          "scored on the same rows: at some step, the fit to the other folds puts {} outside the "
          "domain of the family",
          count_of(rows.size(), "held-out row"), rows.size() == 1 ? "it" : "each"));
    }
  }

  int folds = 0;
  std::string first_failure;
  std::set<Eigen::Index> rows;
};

}  // namespace

Validation cross_validate(const Resampled& rows, const FitOptions& options, int step_count,
                          const Progress& progress) {
  const Eigen::VectorXd& all = rows.weights;
  Validation result;
  int count = options.folds;
  // A table of proportions or rates often has fewer rows than the usual number of folds.
  if (const Eigen::Index used = (all.array() > 0).count(); rows.whole_rows && used < count) {
    count = static_cast<int>(used);
    result.warnings.push_back(fmt::format(
        "cross-validation has {} folds and not {}, one for each row", count, options.folds));
  }
  const Folds folds(all, rows.whole_rows, count, options.seed);

  std::vector<HeldOut> scores;
  Omissions omitted;
  for (int fold = 0; fold < count; ++fold) {
    const auto obstacle = obstacle_to([&] {
      HeldOut score = score_fold(rows, folds.weights(fold), step_count,
                                 [&](double part) { progress((fold + part) / count); });
      omitted.rows.insert(score.outside.begin(), score.outside.end());
      if (score.size > 0) {
        scores.push_back(std::move(score));
      }
    });
    if (obstacle) {
      omitted.add_fold(fold, *obstacle);
    }
  }
  omitted.tell(count, result.warnings);

  // A standard error takes two folds, and fewer than half do not speak for the data.
  result.decisive = scores.size() >= 2 && 2 * std::ssize(scores) >= count;
  if (!result.decisive) {
    result.warnings.push_back(fmt::format(
        "cross-validation can score {} of the {} folds, too few to choose a model, so BIC "
        "chooses instead",
        scores.size(), count));
  }
  constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
  for (int step = 0; step < step_count; ++step) {
    result.steps.push_back(result.decisive ? summarize(scores, step)
                                           : CrossValidation{unknown, unknown});
  }
  return result;
}

}  // namespace helars::detail
