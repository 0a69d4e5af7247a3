#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <helars/lars/fit.hpp>
#include <string>

namespace helars::test {

/// examples/diabetes.csv.
Dataset diabetes();

/// Standard normal covariates x1, x2, ..., with neighbours correlated 0.5, and a normal response
/// that the odd ones explain.
Dataset random_design(std::uint64_t seed, int rows, int columns);

/// A random design with a truncated normal response, which its first covariate explains.
Dataset truncated_normal_rows(std::uint64_t seed, int rows, int columns);

/// A random design with a response of order 1 in the family's support.
Dataset random_sample(const Family& family, std::uint64_t seed, int rows, int columns);

/// These rows, in this order.
Dataset rows_of(const Dataset& data, const std::vector<int>& rows);

Dataset with_column(Dataset data, const std::string& name, const Eigen::VectorXd& column);

/// The path alone.
Fit fit_path(const Dataset& data, const Family& family);

/// The greatest difference between the coefficients of two paths, which must have one order, as a
/// part of the largest coefficient. They are standardised by the spreads of `a`.
double path_distance(const Fit& a, const Fit& b);

/// The greatest difference between the divergences of two paths.
double divergence_distance(const Fit& a, const Fit& b);

}  // namespace helars::test
