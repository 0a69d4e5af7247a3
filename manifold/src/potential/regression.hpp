#pragma once

#include <helars/manifold/detail/likelihood.hpp>
#include <optional>

#include "count_rows.hpp"
#include "regression_loss.hpp"

namespace helars::detail {

/// What the regressions of some rows have in common.
struct RegressionSetting {
  const Dataset& data;
  const Family& family;
  Link link;
  double tolerance;
  std::shared_ptr<RegressionLoss::Source> source = std::make_shared<RegressionLoss::Source>();
  Standardization units = {};  ///< With the columns of one regression.
  CountUnits count_units = {};

  /// The loss of a sample on these places of its predictor.
  std::unique_ptr<const RegressionLoss> loss(const Sample& sample, const Rows& rows,
                                             const std::vector<int>& places,
                                             std::string collinearity = "") const;
};

/// The likelihood of a sample of these rows and weights, on some places of its predictor.
std::unique_ptr<const Likelihood> regression(RegressionSetting setting, const Sample& sample,
                                             const Rows& rows, const Eigen::VectorXd& weights,
                                             std::vector<int> places, std::string collinearity);

}  // namespace helars::detail
