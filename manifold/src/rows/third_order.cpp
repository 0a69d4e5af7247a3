// A move takes a row by d in the direction 0, that of its linear predictor, and all rows by e_i in
// the direction i. With the third derivatives k of its loss, which for the canonical link are
// cumulants, the row adds the term
//
//   (k000 d^3 + 3 k00i d^2 e_i + 3 k0ij d e_i e_j + kijl e_i e_j e_l) / 6.
//
// In each direction m, the next is the fourth derivative over 24. The slope also gains q / 2 for
// q = (kmm0, kmm1, ...), so a projection may lie lower by q' C^-1 q / 8. These are the rest.

#include "third_order.hpp"

#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/matrix_product.hpp>
#include <helars/manifold/detail/pieces.hpp>

namespace helars::detail {
namespace {

// The terms need few digits, so the rows interpolate them linearly between so many points.
constexpr int grid_points = 1000;

// The terms of a row, in the order in which they are stored.
struct TermList {
  // k_ijl, or the rest in the direction i if j is negative.
  struct Term {
    int i;
    int j;
    int l;
  };

  // They go with d, d^2, d^3 and d^4, and then without d.
  explicit TermList(int statistics)
      : squares(statistics - 1), first_powers(statistics * squares / 2) {
    const auto add_from = [&](int i) {
      for (int j = std::max(i, 1); j < statistics; ++j) {
        for (int l = j; l < statistics; ++l) {
          terms.push_back({i, j, l});
        }
      }
    };
    add_from(0);
    for (int l = 1; l < statistics; ++l) {
      terms.push_back({0, 0, l});
    }
    terms.push_back({0, 0, 0});
    for (int i = 0; i < statistics; ++i) {
      terms.push_back({i, -1, -1});
      if (i > 0) {
        add_from(i);
      }
    }
  }

  int with_d() const { return first_powers + squares + 2; }

  int squares;
  int first_powers;
  std::vector<Term> terms;
};

// What takes a row of a curve to the derivatives along the steps.
Eigen::MatrixXd along_steps(const Eigen::MatrixXd& steps) {
  const auto count = static_cast<int>(steps.cols());
  Eigen::MatrixXd map = Eigen::MatrixXd::Zero(Curve::width(count, true), Curve::width(count, true));
  map.block(1, 1, count, count) = steps;
  const auto entry = [&](int i, int j) {
    return covariance_index(count, std::min(i, j), std::max(i, j));
  };
  for (int j = 0; j < count; ++j) {
    for (int i = 0; i <= j; ++i) {
      for (int a = 0; a <= i; ++a) {
        for (int b = 0; b <= j; ++b) {
          map(entry(a, b), entry(i, j)) += steps(a, i) * steps(b, j);
        }
      }
    }
  }
  return map;
}

// The rows of the curves at some points of the grid, and a step away in each direction.
class Differences {
 public:
  Differences(const CurvesAround& around, const Eigen::ArrayXd& points)
      : statistics_(static_cast<int>(around.steps.cols())) {
    const Eigen::ArrayXd means =
        around.means ? around.means(*around.curves[0], points) : Eigen::ArrayXd();
    const Eigen::MatrixXd map = along_steps(around.steps);
    Eigen::MatrixXd rows(map.rows(), points.size());
    for (int i = 0; i <= 2 * statistics_; ++i) {
      const double shift = i == 0 ? 0 : (i % 2 == 1 ? -1 : 1) * around.steps(0, (i - 1) / 2);
      const Eigen::ArrayXd moved = points + shift;
      around.hessians.evaluate(*around.curves[std::max(0, i - 2)],
                               {moved.data(), moved.data() + moved.size()}, means.data(), true,
                               rows.data());
      Eigen::MatrixXd along = Eigen::MatrixXd::Zero(points.size(), map.cols());
      add_matrix_product(Eigen::MatrixXd(rows.transpose()), map, along);
      rows_.emplace_back(along);
    }
  }

  // Under a link the Hessian by tau may lack a part, which the slope by tau does not.
  Eigen::ArrayXd third(int i, int j, int l) const {
    return i == l && i > 0 ? bend(i, 1 + i) : slope(j, hessian(i, l));
  }

