#pragma once

#include <Eigen/Core>
#include <helars/manifold/dataset.hpp>
#include <helars/manifold/family.hpp>
#include <optional>
#include <vector>

#include "rows/design.hpp"

namespace helars::detail {

/// The rows of a data set that have a positive weight.
struct Rows {
  Rows(Eigen::Index all, const Eigen::VectorXd& weights);

  Eigen::Index count() const { return std::ssize(index); }

  /// Multiplies the weights by a factor.
  void scale(double factor);

  std::vector<Eigen::Index> index;
  std::vector<double> weight;
  double total_weight = 0;
  Eigen::Index copies = 0;  ///< The total weight if all weights are whole, and otherwise count().
};

/// The weighted mean and standard deviation of a column over some rows. The scale is 0 when the
/// values differ by no more than rounding.
Units center_and_spread(const double* column, const Rows& rows);

/// How a fit measures its data.
struct Standardization {
  Units response;
  std::vector<int> columns;       ///< The covariates of the regression.
  std::vector<Units> covariates;  ///< One for each of `columns`.
  double offset_center = 0;

  /// Under a link, the linear predictor of the data is center + scale times the working one.
  std::optional<Units> linked;

  /// The change of the data's linear predictor for a unit of the working one.
  double predictor_scale() const { return linked ? linked->scale : 1 / response.scale; }
};

/// All that the likelihood needs of some rows, in working units.
struct Sample {
  /// The responses are divided by `count_unit`; see CountUnits.
  Sample(const Dataset& data, const Rows& rows, const Family& family, const Standardization& units,
         double count_unit);

  Predictor predictor;
  Eigen::VectorXd observed;        ///< The sufficient statistics X' w T_1, then sums of w T_j.
  Eigen::VectorXd mean_size;       ///< The mean of |T_j|.
  Eigen::VectorXd centered_cross;  ///< X' w (T_1 - its mean).
  double centered_squares = 0;     ///< The sum of w (T_1 - its mean)^2.

  /// The sum of w log base, with the Jacobian. Without a link it also has that of w offset t.
  double log_base = 0;

  std::shared_ptr<const BlockMatrix> statistics;  ///< Of every row.
};

/// The columns that earlier ones do not span, and the Cholesky factor of their Gram matrix. The
/// factor has a row for every column, and a column for each independent one.
struct IndependentColumns {
  IndependentColumns(const Eigen::MatrixXd& gram, double least_share);

  std::vector<int> columns;
  Eigen::MatrixXd factor;
};

/// A few rows whose columns have these mean products. The first column is 1.
Eigen::MatrixXd rows_with_products(const Eigen::MatrixXd& products);

/// A predictor of a few rows with the same Gram matrix. Where log A is quadratic in xi, it has the
/// same psi as all the rows together.
Predictor condense(const Predictor& predictor, const Eigen::MatrixXd& gram);

}  // namespace helars::detail
