#include "regression_loss.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <helars/manifold/detail/joint_errors.hpp>
#include <numeric>

namespace helars::detail {
namespace {

// With fewer columns of blocks than this, a pass to find the range of xi costs less than the
// occasional wrong guess.
constexpr Eigen::Index least_size_to_guess = 256;
constexpr Eigen::Index least_blocks_to_guess = 8;  // Copying the extreme rows costs as much.

// Standardised coefficients that move by less than this part of the range leave xi in its margin.
constexpr double least_move = range_margin / 10;

// Whether single precision leaves two digits of a step near p.
bool steers_roughly(const Point& p) {
  constexpr double most_inflation = 1e4;
  return suits_a_float(p.fisher) && greatest_inflation(p.fisher) <= most_inflation;
}

// The domain is an interval, so it holds the hull of the ranges.
void widen_to_all(std::vector<CurveRequest>& requests) {
  for (const CurveRequest& request : requests) {
    requests.front().range = requests.front().range.hull(request.range);
  }
  for (CurveRequest& request : requests) {
    request.range = requests.front().range;
  }
}

}  // namespace

RegressionLoss::RegressionLoss(Space space, std::shared_ptr<const Source> source,
                               Predictor predictor, Linear linear)
    : Loss(std::move(space)),
      source_(std::move(source)),
      predictor_(std::move(predictor)),
      linear_(std::move(linear)) {}

std::unique_ptr<const Loss> RegressionLoss::restricted(const std::vector<int>& coordinates,
                                                       const Eigen::VectorXd& theta) const {
  Predictor predictor = predictor_.restricted(coordinates);
  Eigen::VectorXd fixed = theta;
  fixed(coordinates).setZero();
  if (!fixed.isZero(0)) {
    predictor.offset = std::make_shared<BlockMatrix>(linear_predictor(predictor_, fixed));
  }
  return like_this(space().restricted(coordinates), predictor,
                   {linear_.eta(coordinates), linear_.constant - wide_product(linear_.eta, fixed)});
}

bool RegressionLoss::contains(Interval range, const Eigen::VectorXd& theta) const {
  return source_->normalizer->contains(range, theta.tail(space().extra_count));
}

CurveRequest RegressionLoss::request(Interval range, const Eigen::VectorXd& theta,
                                     bool fisher) const {
  CurveRequest result{range, theta.tail(space().extra_count), fisher};
  for (const Bound& bound : space().bounds) {
    if (theta[bound.index] == bound.limit) {
      result.on_edge.push_back(bound.index - predictor_.size() + 1);
    }
  }
  return result;
}

const PeakSource* RegressionLoss::far_modes() const {
  const auto* source = dynamic_cast<const PeakSource*>(&own_normalizer());
  return source != nullptr && source->has_far_modes() ? source : nullptr;
}

std::unique_ptr<const Bend> RegressionLoss::bend(const Point& p, bool short_steps) const {
  if (far_modes() == nullptr) {
    return Loss::bend(p, short_steps);
  }
  const auto with = [&](Predictor rows) {
    return std::make_unique<FarModes>(*far_modes(), std::move(rows), source_->recent, tangents(p),
                                      p, space().total_weight);
  };
  if (!guesses_ranges()) {
    return with(predictor_);
  }
  std::unique_ptr<FarModes> of_extremes = with(some_rows(predictor_, p.extreme_rows));
  return short_steps || !of_extremes->has_mode() ? std::move(of_extremes) : with(predictor_);
}

// Such a mode may explode just beyond the rows, where a curve would be costly. Whether it is there
// depends little on xi, so under a link the linear predictor stands for that.
bool RegressionLoss::has_second_mode(Interval range, const Eigen::VectorXd& theta) const {
  return far_modes() != nullptr &&
         second_mode_height(*far_modes(), range, theta.tail(space().extra_count)) > -infinity;
}

bool RegressionLoss::guesses_ranges() const {
  return predictor_.blocks() >= least_blocks_to_guess &&
         predictor_.blocks() * predictor_.size() >= least_size_to_guess;
}

std::vector<Interval> RegressionLoss::expected_ranges(const Eigen::MatrixXd& thetas,
                                                      const Point* near) const {
  if (near == nullptr || !guesses_ranges()) {
    return ranges(predictor_, thetas);
  }
  const int size = predictor_.size();
  // An end of the domain may move past the old range, and yet not past the new.
  const auto keeps_inside = [&](const auto& theta) { return contains(near->range, theta); };
  const bool all_near =
      far_modes() == nullptr && near->theta.size() == thetas.rows() &&
      (thetas.topRows(size).colwise() - near->theta.head(size)).colwise().norm().maxCoeff() <=
          least_move * (near->range.high - near->range.low) &&
      std::all_of(thetas.colwise().begin(), thetas.colwise().end(), keeps_inside);
  std::vector<Interval> guesses = all_near
                                      ? std::vector(thetas.cols(), near->range)
                                      : ranges(some_rows(predictor_, near->extreme_rows), thetas);
  for (Eigen::Index j = 0; j < thetas.cols(); ++j) {
    const double margin = range_margin * (guesses[j].high - guesses[j].low);
    const Interval wider = widened(guesses[j], margin, thetas.col(j));
    if (contains(wider, thetas.col(j)) && !has_second_mode(wider, thetas.col(j))) {
      guesses[j] = wider;
    }
  }
  return guesses;
}

Point RegressionLoss::make_point(const Eigen::VectorXd& theta, RowSums sums,
                                 const Curve& curve) const {
  Point point;
  point.theta = theta;
  point.loss = sums.psi - wide_product(linear_.eta, theta) + linear_.constant;
  point.range = sums.range;
  point.slope = sums.eta - linear_.eta;
  point.fisher = std::move(sums.fisher);
  point.hessian = std::move(sums.hessian);
  point.loss_error =
      space().total_weight * (curve.error() + sums.table_error) + epsilon * std::abs(sums.psi);
  point.mean_error = curve.mean_error() + sums.table_mean_error;
  point.table_mean_error = sums.table_mean_error;
  point.joint_error = joint_error_of(curve);
  if (point.fisher.size() > 0) {
    point.slope_rounding = epsilon * sums.eta.cwiseAbs();
    point.extreme_rows = std::move(sums.extreme_rows);
  }
  if (!std::isfinite(sums.psi) || !sums.eta.allFinite() || !std::isfinite(point.fisher.sum())) {
    point.status = Point::Status::inaccurate;
  }
  add_others(point);
  source_->tabulation.learn(space(), point);
  return point;
}

std::vector<Point> RegressionLoss::evaluate(const Eigen::MatrixXd& thetas, Second second,
                                            const Point* near) const {
  const bool fisher = second != Second::none;
  const bool is_rough = second == Second::rough ||
                        (second == Second::steering && near != nullptr &&
                         predictor_.blocks() >= least_rough_blocks && steers_roughly(*near));
  if (near != nullptr) {
    source_->tabulation.learn(space(), *near);
  }
  std::vector<Interval> ranges = expected_ranges(thetas, near);
  std::vector<Point> result(thetas.cols());
  std::vector<int> pending(thetas.cols());
  std::iota(pending.begin(), pending.end(), 0);
  // A range that was guessed too short is known after the first pass, and takes a second.
  while (!pending.empty()) {
    std::vector<int> inside;
    std::vector<CurveRequest> requests;
    for (const int j : pending) {
      result[j].status = Point::Status::outside_domain;
      if (thetas.col(j).allFinite() && std::isfinite(ranges[j].high - ranges[j].low) &&
          contains(ranges[j], thetas.col(j))) {
        result[j].status = Point::Status::inaccurate;
        inside.push_back(j);
        requests.push_back(request(ranges[j], thetas.col(j), fisher));
      }
    }
    if (space().extra_count == 0) {
      widen_to_all(requests);
    }
    std::vector<std::shared_ptr<const Curve>> curves = source_->normalizer->curves(requests);
    std::vector<int> served;
    std::vector<Interval> expected;
    for (std::size_t i = 0; i < curves.size(); ++i) {
      if (curves[i]) {
        served.push_back(inside[i]);
        expected.push_back(requests[i].range);
      }
    }
    std::erase(curves, nullptr);
    pending.clear();
    if (served.empty()) {
      break;
    }
    const auto kept = fisher ? std::make_shared<BlockMatrix>(predictor_.blocks(), 1) : nullptr;
    RowTerms terms{.kept_xi = kept.get(), .is_rough = is_rough};
    if (second == Second::fisher) {
      terms.reweighting = source_->squares.begin(predictor_);
    }
    std::vector<RowSums> totals = sums(thetas(Eigen::all, served), curves, expected, second, terms);
    if (terms.reweighting && curves[0]->range().covers(totals[0].range)) {
      source_->squares.finish(space(), predictor_, *terms.reweighting, totals[0].fisher);
    }
    if (kept) {
      source_->recent.begin(predictor_, thetas.col(0), kept);
    }
    for (std::size_t i = 0; i < served.size(); ++i) {
      const int j = served[i];
      if (curves[i]->range().covers(totals[i].range)) {
        result[j] = make_point(thetas.col(j), std::move(totals[i]), *curves[i]);
      } else if (!ranges[j].covers(totals[i].range)) {
        ranges[j] = ranges[j].hull(totals[i].range);
        pending.push_back(j);
      } else if (!curves[i]->range().covers(ranges[j])) {
        result[j].status = Point::Status::outside_domain;  // The family has no such mean.
      }
    }
  }
  return result;
}

std::shared_ptr<const Curve> RegressionLoss::curve_at(Interval range,
                                                      const Eigen::VectorXd& theta) const {
  const CurveRequest wanted = request(range, theta, false);
  std::shared_ptr<const Curve> curve =
      contains(wanted.range, theta) ? source()->normalizer->curves({&wanted, 1}).front() : nullptr;
  if (!curve || !curve->range().covers(wanted.range)) {
    throw AccuracyError(fmt::format("the family {} cannot be computed accurately at an estimate",
                                    space().family_name));
  }
  return curve;
}

BlockMatrix RegressionLoss::row_slopes(const Eigen::VectorXd& theta,
                                       const BlockMatrix& statistics) const {
  BlockMatrix values = linear_predictor(predictor_, theta);
  const std::shared_ptr<const Curve> curve = curve_at(extent(values), theta);
  Chunks(values.blocks()).for_each([&](Eigen::Index first, Eigen::Index end) {
    for (Eigen::Index block = first; block < end; ++block) {
      block_slopes(*curve, statistics.column(block, 0), values.column(block, 0));
    }
  });
  return values;
}

}  // namespace helars::detail
