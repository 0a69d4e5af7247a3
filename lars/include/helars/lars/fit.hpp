#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <helars/manifold/dataset.hpp>
#include <helars/manifold/family.hpp>
#include <helars/manifold/link.hpp>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace helars {

/// How a step of the path is chosen.
enum class Criterion { none, aic, bic, cv };

/// The path that a fit follows.
enum class Method {
  helars,    ///< Holonomic extended least angle regression.
  lasso,     ///< The lasso, or the group lasso. Its steps run from the empty model onward.
  backward,  ///< Elimination of the least likelihood ratio per coefficient.
  dglars     ///< Equal Rao scores, for single covariates. Its steps are listed backward.
};

/// In the order of Method.
inline constexpr std::array<std::string_view, 4> method_names{"helars", "lasso", "backward",
                                                              "dglars"};

inline std::string_view to_string(Method method) {
  return method_names.at(static_cast<std::size_t>(method));
}

/// A candidate that is still on the path, as a rule sees it.
struct Standing {
  std::string name;
  double level = 0;  ///< Its t: the least divergence at which it is 0, per coefficient.
};

/// Chooses who leaves next, by its place among the standings, which are in column order. Its level
/// becomes the step's t*. A candidate with a lower level is passed over, and keeps its
/// coefficients.
using Rule = std::function<std::size_t(std::span<const Standing> standings)>;

/// How to fit. The defaults suit most data.
struct FitOptions {
  std::vector<std::string> keep;  ///< Covariates that never leave, like the intercept.
  Criterion select = Criterion::bic;
  int folds = 10;          ///< For cross-validation.
  std::uint64_t seed = 1;  ///< For the folds.
  int threads = 0;         ///< 0 for all cores. The numbers do not depend on it.
  double tolerance = default_tolerance;

  /// Called on the calling thread with the stage of the work and the part of it that is done.
  std::function<void(std::string_view stage, double fraction)> progress;

  /// Called on the calling thread at each step. Without one, the least level leaves.
  Rule rule = {};

  Link link = Link::canonical;
  Method method = Method::helars;

  /// Whether a group's margins stay until it has left. Not for the lasso or dglars.
  bool hierarchical = false;

  /// For the lasso, a step for each of these falling values, in place of its own.
  std::vector<double> lambdas = {};

  /// If set, only so many candidates are ranked: the first that enter the lasso's path.
  std::optional<int> screen = {};
};

/// A function of the parameters that is easier to read, with its standard error by the delta
/// method.
struct Reading {
  std::string name;
  double estimate = 0;
  double standard_error = 0;
};

/// The maximum-likelihood estimate on the covariates of one step.
struct Refit {
  Parameters estimate;

  /// From the Fisher information. They are 0 for a covariate that has left, and for a parameter
  /// held on the edge, where the others are those of the simpler family.
  Parameters standard_errors;

  double log_likelihood = 0;
  double aic = 0;
  double bic = 0;
  bool on_boundary = false;

  /// The inverse of the Fisher information, on the intercept, the covariates that are left in
  /// column order, and the extra parameters. For a vector family the intercept and each covariate
  /// have a row for each linked parameter. A model file does not keep it.
  Eigen::MatrixXd covariance = {};

  std::optional<Reading> shape = {};  ///< As FamilyTraits::shape, where that is finite.

  /// With the canonical link and a latent normal, the intercept of its mean, and then the slope of
  /// each covariate that is left.
  std::vector<Reading> latent = {};
};

/// The held-out log-likelihood per row of a step's refit, or of the lasso's estimate if it has
/// none. All steps are scored on the same rows: those of the folds that have an estimate, and
/// inside the domain at every step. If too few folds are left, the numbers are NaN and BIC chooses.
/// Fit::warnings tells of all that is left out.
struct CrossValidation {
  double log_likelihood = 0;
  double standard_error = 0;
};

