#include "inner_matrices.hpp"

#include <cmath>
#include <helars/manifold/detail/geometry.hpp>
#include <utility>

namespace helars::detail {

InnerMatrices::InnerMatrices(const Predictor& predictor, const BlockMatrix& statistics,
                             const BlockMatrix& eta, Eigen::VectorXd theta, RowSums whole,
                             const Summing& sum)
    : theta_(std::move(theta)), inner_(std::move(whole)) {
  const std::vector<Eigen::Index> rows =
      rows_outside(inner_.sample.bulk(outer_share), eta, predictor.design->weights);
  if (!rows.empty()) {
    outer_ = some_rows(predictor, rows);
    outer_statistics_ = some_rows(statistics, rows);
    const RowSums outer = sum(outer_, *outer_statistics_);
    inner_.eta -= outer.eta;
    inner_.fisher -= outer.fisher;
    inner_.hessian -= outer.hessian;
  }
}

double InnerMatrices::distance(const Eigen::VectorXd& theta) const {
  const Eigen::VectorXd move = theta - theta_;
  return outer_.design ? std::sqrt(std::abs(move.dot(inner_.fisher * move))) : infinity;
}

bool InnerMatrices::complete(RowSums& whole, const Eigen::VectorXd& theta,
                             const Summing& sum) const {
  const RowSums outer = sum(outer_, *outer_statistics_);
  whole.fisher = inner_.fisher + outer.fisher;
  whole.hessian = inner_.hessian + outer.hessian;
  whole.extreme_rows = inner_.extreme_rows;
  // The slope has changed by the mean Hessian on the way, which is half as far from the first.
  const Eigen::VectorXd move = theta - theta_;
  const Eigen::VectorXd miss = 2 * (whole.eta - outer.eta - inner_.eta - inner_.hessian * move);
  const std::optional<Eigen::MatrixXd> inverse = inverse_fisher(whole.fisher);
  return inverse &&
         miss.dot(*inverse * miss) <= most_change * most_change * move.dot(inner_.fisher * move);
}

}  // namespace helars::detail
