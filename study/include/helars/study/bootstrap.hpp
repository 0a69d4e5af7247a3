#pragma once

#include <helars/io/model.hpp>
#include <helars/lars/fit.hpp>
#include <helars/study/stability.hpp>
#include <string>

namespace helars {

/// How stable the ranking and the selection of a fit are under resampling.
struct Bootstrap {
  std::uint64_t seed = 1;

  /// Its covariates are those of the fit's order, the most important first.
  Stability stability;

  /// How often exactly the fit's own model was chosen; absent with Criterion::none.
  std::optional<MonteCarlo> same_model;

  /// Whether the lasso picks what is ranked. A covariate that it passes over counts as dropped.
  bool picked_by_lasso = false;
};

/// Redoes the path and the selection on `replicates` resamples of the rows. `original` is the fit
/// of the same data, family and options. A resample depends only on options.seed and its number.
/// Whole weights count as copies of their rows; other weights go with their rows.
///
/// A resample without an estimate is counted as failed. Throws InputError unless there are 1 to
/// 1,000,000 replicates, and AccuracyError for whole weights whose sum is over 1e8.
Bootstrap bootstrap(const Dataset& data, const Family& family, const Fit& original, long replicates,
                    const FitOptions& options = {});

/// A table for a person.
std::string to_text(const Bootstrap& result);

/// The text of the model file, with the result under the key "bootstrap".
std::string to_json(const Model& model, const Bootstrap& result);

/// An SVG picture of how often each covariate took each rank and was chosen.
std::string to_svg(const Bootstrap& result);

/// The same, below the picture of the path.
std::string to_svg(const Fit& fit, const Bootstrap& result);

}  // namespace helars