/// One point of the path. Its estimate is shrunken; its refit is not.
struct Step {
  std::optional<std::string> removed;  ///< Who left; nothing at step 0, or for the lasso.
  Parameters estimate;                 ///< With a coefficient for each of Fit::covariates.
  double log_likelihood = 0;
  double divergence = 0;  ///< From this step to the last.
  bool on_boundary = false;
  std::optional<Refit> refit;  ///< Absent with Criterion::none, and in a lasso's too large models.
  std::optional<CrossValidation> cross_validation;

  /// The t* at which `removed` left; nothing at step 0. A model file does not keep it.
  std::optional<double> level = {};

  std::optional<double> lambda = {};  ///< Of the lasso.
};

/// The step that a criterion prefers.
struct Selection {
  Criterion criterion = Criterion::bic;
  int step = 0;
  std::vector<std::string>
      covariates;  ///< Those left at that step, kept ones too, in column order.

  /// For cross-validation, the smallest model within one standard error of the best.
  std::optional<int> one_standard_error_step;
};

/// What the path and its refits cost, and how accurate they are.
struct Diagnostics {
  Work work;

  /// An estimated bound on the error of the path: that of any standardised coefficient relative
  /// to the largest, and that of any log-likelihood or divergence per row.
  double error_estimate = 0;
};

/// A path, and the model chosen along it.
struct Fit {
  FamilyTraits family;
  std::string response;
  long rows_used = 0;                   ///< Those with a positive weight.
  std::vector<std::string> covariates;  ///< In column order, without the dropped ones.
  Eigen::VectorXd spreads;              ///< The standard deviation of each covariate.
  std::vector<std::string> kept;
  std::vector<std::string> dropped;  ///< Constant, or spanned by earlier columns.

  /// The candidates, first to leave first. For the lasso, those that enter, last to do so first.
  std::vector<std::string> order;

  /// The full model, then one for each name in `order`. For the lasso, one for each lambda.
  std::vector<Step> steps;

  std::optional<Selection> selected;
  Diagnostics diagnostics;
  std::vector<std::string> warnings;  ///< Sentences for the user.

  /// Whether the responses were proportions or rates, with their trials or exposures as weights.
  bool response_is_mean = false;

  Link link = Link::canonical;  ///< Intercepts and coefficients are those of its linear predictor.
  Method method = Method::helars;
  std::vector<Group> groups = {};  ///< Those of the data, without kept and dropped covariates.
  bool on_grid = false;            ///< Whether a lasso's own lambdas are a grid, and not its knots.
  long screened_from = 0;          ///< How many candidates there were before FitOptions::screen.

  /// Whether each BIC has 2 log(p choose k) added, for k of p candidates. It has when the lasso
  /// picks from as many candidates as there are rows.
  bool extended_bic = false;

  /// For a vector family, the names of its responses if there are several, or of its classes.
  std::vector<std::string> responses = {};

  Eigen::VectorXd linked_spreads = {};  ///< For such a family, those of its linked statistics.
  bool is_graph = false;  ///< Whether the covariates are the edges among the responses.

  /// Whether each covariate is in the model of a step.
  std::vector<bool> in_model(int step) const;

  /// The step with the most covariates: 0, or the last of a lasso.
  int fullest_step() const;

  /// For each covariate, the place of its candidate in `order`. That is the length of the order
  /// for a kept one, and -1 for one that the lasso never takes.
  std::vector<int> places() const;
};

/// Ranks the covariates, by default by holonomic extended least angle regression, and chooses a
/// model.
///
/// Throws InputError for malformed data or options, NoEstimateError when a model that is needed has
/// no maximum-likelihood estimate, and AccuracyError when the path cannot be computed accurately.
Fit fit(const Dataset& data, const Family& family, const FitOptions& options = {});

/// The same, with these weights in place of the data's own, as resampling needs.
Fit fit(const Dataset& data, const Eigen::VectorXd& weights, const Family& family,
        const FitOptions& options);

}  // namespace helars
