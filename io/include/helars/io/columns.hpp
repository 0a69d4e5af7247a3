#pragma once

#include <Eigen/Core>
#include <helars/io/design.hpp>
#include <helars/lars/predict.hpp>
#include <span>
#include <string>
#include <vector>

namespace helars {

/// A column of data in memory, which is read where it lies.
struct Column {
  using Values = Eigen::Map<const Eigen::VectorXd, Eigen::Unaligned, Eigen::InnerStride<>>;

  std::string name;
  Values values;  ///< For a factor, the place of each row's level, from 0. NaN is missing.
  std::vector<std::string> levels = {};  ///< Empty for numbers. The first is the baseline.
};

/// The covariates of these columns, copied once. Of the roles it reads `keep`, the groups and the
/// interactions. The caller sets the response, the weights and the offset.
///
/// Throws InputError for a wrong name, columns of different lengths, or a value of a factor that is
/// none of its levels.
Design make_design(std::span<const Column> columns, const Roles& roles);

/// The covariates that a coding makes of these columns, as far as their parts are there. Levels are
/// matched by name. Throws InputError for a level that the coding lacks.
NewData make_new_data(std::span<const Column> columns, const Coding& coding);

}  // namespace helars
