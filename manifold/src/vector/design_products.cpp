#include "design_products.hpp"

#include <algorithm>
#include <helars/core/detail/parallel.hpp>
#include <helars/manifold/detail/matrix_product.hpp>

namespace helars::detail {
namespace {

constexpr Eigen::Index height = 240;  // So many rows of a product stay in the cache.

}  // namespace

Eigen::MatrixXd linear_predictors(const Eigen::Ref<const Eigen::MatrixXd>& x,
                                  const Eigen::MatrixXd& coefficients) {
  std::vector<int> columns;
  for (int j = 0; j < x.cols(); ++j) {
    if (!coefficients.row(j).isZero(0)) {
      columns.push_back(j);
    }
  }
  const Eigen::MatrixXd right = coefficients(columns, Eigen::all);
  Eigen::MatrixXd values = Eigen::MatrixXd::Zero(x.rows(), coefficients.cols());
  Eigen::MatrixXd left(height, columns.size());
  for (Eigen::Index first = 0; first < x.rows(); first += height) {
    const Eigen::Index rows = std::min(height, x.rows() - first);
    for (Eigen::Index j = 0; j < left.cols(); ++j) {
      left.col(j).head(rows) = x.col(columns[j]).segment(first, rows);
    }
    add_matrix_product(left.topRows(rows), right, values.middleRows(first, rows));
  }
  return values;
}

Eigen::MatrixXd cross_products(const Eigen::Ref<const Eigen::MatrixXd>& x,
                               const std::vector<int>& columns, const Eigen::MatrixXd& right,
                               const Eigen::MatrixXd& weights) {
  constexpr Eigen::Index lanes = 4;  // Whole vectors make the products quick.
  constexpr Eigen::Index strip = 12;
  const Eigen::Index count = std::ssize(columns);
  Eigen::MatrixXd transposed = Eigen::MatrixXd::Zero((count + lanes - 1) / lanes * lanes, height);
  Eigen::MatrixXd products =
      Eigen::MatrixXd::Zero(transposed.rows(), right.cols() + count * weights.cols());
  Eigen::MatrixXd weighted(height, count);
  for (Eigen::Index first = 0; first < x.rows(); first += height) {
    check_stop();
    const Eigen::Index rows = std::min(height, x.rows() - first);
    const auto own = [&](Eigen::Index j) { return x.col(columns[j]).segment(first, rows); };
    for (Eigen::Index j = 0; j < count; ++j) {
      transposed.row(j).head(rows) = own(j);
    }
    const auto left = transposed.leftCols(rows);
    add_matrix_product(left, right.middleRows(first, rows), products.leftCols(right.cols()));
    for (Eigen::Index k = 0; k < weights.cols(); ++k) {
      for (Eigen::Index j = 0; j < count; ++j) {
        weighted.col(j).head(rows) = own(j).cwiseProduct(weights.col(k).segment(first, rows));
      }
      for (Eigen::Index j = 0; j < count; j += strip) {
        const Eigen::Index width = std::min(strip, count - j);
        const Eigen::Index above = std::min(j + strip, left.rows());
        add_matrix_product(left.topRows(above), weighted.block(0, j, rows, width),
                           products.block(0, right.cols() + k * count + j, above, width));
      }
    }
  }
  return products.topRows(count);
}

}  // namespace helars::detail
