// A move changes a row's linear predictor by d, and tau by e. With the third derivatives k of its
// loss, which for the canonical link are cumulants, the row adds the term
//
//   (k000 d^3 + 3 k001 d^2 e + 3 k011 d e^2 + k111 e^3) / 6.
//
// In each of the two directions, the next is the fourth derivative over 24. The slope also gains
// q / 2 for q = (k000, k001) or (k011, k111), so a projection may lie lower by q' C^-1 q / 8.

#include "third_order.hpp"

#include <cmath>

namespace helars::detail {
namespace {

// The terms of a row, by the power of d that they go with.
enum Term : std::uint8_t { k011, k001, k000, rest_by_xi, k111, rest_by_tau, term_count };
constexpr int powers_of_d = 4;

// The terms need few digits, so the rows interpolate them linearly between so many points.
constexpr int grid_points = 1000;
using Grid = Eigen::Array<double, term_count, Eigen::Dynamic>;

// The rows of the curves at the points of the grid, and a step away in each direction.
class Differences {
 public:
  explicit Differences(const CurvesAround& around)
      : around_(around), statistics_(around.curves.size() > 1 ? 2 : 1) {
    const Eigen::ArrayXd grid =
        Eigen::ArrayXd::LinSpaced(grid_points, around.range.low, around.range.high);
    const Eigen::ArrayXd means =
        around.means ? around.means(*around.curves[0], grid) : Eigen::ArrayXd();
    for (int i = 0; i <= 2 * statistics_; ++i) {
      const Eigen::ArrayXd moved = grid + (i == 1 ? -1 : i == 2 ? 1 : 0) * around.steps[0];
      around.hessians.evaluate(
          *around.curves[std::max(0, i - 2)], {moved.data(), grid_points}, means.data(), true,
          rows_.emplace_back(Curve::width(statistics_, true), grid_points).data());
    }
  }

  // For one direction: q, and the bound of fourth order.
  Eigen::Array3d at(int point, int direction) const {
    if (direction == statistics_) {
      return Eigen::Array3d::Zero();
    }
    const double share = 1 / around_.steps[direction];
    const auto entry = [&](int place, int i) { return rows_[place](i, point); };
    const auto slope = [&](int i) {
      return (entry(2 + 2 * direction, i) - entry(1 + 2 * direction, i)) * share / 2;
    };
    const auto bend = [&](int i) {
      return (entry(2 + 2 * direction, i) - 2 * entry(0, i) + entry(1 + 2 * direction, i)) * share *
             share;
    };
    const int hessian = Curve::width(statistics_, false);
    const double variance = std::max(entry(0, hessian), std::numeric_limits<double>::min());
    const double first = slope(hessian + direction);
    double drop = first * first / variance;
    double second = 0;
    if (statistics_ > 1) {
      // Under a link the Hessian by tau may lack a part, which the slope by tau does not.
      second = direction == 0 ? slope(hessian + 1) : bend(2);
      const double explained = entry(0, hessian + 1) / variance;
      drop += std::pow(second - explained * first, 2) /
              std::abs(entry(0, hessian + 2) - explained * entry(0, hessian + 1));
    }
    return {first, second, std::abs(bend(hessian + 2 * direction)) / 24 + drop / 8};
  }

