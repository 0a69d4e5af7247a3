#include "term_grid.hpp"

#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/matrix_product.hpp>
#include <utility>

namespace helars::detail {
namespace {

std::vector<RowTerm> list_terms(const CurvesAround& around) {
  const auto statistics = static_cast<int>(around.steps.cols());
  std::vector<RowTerm> terms{{4, {}, true}, {5, {}, true}, {3}, {4}};
  for (int i = 1; i < statistics; ++i) {
    terms.insert(terms.end(), {{2, {i}}, {3, {i}}});
  }
  for (int i = 1; i < around.directions(); ++i) {
    terms.push_back({0, {i, i, i, i}, true});
    for (int j = i; j < statistics; ++j) {
      terms.insert(terms.end(), {{1, {i, j}}, {2, {i, j}}});
      for (int l = j; l < statistics; ++l) {
        terms.push_back({0, {i, j, l}});
      }
    }
  }
  for (const int i : around.one_sided) {
    terms.push_back({0, {i, i, i}, true});
  }
  return terms;
}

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
      : statistics_(static_cast<int>(around.steps.cols())), directions_(around.directions()) {
    Eigen::ArrayXd means = points;
    if (around.means) {
      around.means(*around.curves[0], {means.data(), means.data() + means.size()});
    }
    const Eigen::MatrixXd map = along_steps(around.steps);
    Eigen::MatrixXd rows(map.rows(), points.size());
    for (int i = 0; i <= 2 * directions_; ++i) {
      const int direction = (i - 1) / 2;
      const int back = around.is_one_sided(direction) ? 2 : -1;
      const double shift = i == 0 ? 0 : (i % 2 == 1 ? back : 1) * around.steps(0, direction);
      const Eigen::ArrayXd moved = points + shift;
      around.hessians.evaluate(*around.curves[std::max(0, i - 2)],
                               {moved.data(), moved.data() + moved.size()}, means.data(), true,
                               rows.data());
      Eigen::MatrixXd along = Eigen::MatrixXd::Zero(points.size(), map.cols());
      add_matrix_product(Eigen::MatrixXd(rows.transpose()), map, along);
      rows_.emplace_back(along);
    }
    for (const int m : around.one_sided) {
      CurvesAround::turn_back(rows_[1 + 2 * m], rows_[0], rows_[2 + 2 * m]);
    }
  }

  Eigen::ArrayXd variance(int m) const { return rows_[0].col(hessian(m, m)); }

  // Whether the slopes change by the Hessian. Near an edge they need not.
  Eigen::ArrayX<bool> is_smooth() const {
    constexpr double most_miss = 1e-3;
    Eigen::ArrayX<bool> result = Eigen::ArrayX<bool>::Constant(rows_[0].rows(), true);
    for (int m = 1; m < directions_; ++m) {
      const Eigen::ArrayXd own = variance(m);
      result = result && (slope(m, 1 + m) - own).abs() <= most_miss * (own.mean() + own);
    }
    return result;
  }

  Eigen::ArrayXd factor(const RowTerm& term) const {
    std::vector<int> all(term.power, 0);
    all.insert(all.end(), term.directions.begin(), term.directions.end());
    if (term.is_rest) {
      // A third derivative from one side errs by the fourth.
      return term.order() == 5 ? next_rest() : (term.order() == 3 ? 4 : 1) * rest(all[0]);
    }
    double factorials = 1;
    for (auto each = all.begin(); each != all.end(); ++each) {
      factorials *= static_cast<double>(std::count(each, all.end(), *each));
    }
    return (term.order() == 3 ? third(all[0], all[1], all[2]) : fourth(all[2], all[3])) /
           factorials;
  }

 private:
  // Under a link the Hessian by tau may lack a part, which the slope by tau does not.
  Eigen::ArrayXd third(int i, int j, int l) const {
    return i == l && i > 0 ? bend(i, 1 + i) : slope(j, hessian(i, l));
  }

  // The derivative by 0, 0, i and j.
  Eigen::ArrayXd fourth(int i, int j) const {
    return i == j ? bend(i, hessian(0, 0)) : bend(0, hessian(i, j));
  }

  // The fourth derivative over 24. The slope also gains q / 2 for the third derivatives
  // q = (kmm0, kmm1, ...), so a projection may lie lower by q' C^-1 q / 8. That comes from
  // eliminating one statistic after another, at all points together.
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

  // Fifth differences would be lost in noise, so the terms are taken to go on shrinking as they did
  // from the second order to the fourth. For the gamma and the Poisson that gives 6 and 8 times the
  // true one. Odd terms also cancel between the rows.
  Eigen::ArrayXd next_rest() const {
    constexpr double overestimate = 2;
    const Eigen::ArrayXd own = rest(0);
    return own * (own / variance(0).abs().max(std::numeric_limits<double>::min())).sqrt() /
           overestimate;
  }

  int hessian(int i, int j) const { return covariance_index(statistics_, i, j); }

  Eigen::ArrayXd slope(int m, int entry) const {
    return (rows_[2 + 2 * m].col(entry) - rows_[1 + 2 * m].col(entry)) / 2;
  }

  Eigen::ArrayXd bend(int m, int entry) const {
    return rows_[2 + 2 * m].col(entry) - 2 * rows_[0].col(entry) + rows_[1 + 2 * m].col(entry);
  }

