// The loss of a regression near a point, with only its outer rows taken whole.

#include "regression_loss.hpp"

namespace helars::detail {

std::vector<Eigen::Index> RegressionLoss::outer_rows(const Eigen::VectorXd& theta) const {
  if (predictor_.blocks() < least_blocks_to_part || linear_.others || far_modes() != nullptr ||
      space().has_costly_tails) {
    return {};
  }
  const std::shared_ptr<const BlockMatrix> values = predictor_at(theta);
  return rows_outside(RowSample(*values).bulk(outer_share), *values, predictor_.design->weights);
}

// The other rows have what these leave of p.
std::unique_ptr<const Loss> RegressionLoss::local_model(
    const Point& p, const std::vector<Eigen::Index>& rows) const {
  const Eigen::VectorXd zero = Eigen::VectorXd::Zero(p.theta.size());
  const Point own = of_rows(rows, {zero})->point(p.theta);
  if (!own.valid() || own.hessian.size() != p.hessian.size()) {
    return nullptr;
  }
  return of_rows(rows,
                 {zero, 0,
                  std::make_shared<Point>(Point{p.theta, p.loss - own.loss, p.slope - own.slope,
                                                p.fisher - own.fisher, p.hessian - own.hessian})});
}

void RegressionLoss::add_others(Point& point) const {
  if (!linear_.others) {
    return;
  }
  const Point& others = *linear_.others;
  const Eigen::VectorXd move = point.theta - others.theta;
  const Eigen::VectorXd change = others.curvature() * move;
  point.loss += others.loss + (others.slope + change / 2).dot(move);
  point.slope += others.slope + change;
  if (point.fisher.size() > 0) {
    point.fisher += others.fisher;
    point.hessian += others.hessian;
  }
}

}  // namespace helars::detail
