#include "inner_matrices.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <utility>

namespace helars::detail {

void InnerMatrices::renew(const Predictor& predictor, const BlockMatrix& statistics,
                          const BlockMatrix& eta, const Eigen::VectorXd& theta, RowSums whole,
                          const Summing& sum) {
  last_served_ = theta_ = theta;
  inner_ = std::move(whole);
  outer_ = {};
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

// In the Fisher metric of the inner rows, per row.
double InnerMatrices::length(const Eigen::VectorXd& move) const {
  return std::sqrt(std::abs(move.dot(inner_.fisher * move)) / total_weight_);
}

// The next step is left undone by this part. Long steps leave as much even with the true Hessian.
double InnerMatrices::allowed_change(const Eigen::VectorXd& theta) const {
  constexpr Interval changes{0.02, 0.5};
  constexpr double per_length = 50;
  return std::clamp(per_length * length(theta - last_served_), changes.low, changes.high);
}

bool InnerMatrices::may_serve(const Eigen::VectorXd& theta) const {
  return outer_.design && change_rate_ * length(theta - theta_) <= allowed_change(theta);
}

bool InnerMatrices::complete(RowSums& whole, const Eigen::VectorXd& theta, const Summing& sum) {
  const RowSums outer = sum(outer_, *outer_statistics_);
  whole.fisher = inner_.fisher + outer.fisher;
  whole.hessian = inner_.hessian + outer.hessian;
  whole.extreme_rows = inner_.extreme_rows;
  const std::optional<Eigen::MatrixXd> inverse = inverse_fisher(whole.fisher);
  if (!inverse) {
    return false;
  }
  // The slope has changed by the mean Hessian on the way, which is half as far from the first.
  const Eigen::VectorXd move = theta - theta_;
  const Eigen::VectorXd miss = 2 * (whole.eta - outer.eta - inner_.eta - inner_.hessian * move);
  constexpr double least_length = 1e-5;  // A shorter move would show the noise of the slopes.
  const double distance = std::max(length(move), least_length);
  const double change = std::sqrt(miss.dot(*inverse * miss) / total_weight_) / distance;
  constexpr double margin = 1.5;  // A try that fails has cost a pass.
  change_rate_ = std::max(1.0, margin * std::min(change, 1.0) / distance);
  const bool serves = change <= allowed_change(theta);
  last_served_ = theta;
  return serves;
}

}  // namespace helars::detail