  int statistics_;
  int directions_;
  std::vector<Eigen::ArrayXXd> rows_;  // A row for each point.
};

// The second differences at all points but the ends.
auto bends_of(const Eigen::ArrayXd& values) {
  const Eigen::Index inner = values.size() - 2;
  return values.head(inner) - 2 * values.segment(1, inner) + values.tail(inner);
}

// Clears the entries of `is_smooth` for the points around which a term of third order cannot be
// interpolated. One below `usual` is held to that.
void check_bends(const RowTerm& term, const Eigen::ArrayXd& factors, double usual,
                 Eigen::ArrayX<bool>& is_smooth) {
  // Interpolation errs by an eighth of this part of a term. Those with e are the lesser ones.
  const double most_bend = term.directions.empty() ? 1e-3 : 4e-3;
  const Eigen::Index inner = factors.size() - 2;
  const auto middle = factors.segment(1, inner);
  // A term in high powers of y may be far above the usual. Where it passes 0, it is held to its
  // size this many points away.
  const double reach = term.power <= 1 ? 20 : 0;
  const auto slopes = (factors.tail(inner) - factors.head(inner)) / 2;
  is_smooth.segment(1, inner) =
      is_smooth.segment(1, inner) &&
      bends_of(factors).abs() <= most_bend * (usual + middle.abs() + reach * slopes.abs());
}

// The first and the number of the most true entries in a row.
std::pair<int, int> longest_run(const Eigen::ArrayX<bool>& flags) {
  std::pair longest(0, 0);
  for (int point = 0, first = 0; point < flags.size(); ++point) {
    if (!flags[point]) {
      first = point + 1;
    } else if (point + 1 - first > longest.second) {
      longest = {first, point + 1 - first};
    }
  }
  return longest;
}

// The values with one more between each two. A cubic gives it far more digits than a line, but need
// not keep a bound above 0.
Eigen::ArrayXd with_midpoints(const Eigen::ArrayXd& values, bool by_cubic) {
  const Eigen::Index gaps = values.size() - 1;
  Eigen::ArrayXd between = (values.head(gaps) + values.tail(gaps)) / 2;
  if (by_cubic) {
    Eigen::ArrayXd bends(values.size());
    bends.segment(1, gaps - 1) = bends_of(values);
    bends[0] = bends[1];
    bends[gaps] = bends[gaps - 1];
    between -= (bends.head(gaps) + bends.tail(gaps)) / 16;
  }
  Eigen::ArrayXd result(2 * gaps + 1);
  result(Eigen::seqN(0, gaps + 1, 2)) = values;
  result(Eigen::seqN(1, gaps, 2)) = between;
  return result;
}

}  // namespace

TermGrid::TermGrid(const CurvesAround& around, Interval wanted,
                   const std::function<bool(Interval)>& suffices)
    : served{infinity, -infinity},
      terms(list_terms(around)),
      factors(points, terms.size()),
      variances(points, around.steps.cols()) {
  const double margin = 1.5 * around.longest_step();  // One, and some more against rounding.
  range = {std::max(wanted.low, around.range.low + margin),
           std::min(wanted.high, around.range.high - margin)};
  if (!(range.low < range.high)) {
    return;
  }
  constexpr int part = first_points / 4;
  const Eigen::ArrayXd xi = Eigen::ArrayXd::LinSpaced(points, range.low, range.high);
  Eigen::ArrayX<bool> is_smooth(points);
  parallel_for(points / part, [&](Eigen::Index task) {
    const Differences differences(around, xi.segment<part>(task * part));
    for (int m = 0; m < variances.cols(); ++m) {
      variances.col(m).segment<part>(task * part) = differences.variance(m);
    }
    is_smooth.segment<part>(task * part) = differences.is_smooth();
    for (Eigen::Index column = 0; const RowTerm& term : terms) {
      factors.col(column++).segment<part>(task * part) = differences.factor(term);
    }
  });
  for (;; refine(is_smooth)) {
    const auto [first, run] = longest_run(can_interpolate(is_smooth));
    const auto xi_at = [&](int point) {
      return std::lerp(range.low, range.high, point / (points - 1.0));
    };
    served =
        run > 1 ? Interval{xi_at(first), xi_at(first + run - 1)} : Interval{infinity, -infinity};
    if (suffices(served) || points > 2 * first_points) {
      factors.topRows(first).setZero();
      factors.bottomRows(points - first - run).setZero();
      return;
    }
  }
}

Eigen::ArrayX<bool> TermGrid::can_interpolate(Eigen::ArrayX<bool> is_smooth) const {
  // Stiff rows may have set the length of a step, so that it moves the others by little.
  const Eigen::ArrayXd deviations = variances.row(points / 2).abs().sqrt().min(difference_step);
  for (Eigen::Index column = 0; const RowTerm& term : terms) {
    const Eigen::ArrayXd own = factors.col(column++);
    is_smooth = is_smooth && own.isFinite();
    if (term.order() == 3 && !term.is_rest) {
      check_bends(term, own,
                  std::pow(deviations[0], term.power) * deviations(term.directions).prod() / 6,
                  is_smooth);
    }
  }
  return is_smooth;
}

// Where a line serves between the new points, a cubic did so between the old.
void TermGrid::refine(Eigen::ArrayX<bool>& is_smooth) {
  points = 2 * points - 1;
  const Eigen::ArrayXXd old_factors =
      std::exchange(factors, Eigen::ArrayXXd(points, factors.cols()));
  for (Eigen::Index j = 0; j < factors.cols(); ++j) {
    factors.col(j) = with_midpoints(old_factors.col(j), !terms[j].is_rest);
  }
  const Eigen::ArrayXXd old_variances =
      std::exchange(variances, Eigen::ArrayXXd(points, variances.cols()));
  for (Eigen::Index j = 0; j < variances.cols(); ++j) {
    variances.col(j) = with_midpoints(old_variances.col(j), false);
  }
  is_smooth = with_midpoints(is_smooth.cast<double>(), false) == 1;
}

}  // namespace helars::detail