  // q' C^-1 q comes from eliminating one statistic after another, at all points together.
  Eigen::ArrayXd rest(int m) const {
    Eigen::ArrayXXd covariances = rows_[0];
    Eigen::ArrayXXd q(covariances.rows(), statistics_);
    for (int i = 0; i < statistics_; ++i) {
      q.col(i) = third(std::min(i, m), m, std::max(i, m));
    }
    Eigen::ArrayXd sum = bend(m, hessian(m, m)).abs() / 24;
    for (int i = 0; i < statistics_; ++i) {
      const Eigen::ArrayXd variance =
          covariances.col(hessian(i, i)).abs().max(std::numeric_limits<double>::min());
      sum += q.col(i).square() / variance / 8;
      for (int j = i + 1; j < statistics_; ++j) {
        const Eigen::ArrayXd explained = covariances.col(hessian(i, j)) / variance;
        q.col(j) -= explained * q.col(i);
        for (int l = j; l < statistics_; ++l) {
          covariances.col(hessian(j, l)) -= explained * covariances.col(hessian(i, l));
        }
      }
    }
    return sum;
  }

 private:
  int hessian(int i, int j) const { return covariance_index(statistics_, i, j); }

  Eigen::ArrayXd slope(int m, int entry) const {
    return (rows_[2 + 2 * m].col(entry) - rows_[1 + 2 * m].col(entry)) / 2;
  }

  Eigen::ArrayXd bend(int m, int entry) const {
    return rows_[2 + 2 * m].col(entry) - 2 * rows_[0].col(entry) + rows_[1 + 2 * m].col(entry);
  }

  int statistics_;
  std::vector<Eigen::ArrayXXd> rows_;  // A row for each point.
};

// A row for each point of the grid, and a column for each term. Nothing if the grid is too coarse.
std::optional<Eigen::ArrayXXd> tabulate_terms(const CurvesAround& around, const TermList& list) {
  constexpr double most_bend = 1e-3;  // Interpolation errs by an eighth of this part of a term.
  constexpr int part = grid_points / 4;
  const Eigen::ArrayXd points =
      Eigen::ArrayXd::LinSpaced(grid_points, around.range.low, around.range.high);
  Eigen::ArrayXXd grid(grid_points, list.terms.size());
  parallel_for(grid_points / part, [&](Eigen::Index task) {
    const Differences differences(around, points.segment<part>(task * part));
    for (Eigen::Index column = 0; const auto [i, j, l] : list.terms) {
      grid.col(column++).segment<part>(task * part) =
          j < 0 ? differences.rest(i) : differences.third(i, j, l);
    }
  });
  constexpr double usual = difference_step * difference_step * difference_step;
  constexpr int inner = grid_points - 2;
  for (Eigen::Index column = 0; column < grid.cols(); ++column) {
    const auto own = grid.col(column);
    const auto bends = own.head<inner>() - 2 * own.segment<inner>(1) + own.tail<inner>();
    if (!own.allFinite() ||
        (list.terms[column].j >= 0 &&
         (bends.abs() > most_bend * (usual + own.segment<inner>(1).abs())).any())) {
      return std::nullopt;
    }
  }
  return grid;
}

struct TermSums {
  Eigen::MatrixXd with_d;   // A row for each such term, and a column for each move.
  Eigen::VectorXd weights;  // Those that the rows give to the points of the grid.

