#include "higher_terms.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>

namespace helars::detail {
namespace {

// The sums over some blocks, with a column for each move.
struct PowerSums {
  Eigen::MatrixXd with_d;   // A row for each such term.
  Eigen::MatrixXd slopes;   // By the predictor's coefficients.
  Eigen::VectorXd weights;  // Those that the rows give to the points of the grid.

  void operator+=(const PowerSums& other) {
    with_d += other.with_d;
    slopes += other.slopes;
    weights += other.weights;
  }
};

// What a pass needs of the terms that go with d.
struct TermsWithD {
  std::vector<int> powers;
  Eigen::ArrayXXf factors;  // A column for each point, padded to a multiple of 4.

  // What takes each term to a row's slope, with a column for each move. Empty for no slopes.
  Eigen::MatrixXf to_slopes;
};

// Writes the factors for a block of rows, times their weights in this unit.
void interpolate_factors(const TermGrid& grid, const Eigen::ArrayXXf& factors, const double* xi,
                         const double* weights, double unit, float* out, PowerSums& sums) {
  const Interval served = grid.served;
  const double per_weight = 1 / unit;
  const double first = grid.place(served.low);
  const double per_unit = (grid.place(served.high) - first) / (served.high - served.low);
  std::array<int, block_rows> points{};
  std::array<float, block_rows> below{};
  std::array<float, block_rows> above{};
  for (int a = 0; a < block_rows; ++a) {
    const double inside = std::min(std::max(xi[a], served.low), served.high);
    const double weight = inside == xi[a] ? weights[a] : 0;
    const double place = first + (inside - served.low) * per_unit;
    points[a] = std::min(static_cast<int>(place), grid.points - 2);
    const double part = weight * (place - points[a]);
    sums.weights[points[a]] += weight - part;
    sums.weights[points[a] + 1] += part;
    below[a] = static_cast<float>((weight - part) * per_weight);
    above[a] = static_cast<float>(part * per_weight);
  }
  Eigen::Map<Eigen::Matrix<float, block_rows, Eigen::Dynamic>> all(out, block_rows, factors.rows());
  for (Eigen::Index term = 0; term < factors.rows(); term += 4) {
    for (int a = 0; a < block_rows; a += 4) {
      Eigen::Matrix4f tile;
      for (int i = 0; i < 4; ++i) {
        tile.col(i) = below[a + i] * factors.col(points[a + i]).segment<4>(term) +
                      above[a + i] * factors.col(points[a + i] + 1).segment<4>(term);
      }
      tile.transposeInPlace();
      all.block<4, 4>(a, term) = tile;
    }
  }
}

PowerSums sum_over_blocks(const Predictor& predictor, const BlockMatrix& xi, const TermGrid& grid,
                          const TermsWithD& terms, const Eigen::MatrixXf& moves) {
  constexpr Eigen::Index group = 128;  // So many columns of d stay in the cache.
  const bool has_slopes = terms.to_slopes.size() > 0;
  const double unit = extent(predictor.design->weights).high;  // A float may not hold the weights.
  return Chunks(predictor.blocks()).sum([&](Eigen::Index first, Eigen::Index end) {
    PowerSums sums{Eigen::MatrixXd::Zero(std::ssize(terms.powers), moves.cols()),
                   Eigen::MatrixXd::Zero(has_slopes ? moves.rows() : 0, moves.cols()),
                   Eigen::VectorXd::Zero(grid.points)};
    Aligned<float> factors(block_rows * terms.factors.rows());
    Aligned<float> changes(block_rows * std::min(group, moves.cols()));
    std::vector<const double*> pointers;
    std::vector<const double*> next;
    for (Eigen::Index block = first; block < end; ++block) {
      check_stop();
      predictor.point_at(block, pointers);
      predictor.point_at(std::min(block + 1, predictor.blocks() - 1), next);
      const BlockColumns columns = BlockColumns(pointers).first(predictor.size());
      interpolate_factors(grid, terms.factors, xi.column(block, 0),
                          predictor.design->weights.column(block, 0), unit, factors.data(), sums);
      for (Eigen::Index start = 0; start < moves.cols(); start += group) {
        const auto count = static_cast<int>(std::min(group, moves.cols() - start));
        combine_roughly(columns, moves.col(start).data(), count, changes.data(), next);
        for (Eigen::Index j = start; j < start + count; ++j) {
          sum_powers(&changes[(j - start) * block_rows], factors.data(), terms.powers,
                     has_slopes ? terms.to_slopes.col(j).data() : nullptr,
                     sums.with_d.col(j).data());
        }
        if (has_slopes) {
          add_products_roughly(columns, changes.data(), count, sums.slopes.col(start).data());
        }
      }
    }
    sums.with_d *= unit;
    sums.slopes *= unit;
    return sums;
  });
}

// The product of a term's e_i. `steps` begins with the unit of d. One of them may be left out.
double product_of(const RowTerm& term, const Eigen::Ref<const Eigen::VectorXd>& steps,
                  std::size_t left_out = -1) {
  double product = std::pow(steps[0], term.power);
  for (std::size_t i = 0; i < term.directions.size(); ++i) {
    product *= i == left_out ? 1 : steps[term.directions[i]];
  }
  return product;
}

// What the terms of one move come to.
struct Series {
  Series(const std::vector<RowTerm>& terms, const Eigen::VectorXd& sums,
         const Eigen::VectorXd& steps) {
    for (Eigen::Index place = 0; const RowTerm& term : terms) {
      const double part = sums[place++] * product_of(term, steps);
      if (!term.is_rest) {
        value += part;
      } else if (term.order() == 3) {
        miss += std::abs(part);
      } else if (term.order() == 5) {
        next_rest = part;
      } else {
        (term.power > 0 ? root_of_d : root_of_e) += std::sqrt(std::sqrt(part));
      }
    }
  }

