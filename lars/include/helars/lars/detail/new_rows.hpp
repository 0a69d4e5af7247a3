#pragma once

#include <Eigen/Core>
#include <array>
#include <functional>
#include <helars/lars/predict.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace helars::detail {

class VectorFamily;

/// In the order of Quantity::Kind.
inline constexpr std::array<std::string_view, 8> quantity_names{
    "mean", "variance",    "latent-mean",      "quantile",
    "cdf",  "log-density", "linear-predictor", "draw"};

/// The name of a quantity's column, such as "log_density" or "quantile_0.9".
std::string heading_of(const Quantity& quantity);

/// Throws InputError unless a quantile can have this probability.
void check_probability(double probability);

/// Rows to predict, in a matrix or in a table. Where a row gives no number it has NaN, and a
/// warning tells why.
class NewRows {
 public:
  virtual ~NewRows() = default;

  /// Throws what the public predict() does.
  Predictions predict(const Fit& fit, const Family& family, const PredictOptions& options);

 protected:
  explicit NewRows(std::vector<std::string> warnings) : warnings_(std::move(warnings)) {}

  /// Each row's linear predictor. It reads only the columns whose coefficients are not 0.
  virtual Eigen::VectorXd linear_predictor(const Parameters& parameters) = 0;

  virtual Eigen::VectorXd response() = 0;

  /// For a fit with several.
  virtual Eigen::MatrixXd responses() = 0;

  /// The trials or exposures, for a model of proportions or rates.
  virtual Eigen::VectorXd sizes() = 0;

  /// Where a row is, for a warning about it alone or about several of which it is the first.
  virtual std::string place(long row, bool several) const = 0;

  std::vector<std::string>& warnings() { return warnings_; }

  /// Warns that the rows below `count` of which `has_cause` holds, if there are any, get NA.
  void report(long count, const std::function<bool(long)>& has_cause, std::string_view cause);

  /// Returns the values, and reports those that are NaN. The name says what they are.
  Eigen::VectorXd report_missing(Eigen::VectorXd values, const std::string& name);

  /// Returns the values with NaN for those that are not positive, and reports them.
  Eigen::VectorXd positive(Eigen::VectorXd values, const std::string& name);

  /// Adds coefficient * values to xi. Every overflow becomes +infinity, so that no two cancel and
  /// NaN still means a missing value.
  static void add_term(Eigen::VectorXd& xi, double coefficient, const Eigen::VectorXd& values);

 private:
  Predictions predict_vector(const Fit& fit, const VectorFamily& family,
                             const Parameters& parameters, const PredictOptions& options);

  std::vector<std::string> warnings_;
};

}  // namespace helars::detail
