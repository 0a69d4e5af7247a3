// Where the rows of a regression meet an end of the domain of xi.

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/pieces.hpp>
#include <numeric>

#include "regression_loss.hpp"

namespace helars::detail {
namespace {

struct RowOnItsWay {
  double part;
  Eigen::Index row;
  double way;  // To the end that it approaches.
};

// Some dozens of the rows that go more than `least_part` of their way to an end.
std::vector<RowOnItsWay> furthest_rows(const BlockMatrix& from, const BlockMatrix& to,
                                       Interval ends, double least_part) {
  constexpr std::ptrdiff_t most = 64;
  std::vector<RowOnItsWay> rows;
  for (Eigen::Index row = 0; row < from.blocks() * block_rows; ++row) {
    const double change = to.at(row, 0) - from.at(row, 0);
    const double way = (change < 0 ? ends.low : ends.high) - from.at(row, 0);
    if (std::abs(change) > least_part * std::abs(way) && way != 0) {
      rows.push_back({change / way, row, way});
    }
  }
  if (std::ssize(rows) > most) {
    std::ranges::nth_element(rows, rows.begin() + most, std::greater(), &RowOnItsWay::part);
    rows.resize(most);
  }
  return rows;
}

}  // namespace

// Each end moves by the margin, or by most of the room that there is before the domain ends.
Interval RegressionLoss::widened(Interval range, double margin,
                                 const Eigen::VectorXd& theta) const {
  constexpr double part_of_room = 0.8;
  constexpr int most_cuts = 100;
  const auto beyond = [&](double end, double own) {
    own = modest_margin(end, own);
    const auto is_inside = [&](double xi) { return contains({xi, xi}, theta); };
    for (int cut = 0; cut < most_cuts; ++cut, own *= part_of_room) {
      if (is_inside(end + own / part_of_room)) {
        return end + own;
      }
    }
    return end;
  };
  return {beyond(range.low, -margin), beyond(range.high, margin)};
}

std::vector<bool> RegressionLoss::rows_in_domain(const Eigen::MatrixXd& thetas, long count) const {
  std::vector<bool> inside(count, true);
  const std::vector<Interval> all = ranges(predictor_, thetas);
  for (Eigen::Index j = 0; j < thetas.cols(); ++j) {
    const Eigen::VectorXd theta = thetas.col(j);
    if (contains(all[j], theta)) {
      continue;
    }
    const BlockMatrix xi = linear_predictor(predictor_, theta);
    for (long row = 0; row < count; ++row) {
      inside[row] = inside[row] && contains({xi.at(row, 0), xi.at(row, 0)}, theta);
    }
  }
  return inside;
}

Eigen::VectorXd RegressionLoss::interior_start(const Eigen::VectorXd& theta) const {
  constexpr int most_doublings = 30;
  Eigen::VectorXd start = theta;
  start[0] = 0;
  const Interval range = ranges(predictor_, start).front();
  const auto place = [&](int doublings, double row) {
    const Eigen::VectorXd own = std::ldexp(1.0, doublings) * source_->start;
    start[0] = own[0] - row;
    start.tail(space().extra_count) = own.tail(space().extra_count);
    return contains({range.low + start[0], range.high + start[0]}, start);
  };
  // The average row starts at the family's own xi or, if the domain ends nearby, the outermost. If
  // it ends on both sides, as that of the beta family does, a multiple of the start has more room.
  for (int doublings = 0; doublings < most_doublings; ++doublings) {
    if (place(doublings, 0) || place(doublings, range.high) || place(doublings, range.low)) {
      return start;
    }
  }
  place(0, range.low);
  return start;
}

bool RegressionLoss::is_near_an_end(const Point& p) const {
  const double margin = range_margin * (p.range.high - p.range.low);
  return !contains({p.range.low - margin, p.range.high + margin}, p.theta);
}

// The ends are those at the extra parameters of theta.
Eigen::MatrixXd RegressionLoss::rows_near_end(const Eigen::VectorXd& theta,
                                              const Eigen::VectorXd& move,
                                              double least_part) const {
  constexpr int halvings = 50;
  const std::shared_ptr<const BlockMatrix> from = predictor_at(theta);
  const std::shared_ptr<const BlockMatrix> to = predictor_at(theta + move);
  const auto end_beyond = [&](double inside, double aim) {
    double outside = inside + (aim - inside) / least_part;
    if (contains({outside, outside}, theta)) {
      return std::copysign(infinity, aim - inside);
    }
    for (int count = 0; count < halvings; ++count) {
      const double middle = std::midpoint(inside, outside);
      (contains({middle, middle}, theta) ? inside : outside) = middle;
    }
    return inside;
  };
  const Interval now = extent(*from);
  const Interval then = extent(*to).hull(now);
  const Interval ends{then.low < now.low ? end_beyond(now.low, then.low) : -infinity,
                      then.high > now.high ? end_beyond(now.high, then.high) : infinity};
  const std::vector<RowOnItsWay> rows = furthest_rows(*from, *to, ends, least_part);
  Eigen::MatrixXd forms = Eigen::MatrixXd::Zero(theta.size(), std::ssize(rows));
  for (Eigen::Index j = 0; const auto& [part, row, way] : rows) {
    for (int i = 0; i < predictor_.size(); ++i) {
      forms(i, j) = predictor_.design->x.at(row, predictor_.columns[i]) / way;
    }
    ++j;
  }
  return forms;
}

// The intercept moves until the outermost row is inside, by about as much as it was outside.
std::optional<Eigen::VectorXd> RegressionLoss::moved_inside(const Eigen::VectorXd& theta) const {
  constexpr int most_octaves = 40;  // Below the width of the range, where it is lost in rounding.
  constexpr double overshoot = 1.5;
  const Interval range = ranges(predictor_, theta).front();
  if (!theta.allFinite() || contains(range, theta)) {
    return std::nullopt;
  }
  for (int octave = -most_octaves; octave < 0; ++octave) {
    for (const double side : {-1, 1}) {
      const double shift = side * std::ldexp(range.high - range.low, octave);
      if (contains({range.low + shift, range.high + shift}, theta)) {
        return theta + overshoot * shift * Eigen::VectorXd::Unit(theta.size(), 0);
      }
    }
  }
  return std::nullopt;
}

}  // namespace helars::detail
