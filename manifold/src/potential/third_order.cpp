// A move changes a row's xi by d, and tau by e. With its cumulants k, the row adds the term
//
//   (k000 d^3 + 3 k001 d^2 e + 3 k011 d e^2 + k111 e^3) / 6.
//
// In each of the two directions, the next is its fourth cumulant over 24. The slope also gains
// q / 2 for q = (k000, k001) or (k011, k111), so a projection may lie lower by q' C^-1 q / 8.

#include "third_order.hpp"

#include <cmath>

#include "row_sums.hpp"

namespace helars::detail {
namespace {

// The weighted terms of a row, by the power of d that they go with.
enum Term : std::uint8_t { k011, k001, k000, rest_by_xi, k111, rest_by_tau, term_count };
constexpr int powers_of_d = 4;

class RowCumulants {
 public:
  explicit RowCumulants(const CurvesAround& around)
      : around_(around),
        statistics_(around.curves.size() > 1 ? 2 : 1),
        width_(Curve::width(statistics_, true)),
        rows_(width_ * block_rows, 1 + 2 * statistics_),
        terms_(1, term_count) {}

  const double* term(int which) const { return terms_.column(0, which); }

  void load(const double* xi, const double* weights) {
    const auto own = Eigen::Array<double, block_rows, 1>::Map(xi);
    for (int i = 0; i < rows_.cols(); ++i) {
      const Eigen::Array<double, block_rows, 1> moved = own + (i == 1   ? -1
                                                               : i == 2 ? 1
                                                                        : 0) *
                                                                  around_.steps[0];
      around_.curves[std::max(0, i - 2)]->evaluate({moved.data(), block_rows}, true,
                                                   rows_.col(i).data());
    }
    for (int a = 0; a < block_rows; ++a) {
      const Eigen::Array3d by_xi = derivatives(a, 0);
      const Eigen::Array3d by_tau = statistics_ > 1 ? derivatives(a, 1) : Eigen::Array3d::Zero();
      const std::array values{by_tau[0], by_xi[1], by_xi[0], by_xi[2], by_tau[1], by_tau[2]};
      for (int which = 0; which < term_count; ++which) {
        terms_.column(0, which)[a] = weights[a] * values[which];
      }
    }
  }

 private:
  // For one direction: q, and the bound of fourth order.
  Eigen::Array3d derivatives(int a, int direction) const {
    const auto at = [&](int i) { return &rows_(a * width_ + Curve::width(statistics_, false), i); };
    const double* here = at(0);
    const double* below = at(1 + 2 * direction) + direction;
    const double* above = at(2 + 2 * direction) + direction;
    const double share = 1 / around_.steps[direction];
    const double first = (above[0] - below[0]) * share / 2;
    const double fourth =
        (above[direction] - 2 * here[2 * direction] + below[direction]) * share * share;
    const double variance = std::max(here[0], std::numeric_limits<double>::min());
    double drop = first * first / variance;
    double second = 0;
    if (statistics_ > 1) {
      second = (above[1] - below[1]) * share / 2;
      const double explained = here[1] / variance;
      drop += (second - explained * first) * (second - explained * first) /
              std::abs(here[2] - explained * here[1]);
    }
    return {first, second, std::abs(fourth) / 24 + drop / 8};
  }

  const CurvesAround& around_;
  int statistics_;
  int width_;
  Eigen::MatrixXd rows_;  // At the point, then a step below and above it in each direction.
  BlockMatrix terms_;
};

// A row for each move, and a column for each term.
Eigen::MatrixXd sum_terms(const Predictor& predictor, const Eigen::VectorXd& theta,
                          const CurvesAround& around, const Eigen::MatrixXd& moves) {
  constexpr Eigen::Index group = 64;  // So many columns of d and of a power stay in the cache.
  const Eigen::MatrixXd of_point = predictor.coefficients(theta);
  const Eigen::MatrixXd of_moves = moves.topRows(predictor.size());
  return Chunks(predictor.blocks()).sum([&](Eigen::Index first, Eigen::Index end) {
    Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(moves.cols(), term_count);
    RowCumulants cumulants(around);
    BlockMatrix xi(1, 1);
    BlockMatrix changes(1, group);
    std::vector<const double*> columns;
    for (Eigen::Index block = first; block < end; ++block) {
      check_stop();
      predictor.point_at(block, columns);
      combine(columns, of_point.data(), 1, xi.column(0, 0));
      cumulants.load(xi.column(0, 0), predictor.design->weights.column(block, 0));
      for (Eigen::Index j = 0; j < moves.cols(); ++j) {
        if (j % group == 0) {
          combine(BlockColumns(columns).first(predictor.size()), of_moves.col(j).data(),
                  static_cast<int>(std::min(group, moves.cols() - j)), changes.column(0, 0));
        }
        const std::array<double, powers_of_d> own =
            sum_powers(changes.column(0, j % group), cumulants.term(0));
        sums.row(j).head<powers_of_d>() += Eigen::RowVector4d::Map(own.data());
      }
      for (const int which : {k111, rest_by_tau}) {
        sums.col(which).array() += Eigen::VectorXd::Map(cumulants.term(which), block_rows).sum();
      }
    }
    return sums;
  });
}

}  // namespace

std::vector<Estimate> third_order_terms(const Predictor& predictor, const Eigen::VectorXd& theta,
                                        const CurvesAround& around, const Eigen::MatrixXd& moves) {
  const Eigen::MatrixXd sums = sum_terms(predictor, theta, around, moves);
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
