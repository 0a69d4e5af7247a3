#pragma once

#include <Eigen/Core>
#include <functional>
#include <helars/manifold/normalizer.hpp>
#include <optional>
#include <span>
#include <vector>

#include "rows/bulk.hpp"
#include "rows/design.hpp"
#include "rows/row_table.hpp"

namespace helars::detail {

// Passes over the rows. A column of `thetas` holds the predictor's coefficients, then the extra
// parameters; all columns share one pass.

/// The range of xi over the rows, for each column of `thetas`.
std::vector<Interval> ranges(const Predictor& predictor, const Eigen::MatrixXd& thetas);

/// The rows that have a weight, and a value outside the interval.
std::vector<Eigen::Index> rows_outside(Interval inside, const BlockMatrix& values,
                                       const BlockMatrix& weights);

/// The predictor of these rows alone.
Predictor some_rows(const Predictor& predictor, const std::vector<Eigen::Index>& rows);
std::shared_ptr<const BlockMatrix> some_rows(const BlockMatrix& column,
                                             const std::vector<Eigen::Index>& rows);

/// The xi of every row.
BlockMatrix linear_predictor(const Predictor& predictor, const Eigen::VectorXd& theta);

struct RowSums {
  double psi = 0;
  Eigen::VectorXd eta;
  Eigen::MatrixXd fisher;                  ///< Empty unless it was asked for.
  Eigen::MatrixXd hessian;                 ///< As Point::hessian.
  std::vector<Eigen::Index> extreme_rows;  ///< With `fisher`.
  RowSample sample;                        ///< Of xi, with `fisher`.
  Interval range;                          ///< The sums mean nothing unless the curve covered it.

  // What a table adds to the errors of the curve, as Curve has them.
  double table_error = 0;
  double table_mean_error = 0;
};

using Curves = std::span<const std::shared_ptr<const Curve>>;

/// With fewer blocks, single precision saves next to nothing.
inline constexpr Eigen::Index least_rough_blocks = 64;

/// Whether the terms of such a matrix are far within the range of a float.
inline bool suits_a_float(const Eigen::MatrixXd& fisher) {
  constexpr Interval sizes{1e-15, 1e25};
  return fisher.size() > 0 && sizes.covers({fisher(0, 0), fisher(0, 0)});
}

/// The weighted variances of the rows in two passes for a Fisher matrix.
struct Reweighting {
  /// If given, the coefficients' part of the matrix gets only the slight changes from these.
  std::shared_ptr<const BlockMatrix> before;

  std::shared_ptr<BlockMatrix> after;  ///< The pass writes them.
  double slight;                       ///< The greatest such change, per unit of a row's weight.
};

/// What a pass sums over the rows.
struct RowTerms {
  /// Writes a row for each xi, as Curve::evaluate does by default. The first statistic of each is
  /// there if `statistics` is.
  std::function<void(const Curve&, std::span<const double> xi, const double* own, double* rows)>
      write = {};

  const BlockMatrix* statistics = nullptr;
  Interval statistic_range = {};

  /// Empty, or for each curve null or a table that stands for it.
  std::vector<std::shared_ptr<const RowTable>> tables = {};

  /// If given, it receives the xi of the first point.
  BlockMatrix* kept_xi = nullptr;

  /// Whether the Fisher matrix of the coefficients may be summed in single precision.
  bool is_rough = false;

  /// Whether the covariances of the first statistic with the others are all 0.
  bool is_orthogonal = false;

  std::optional<Reweighting> reweighting = {};

  void evaluate(const Curve& curve, std::span<const double> xi, const double* own, bool fisher,
                double* rows) const {
    write ? write(curve, xi, own, rows) : curve.evaluate(xi, fisher, rows);
  }
};

/// psi and its derivatives for each column of `thetas`, from the curve of its extra parameters. The
/// Fisher information can be had for one column only.
std::vector<RowSums> sum_over_rows(const Predictor& predictor, const Eigen::MatrixXd& thetas,
                                   Curves curves, bool fisher, const RowTerms& terms = {});

}  // namespace helars::detail
