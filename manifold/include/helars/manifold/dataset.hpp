#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

namespace helars {

/// A column of categories under treatment contrasts.
struct Factor {
  std::string column;
  std::vector<std::string> levels;      ///< The first is the baseline.
  std::vector<std::string> indicators;  ///< The covariate of each level after the first.
};

/// Covariates that leave a path together, and that the lasso takes or leaves as one.
struct Group {
  std::string name;
  std::vector<std::string> covariates;

  /// For an interaction, the groups or the single covariates that are its main effects.
  std::vector<std::string> margins = {};
};

/// The numbers of a regression. Every one must be finite.
///
/// If the family has a `mean_response` and some response is not whole, the weights are instead the
/// trials of proportions, or the exposures of rates.
struct Dataset {
  std::string response_name = "y";
  Eigen::VectorXd response;
  std::vector<std::string> names;    ///< One for each covariate; no two alike.
  Eigen::MatrixXd covariates;        ///< A row for each response, without an intercept column.
  Eigen::VectorXd weights;           ///< Empty, or how many times each row counts; 0 drops it.
  Eigen::VectorXd offset;            ///< Empty, or a known part of each linear predictor.
  std::vector<Factor> factors = {};  ///< The covariates that are indicators, by their column.
  std::vector<std::string> response_levels = {};  ///< Empty, or the words for 0, 1, ...
  std::vector<Group> groups = {};                 ///< No covariate is in two.

  /// For a family of several responses, a column for each, in place of `response`.
  Eigen::MatrixXd responses = {};
  std::vector<std::string> response_names = {};

  bool is_graph = false;  ///< See as_graph().

  Eigen::Index rows() const { return responses.cols() > 0 ? responses.rows() : response.size(); }

  /// The one response, or the several.
  Eigen::Map<const Eigen::MatrixXd> observed() const {
    return responses.cols() > 0 ? Eigen::MatrixXd::Map(responses.data(), rows(), responses.cols())
                                : Eigen::MatrixXd::Map(response.data(), rows(), 1);
  }
};

/// The graphical model of the responses, for `normal` or `truncated-normal`. In a fit its edges,
/// named "A:B", take the place of the covariates. Throws InputError if the data have covariates, or
/// fewer than two responses.
Dataset as_graph(Dataset data);

/// A point of the regression model, in the units of the data. Row a has the linear predictor
/// intercept + x_a . coefficients + offset_a, which is its xi unless there is a Link. All rows
/// share the natural parameters `extra`.
///
/// In a graph the coefficients are those of the products y_i y_j, `extra` has those of each y_i and
/// then of each y_i^2, and there is no intercept.
struct Parameters {
  double intercept = 0;
  Eigen::VectorXd coefficients;
  Eigen::VectorXd extra;

  /// For a vector family, a column for each linked parameter: its intercept, and then its
  /// coefficients. `intercept` and `coefficients` are then the lengths of the rows.
  Eigen::MatrixXd linked = {};

  /// The parameters of a vector family.
  static Parameters of_vector(Eigen::MatrixXd linked, Eigen::VectorXd extra);
};

}  // namespace helars
