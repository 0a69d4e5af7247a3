#pragma once

#include <Eigen/Core>
#include <helars/lars/fit.hpp>
#include <optional>
#include <string>
#include <vector>

namespace helars {

/// Something to predict about the response of a row. For a vector family most have several columns:
/// the mean is that of each response, the probability of each class, or the mean direction.
struct Quantity {
  enum class Kind {
    mean,
    variance,
    latent_mean,  ///< Of the normal distribution before truncation or weighting.
    quantile,
    cdf,          ///< At the row's own response.
    log_density,  ///< Likewise.
    linear_predictor,
    draw,  ///< A random response. Each such quantity gives another.
  };

  Kind kind = Kind::mean;
  double probability = 0.5;  ///< For a quantile.
};

/// What to predict, and from which estimate on the path.
struct PredictOptions {
  std::vector<Quantity> quantities{Quantity()};

  /// By default the chosen step or, if none was chosen, the full model.
  std::optional<int> step;

  /// Whether to use the path's own, shrunken estimate in place of the step's refit.
  bool shrunken = false;

  int threads = 0;         ///< 0 for all cores.
  std::uint64_t seed = 1;  ///< For draws.
};

/// The quantities that were asked for, at each new row.
struct Predictions {
  std::vector<std::string> names;     ///< Of the quantities, such as "quantile_0.9".
  Eigen::MatrixXd values;             ///< A row for each new one; NaN where there is none.
  std::vector<std::string> warnings;  ///< Sentences that say which rows have none, and why.
};

/// Rows to predict. NaN is a missing value, and gives NaN where it is needed.
struct NewData {
  Eigen::MatrixXd covariates;  ///< A factor is given by its indicators, as in a Dataset.

  /// The name of each column, in any order; only those that the step uses are needed. Without
  /// names, the columns are all of Fit::covariates, in that order.
  std::vector<std::string> names = {};

  /// Empty, or a known part of each linear predictor. A Fit does not record whether its data had
  /// one.
  Eigen::VectorXd offset = {};

  Eigen::VectorXd response = {};  ///< Needed only for the cdf and the log-density.

  /// The trials or exposures, which those two also need if Fit::response_is_mean.
  Eigen::VectorXd sizes = {};

  Eigen::MatrixXd responses = {};  ///< In place of `response`, if the fit has several.
};

/// Predicts each row of the data, with the family that was fitted.
///
/// Throws InputError for an absent column, lengths that differ, a step that the fit lacks, or a
/// quantity that the family cannot give.
Predictions predict(const Fit& fit, const Family& family, const NewData& data,
                    const PredictOptions& options = {});

}  // namespace helars
