// Each row is read from all the curves around the point, at its new linear predictor. The slopes
// are interpolated between those curves by parabolas, whose integral gives the loss.

#include "stiff_rows.hpp"

#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/matrix_product.hpp>

namespace helars::detail {

StiffRows::StiffRows(const Predictor& predictor, const std::vector<Eigen::Index>& rows,
                     const Eigen::VectorXd& theta, const CurvesAround& around)
    : predictor_(some_rows(predictor, rows)),
      theta_(theta),
      around_(around),
      statistics_(linear_predictor(predictor_, theta)) {
  if (around.means) {
    const auto count = static_cast<std::size_t>(statistics_.blocks() * block_rows);
    around.means(*around.curves[0], {statistics_.column(0, 0), count});
  }
  RowTerms terms = around.hessians;
  terms.statistics = &statistics_;
  start_ = sum_over_rows(predictor_, theta, Curves(around.curves).first(1), true, terms).front();
  for (const Eigen::Index row : rows) {
    weight_ += predictor.design->weights.at(row, 0);
  }
  const Eigen::Index extra = around.extra_count();
  const std::vector<std::vector<RowSums>> sums = read(theta);
  misses_ =
      start_.fisher.rightCols(extra).lazyProduct(around.steps.bottomRightCorner(extra, extra));
  for (Eigen::Index i = 0; i < extra; ++i) {
    misses_.col(i) -= (sums[2 + 2 * i][0].eta - sums[1 + 2 * i][0].eta) / 2;
  }
}

std::vector<std::vector<RowSums>> StiffRows::read(const Eigen::MatrixXd& thetas) const {
  RowTerms terms = around_.slopes;
  terms.statistics = &statistics_;
  std::vector<std::vector<RowSums>> sums(around_.curves.size());
  parallel_for(std::ssize(sums), [&](std::ptrdiff_t i) {
    const std::vector curves(thetas.cols(), around_.curves[i]);
    sums[i] = sum_over_rows(predictor_, thetas, curves, false, terms);
  });
  for (const int i : around_.one_sided) {
    for (Eigen::Index j = 0; j < thetas.cols(); ++j) {
      CurvesAround::turn_back(sums[2 * i - 1][j].eta, sums[0][j].eta, sums[2 * i][j].eta);
    }
  }
  return sums;
}

void StiffRows::add_to(std::vector<Point>& points, const Eigen::MatrixXd& moves) const {
  const Eigen::Index extra = around_.extra_count();
  const Eigen::MatrixXd steps = around_.steps.bottomRightCorner(extra, extra);
  const Eigen::MatrixXd e = around_.in_steps(moves);
  const std::vector<std::vector<RowSums>> sums = read(moves.colwise() + theta_);
  Eigen::MatrixXd forces = Eigen::MatrixXd::Zero(moves.rows(), moves.cols());
  add_matrix_product(start_.fisher, moves, forces);

  constexpr double margin = 3;  // On the misses, since a move may take a row nearer to its pole.
  const Curve& middle = *around_.curves[0];
  for (Eigen::Index j = 0; j < moves.cols(); ++j) {
    const RowSums& own = sums[0][j];
    const Eigen::VectorXd change = moves.col(j).tail(extra);
    Point& point = points[j];
    point.loss += own.psi - start_.psi - (start_.eta + forces.col(j) / 2).dot(moves.col(j)) +
                  own.eta.tail(extra).dot(change);
    point.slope += own.eta - start_.eta - forces.col(j);
    double greatest_third = 0;
    for (Eigen::Index i = 0; i < extra; ++i) {
      const Eigen::VectorXd& back = sums[1 + 2 * i][j].eta;
      const Eigen::VectorXd& on = sums[2 + 2 * i][j].eta;
      const Eigen::VectorXd rise = (on - back) / 2;
      const Eigen::VectorXd bend = on - 2 * own.eta + back;
      const Eigen::VectorXd thirds = steps.transpose().lazyProduct(bend.tail(extra));
      point.slope += e(i, j) * (rise + e(i, j) * bend / 2);
      point.loss +=
          e(i, j) * rise.tail(extra).dot(change) / 2 + std::pow(e(i, j), 3) * thirds[i] / 6;
      point.truncation +=
          margin * std::abs(e(i, j) * (1 + e(i, j) * e(i, j)) * misses_.col(i).dot(moves.col(j)));
      greatest_third = std::max(greatest_third, thirds.cwiseAbs().maxCoeff());
    }
    // The terms of third order in several extra parameters at once are only bounded.
    const Eigen::ArrayXd sizes = e.col(j).cwiseAbs();
    point.truncation += greatest_third * (std::pow(sizes.sum(), 3) - sizes.cube().sum()) / 6;
    point.loss_error += 2 * (weight_ * middle.error() + epsilon * std::abs(own.psi));
    if (!around_.range.covers(own.range) || !std::isfinite(point.loss + point.slope.sum())) {
      point.status = Point::Status::inaccurate;
    }
  }
}

}  // namespace helars::detail