  void operator+=(const TermSums& other) {
    with_d += other.with_d;
    weights += other.weights;
  }
};

// Writes the terms of a block of rows, times their weights in this unit. `grid` has a column for
// each point.
void interpolate_terms(const Eigen::ArrayXXf& grid, Interval range, const double* xi,
                       const double* weights, double unit, float* terms, TermSums& sums) {
  const double per_unit = (grid_points - 1) / (range.high - range.low);
  for (int a = 0; a < block_rows; ++a) {
    const double place = (xi[a] - range.low) * per_unit;
    const int point = std::clamp(static_cast<int>(place), 0, grid_points - 2);
    const double above = weights[a] * (place - point);
    const double below = weights[a] - above;
    sums.weights[point] += below;
    sums.weights[point + 1] += above;
    const Eigen::Array2f shares = (Eigen::Array2d(below, above) / unit).cast<float>();
    for (Eigen::Index which = 0; which < grid.rows(); ++which) {
      terms[which * block_rows + a] =
          shares[0] * grid(which, point) + shares[1] * grid(which, point + 1);
    }
  }
}

TermSums sum_terms(const Predictor& predictor, const Eigen::VectorXd& theta, Interval range,
                   const TermList& list, const Eigen::ArrayXXf& grid,
                   const Eigen::MatrixXf& moves) {
  constexpr Eigen::Index group = 128;  // So many columns of d stay in the cache.
  const Eigen::MatrixXd of_point = predictor.coefficients(theta);
  const double unit = extent(predictor.design->weights).high;  // A float may not hold the weights.
  return Chunks(predictor.blocks()).sum([&](Eigen::Index first, Eigen::Index end) {
    TermSums sums{Eigen::MatrixXd::Zero(grid.rows(), moves.cols()),
                  Eigen::VectorXd::Zero(grid_points)};
    Aligned<float> terms(block_rows * grid.rows());
    BlockMatrix xi(1, 1);
    Aligned<float> changes(block_rows * std::min(group, moves.cols()));
    std::vector<const double*> columns;
    std::vector<const double*> next;
    for (Eigen::Index block = first; block < end; ++block) {
      check_stop();
      predictor.point_at(block, columns);
      predictor.point_at(std::min(block + 1, predictor.blocks() - 1), next);
      combine(columns, of_point.data(), 1, xi.column(0, 0));
      interpolate_terms(grid, range, xi.column(0, 0), predictor.design->weights.column(block, 0),
                        unit, terms.data(), sums);
      for (Eigen::Index j = 0; j < moves.cols(); ++j) {
        if (j % group == 0) {
          combine_roughly(BlockColumns(columns).first(predictor.size()), moves.col(j).data(),
                          static_cast<int>(std::min(group, moves.cols() - j)), changes.data(),
                          next);
        }
        sum_powers(&changes[j % group * block_rows], terms.data(), list.first_powers, list.squares,
                   sums.with_d.col(j).data());
      }
    }
    sums.with_d *= unit;
    return sums;
  });
}

// `move` has the unit in which d was summed, and then e. `sums` has an entry for each term.
Estimate term_of_move(const TermList& list, const Eigen::VectorXd& sums,
                      const Eigen::ArrayXd& move) {
  double third = 0;
  double root = 0;  // The roots of the rests add up, as norms do.
  for (Eigen::Index term = 0; const auto [i, j, l] : list.terms) {
    const double sum = sums[term++];
    if (j < 0) {
      root += std::abs(move[i]) * std::sqrt(std::sqrt(sum));
    } else {
      third += sum * move[i] * move[j] * move[l] / (i == l ? 6 : i == j || j == l ? 2 : 1);
    }
  }
  return {third, std::pow(root, 4)};
}

}  // namespace

std::vector<Estimate> third_order_terms(const Predictor& predictor, const Eigen::VectorXd& theta,
                                        const CurvesAround& around, const Eigen::MatrixXd& moves) {
  const Eigen::Index extra = around.steps.cols() - 1;
  const TermList list(static_cast<int>(extra) + 1);
  const std::optional<Eigen::ArrayXXd> grid = tabulate_terms(around, list);
  if (!grid) {
    return {};
  }
  const Eigen::MatrixXd e = around.steps.bottomRightCorner(extra, extra)
                                .triangularView<Eigen::Upper>()
                                .solve(moves.bottomRows(extra));
  Eigen::MatrixXd of_d = moves.topRows(predictor.size());
  of_d.row(0) -= around.steps.row(0).tail(extra).lazyProduct(e);
  // In units of the sum of its coefficients, d has the rounding of a float and cannot underflow.
  const Eigen::ArrayXd units = of_d.colwise().lpNorm<1>().array().max(epsilon * epsilon);
  const TermSums sums = sum_terms(predictor, theta, around.range, list,
                                  grid->leftCols(list.with_d()).transpose().cast<float>(),
                                  (of_d.array().rowwise() / units.transpose()).cast<float>());
  Eigen::VectorXd own = grid->matrix().transpose().lazyProduct(sums.weights);
  std::vector<Estimate> result;
  for (Eigen::Index j = 0; j < moves.cols(); ++j) {
    Eigen::ArrayXd move(1 + extra);
    move << units[j] / around.steps(0, 0), e.col(j);
    own.head(list.with_d()) = sums.with_d.col(j);
    Estimate& term = result.emplace_back(term_of_move(list, own, move));
    // The rounding of d meets q, whose square is in the rest.
    term.error += std::numeric_limits<float>::epsilon() * units[j] *
                  std::sqrt(2 * sums.weights.sum() * term.error);
  }
  return result;
}

}  // namespace helars::detail