  // The roots of the rests add up, as norms do.
  double rest() const { return std::pow(root_of_d + root_of_e, 4) + miss; }

  // The terms of fourth order without d^2, and the next order.
  double rest_after_fourth() const {
    const double with_e = root_of_d > 0 ? std::pow(1 + root_of_e / root_of_d, 5) : 1;
    return (4 * root_of_d + root_of_e) * std::pow(root_of_e, 3) + with_e * next_rest + miss;
  }

  // That of d in this unit meets the slope, whose square is in the rest.
  double rounding(double weight, double unit) const {
    return std::numeric_limits<float>::epsilon() * unit * std::sqrt(2 * weight * rest());
  }

  double value = 0;
  double root_of_d = 0;
  double root_of_e = 0;
  double next_rest = 0;
  double miss = 0;
};

}  // namespace

struct HigherTerms::Moves {
  // In units of the sum of its coefficients, d has the rounding of a float and cannot underflow.
  Eigen::MatrixXf of_d;
  Eigen::MatrixXd steps;  // That unit, and then e.
};

struct HigherTerms::Sums {
  Eigen::MatrixXd of_terms;  // A row for each, which is 0 if it was not asked for.
  Eigen::MatrixXd slopes;    // By the predictor's coefficients, where e is held.
  double weight;
};

HigherTerms::Moves HigherTerms::in_steps(const Eigen::MatrixXd& moves) const {
  const Eigen::MatrixXd e = around_.in_steps(moves);
  Eigen::MatrixXd of_d = moves.topRows(predictor_.size());
  of_d.row(0) -= around_.steps.row(0).tail(e.rows()).lazyProduct(e);
  const Eigen::RowVectorXd units = of_d.colwise().lpNorm<1>().array().max(epsilon * epsilon);
  Moves result{(of_d.array().rowwise() / units.array()).cast<float>(),
               Eigen::MatrixXd(1 + e.rows(), e.cols())};
  result.steps.row(0) = units / around_.steps(0, 0);
  result.steps.bottomRows(e.rows()) = e;
  return result;
}

HigherTerms::Sums HigherTerms::sum(const Moves& moves, bool fourth_order) const {
  const Eigen::Index count = moves.steps.cols();
  std::vector<int> places;
  TermsWithD with_d;
  for (int place = 0; place < std::ssize(grid_.terms); ++place) {
    const RowTerm& term = grid_.terms[place];
    if (term.power > 0 && (fourth_order || term.order() == (term.is_rest ? 4 : 3))) {
      places.push_back(place);
    }
  }
  const auto power_of = [&](int place) { return grid_.terms[place].power; };
  std::ranges::stable_sort(places, {}, power_of);
  std::ranges::transform(places, std::back_inserter(with_d.powers), power_of);
  with_d.factors.setZero((std::ssize(places) + 3) / 4 * 4, grid_.points);
  with_d.factors.topRows(std::ssize(places)) =
      grid_.factors(Eigen::all, places).transpose().cast<float>();
  with_d.to_slopes.resize(fourth_order ? std::ssize(places) : 0, count);
  for (Eigen::Index i = 0; i < with_d.to_slopes.rows(); ++i) {
    const RowTerm& term = grid_.terms[places[i]];
    for (Eigen::Index j = 0; j < count; ++j) {
      with_d.to_slopes(i, j) = static_cast<float>(
          term.is_rest ? 0 : term.power * product_of(term, moves.steps.col(j)) / moves.steps(0, j));
    }
  }
  const PowerSums sums = sum_over_blocks(predictor_, xi_, grid_, with_d, moves.of_d);
  Sums result{Eigen::MatrixXd::Zero(grid_.factors.cols(), count), sums.slopes / around_.steps(0, 0),
              sums.weights.sum()};
  result.of_terms(places, Eigen::all) = sums.with_d;
  for (int place = 0; place < std::ssize(grid_.terms); ++place) {
    if (grid_.terms[place].power == 0) {
      result.of_terms.row(place).setConstant(grid_.factors.col(place).matrix().dot(sums.weights));
    }
  }
  return result;
}

// From a sample of the rows, if d is normal and much the same in all of them.
double HigherTerms::likely_rest() const {
  constexpr int stride = 7;
  constexpr double normal_kurtosis = 3;
  double rest = 0;
  double variance = 0;
  for (Eigen::Index row = 0; row < xi_.blocks() * block_rows; row += stride) {
    if (const double xi = xi_.at(row, 0); grid_.served.covers({xi, xi})) {
      const double weight = stride * predictor_.design->weights.at(row, 0);
      const auto point = static_cast<Eigen::Index>(grid_.place(xi));
      rest += weight * grid_.factors(point, TermGrid::rest_of_d);
      variance += weight * grid_.variances(point, 0);
    }
  }
  return normal_kurtosis * rest / variance / variance;
}

std::vector<Estimate> HigherTerms::third_order(const Eigen::MatrixXd& moves) const {
  const Moves own = in_steps(moves);
  const Sums sums = sum(own, false);
  std::vector<Estimate> result(moves.cols());
  for (Eigen::Index j = 0; j < moves.cols(); ++j) {
    const Series series(grid_.terms, sums.of_terms.col(j), own.steps.col(j));
    const double unit = own.steps(0, j) * around_.steps(0, 0);
    result[j] = {series.value, series.rest() + series.rounding(sums.weight, unit)};
  }
  return result;
}

void HigherTerms::add_to(std::vector<Point>& points, const Eigen::MatrixXd& moves) const {
  const Moves own = in_steps(moves);
  const Sums sums = sum(own, true);
  const Eigen::Index extra = around_.extra_count();
  for (Eigen::Index j = 0; j < moves.cols(); ++j) {
    const Series series(grid_.terms, sums.of_terms.col(j), own.steps.col(j));
    Eigen::VectorXd by_e = -sums.slopes(0, j) * around_.steps.row(0).tail(extra);
    for (Eigen::Index place = 0; const RowTerm& term : grid_.terms) {
      for (std::size_t i = 0; i < term.directions.size() && !term.is_rest; ++i) {
        by_e[term.directions[i] - 1] +=
            sums.of_terms(place, j) * product_of(term, own.steps.col(j), i);
      }
      ++place;
    }
    Point& point = points[j];
    point.loss += series.value;
    point.slope.head(predictor_.size()) += sums.slopes.col(j);
    point.slope.tail(extra) += around_.steps.bottomRightCorner(extra, extra)
                                   .transpose()
                                   .triangularView<Eigen::Lower>()
                                   .solve(by_e);
    const double unit = own.steps(0, j) * around_.steps(0, 0);
    point.truncation += series.rest_after_fourth() + series.rounding(sums.weight, unit);
  }
}

}  // namespace helars::detail
