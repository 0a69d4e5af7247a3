#pragma once

#include <helars/study/simulate.hpp>
#include <memory>
#include <string>
#include <vector>

namespace helars::detail {

/// X1, X2, ...
std::vector<std::string> covariate_names(Eigen::Index count);

/// A group for each factor of a valid design, and one for the products of each two candidates.
std::vector<Group> drawn_groups(const CovariateDesign& design, Eigen::Index columns);

/// Throws InputError unless the link and the parameters suit the family, and it can be sampled.
void check_truth(const Family& family, Link link, const Parameters& truth);

/// Throws InputError unless the design can be drawn with this many columns.
void check_design(const CovariateDesign& design, Eigen::Index columns);

/// Throws InputError for no rows, and AccuracyError for too many cells.
void check_size(long rows, Eigen::Index columns);

/// The natural parameters of these rows, a column for each. Outside the domain they may be NaN.
Eigen::MatrixXd row_parameters(const Family& family, Link link, const Parameters& parameters,
                               const Eigen::Ref<const Eigen::MatrixXd>& covariates);

}  // namespace helars::detail