 private:
  const CurvesAround& around_;
  int statistics_;
  std::vector<Eigen::MatrixXd> rows_;
};

// Nothing if the grid is too coarse for them.
std::optional<Grid> tabulate_terms(const CurvesAround& around) {
  constexpr double most_bend = 1e-3;  // Interpolation errs by an eighth of this part of a term.
  const Differences differences(around);
  Grid grid(term_count, grid_points);
  for (int point = 0; point < grid_points; ++point) {
    const Eigen::Array3d by_xi = differences.at(point, 0);
    const Eigen::Array3d by_tau = differences.at(point, 1);
    grid.col(point) << by_tau[0], by_xi[1], by_xi[0], by_xi[2], by_tau[1], by_tau[2];
  }
  constexpr int inner = grid_points - 2;
  const Grid bends =
      (grid.leftCols(inner) - 2 * grid.middleCols(1, inner) + grid.rightCols(inner)).abs();
  const Grid allowed = most_bend * (1 + grid.middleCols(1, inner).abs());
  const std::array of_third_order{k011, k001, k000, k111};
  return grid.allFinite() && (bends <= allowed)(of_third_order, Eigen::all).all()
             ? std::optional(grid)
             : std::nullopt;
}

// Writes the weighted terms of a block of rows.
void interpolate_terms(const Grid& grid, Interval range, const double* xi, const double* weights,
                       BlockMatrix& terms) {
  const double per_unit = (grid_points - 1) / (range.high - range.low);
  for (int a = 0; a < block_rows; ++a) {
    const double place = (xi[a] - range.low) * per_unit;
    const int point = std::clamp(static_cast<int>(place), 0, grid_points - 2);
    const Eigen::Array<double, term_count, 1> own =
        weights[a] * (grid.col(point) + (place - point) * (grid.col(point + 1) - grid.col(point)));
    for (int which = 0; which < term_count; ++which) {
      terms.column(0, which)[a] = own[which];
    }
  }
}

// A row for each move, and a column for each term.
Eigen::MatrixXd sum_terms(const Predictor& predictor, const Eigen::VectorXd& theta,
                          const Grid& grid, Interval range, const Eigen::MatrixXd& moves) {
  constexpr Eigen::Index group = 64;  // So many columns of d and of a power stay in the cache.
  const Eigen::MatrixXd of_point = predictor.coefficients(theta);
  const Eigen::MatrixXd of_moves = moves.topRows(predictor.size());
  return Chunks(predictor.blocks()).sum([&](Eigen::Index first, Eigen::Index end) {
    Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(moves.cols(), term_count);
    BlockMatrix terms(1, term_count);
    BlockMatrix xi(1, 1);
    BlockMatrix changes(1, group);
    std::vector<const double*> columns;
    for (Eigen::Index block = first; block < end; ++block) {
      check_stop();
      predictor.point_at(block, columns);
      combine(columns, of_point.data(), 1, xi.column(0, 0));
      interpolate_terms(grid, range, xi.column(0, 0), predictor.design->weights.column(block, 0),
                        terms);
      for (Eigen::Index j = 0; j < moves.cols(); ++j) {
        if (j % group == 0) {
          combine(BlockColumns(columns).first(predictor.size()), of_moves.col(j).data(),
                  static_cast<int>(std::min(group, moves.cols() - j)), changes.column(0, 0));
        }
        const std::array<double, powers_of_d> own =
            sum_powers(changes.column(0, j % group), terms.column(0, 0));
        sums.row(j).head<powers_of_d>() += Eigen::RowVector4d::Map(own.data());
      }
      for (const int which : {k111, rest_by_tau}) {
        sums.col(which).array() += Eigen::VectorXd::Map(terms.column(0, which), block_rows).sum();
      }
    }
    return sums;
  });
}

}  // namespace

std::vector<Estimate> third_order_terms(const Predictor& predictor, const Eigen::VectorXd& theta,
                                        const CurvesAround& around, const Eigen::MatrixXd& moves) {
  const std::optional<Grid> grid = tabulate_terms(around);
  if (!grid) {
    return {};
  }
  const Eigen::MatrixXd sums = sum_terms(predictor, theta, *grid, around.range, moves);
  std::vector<Estimate> result;
  for (Eigen::Index j = 0; j < moves.cols(); ++j) {
    const double e = moves.rows() > predictor.size() ? moves(predictor.size(), j) : 0;
    const auto sum = sums.row(j);
    // The roots of the two bounds add up, as norms do.
    const double root = std::sqrt(std::sqrt(sum[rest_by_xi])) +
                        std::abs(e) * std::sqrt(std::sqrt(sum[rest_by_tau]));
    result.push_back({(sum[k000] + e * (3 * sum[k001] + e * (3 * sum[k011] + e * sum[k111]))) / 6,
                      std::pow(root, 4)});
  }
  return result;
}

}  // namespace helars::detail
