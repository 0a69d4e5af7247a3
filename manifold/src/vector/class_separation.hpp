#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

namespace helars::detail {

/// Rows that each have a class.
struct ClassifiedRows {
  const Eigen::MatrixXd& x;  ///< A column of ones, then standardised covariates that span no other.
  std::vector<int> classes;
  std::string response;
  std::vector<std::string> class_names;
  std::vector<std::string> covariates;
};

/// Throws NoEstimateError if a class has no row, or some covariates separate classes. The message
/// names those classes, and covariates of which none could be spared.
void check_class_separation(const ClassifiedRows& rows);

}  // namespace helars::detail
