#include "link_normalizer.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>

#include "mean_search.hpp"

namespace helars::detail {
namespace {

// A curve that covers no eta at all.
const std::shared_ptr<const LinkCurve>& nowhere() {
  static const auto curve = std::make_shared<const LinkCurve>(
      LinkRow{1}, std::vector<double>{infinity, -infinity}, AlignedValues(), LinkCurve::Errors());
  return curve;
}

}  // namespace

LinkNormalizer::LinkNormalizer(const Family& family, const LinkFunction& link,
                               std::unique_ptr<Normalizer> own, double tolerance)
    : own_(std::move(own)), family_(family, link, *own_), tolerance_(tolerance) {}

bool LinkNormalizer::contains(Interval range, const Eigen::VectorXd& extra) const {
  return link().contains(range) &&
         !MeanSearch(family_, *own_, {{}, extra}).inside_points(0, 1).empty();
}

// The family's own start may have an infinite mean. A multiple of it is more concentrated.
Eigen::VectorXd LinkNormalizer::start(const Eigen::VectorXd& mean,
                                      const Eigen::VectorXd& size) const {
  Eigen::VectorXd point = own_->start(mean, size);
  const auto has_mean = [&] {
    const MeanSearch search(family_, *own_, {{}, point.tail(point.size() - 1), true});
    return search.beyond(link().mean(0).value, 1, point[0]).has_value();
  };
  constexpr int most_doublings = 6;
  for (int count = 0; count < most_doublings && point.size() > 1 && !has_mean(); ++count) {
    point *= 2;
  }
  point[0] = 0;
  return point;
}

double LinkNormalizer::start_at(const CurveRequest& likeliest) {
  first_xi_ = likeliest.range.low;
  if (family_.followed == family_.statistics) {
    return 0;  // y is a statistic, so the mean there is that of the responses.
  }
  const std::vector<double> row = MeanSearch(family_, *own_, likeliest).row_at(first_xi_);
  const double eta = row.empty() ? 0 : link().predictor(family_.mean(row.data()));
  return link().contains({eta, eta}) ? eta : 0;
}

// A range is widened so that it is no point. Without extra parameters it is widened by more, since
// the curve then serves later requests too.
CurveRequest LinkNormalizer::with_reserve(CurveRequest request) const {
  constexpr double least_margin = 1e-3;
  constexpr double reserve = 0.1;
  const auto widened = [&](double eta, double margin) {
    margin = modest_margin(eta, margin);
    while (!link().contains({eta + 2 * margin, eta + 2 * margin})) {
      margin /= 2;
    }
    return eta + margin;
  };
  const auto [low, high] = request.range;
  const double margin = least_margin + (request.extra.size() == 0 ? reserve * (high - low) : 0);
  request.range = {widened(low, -margin), widened(high, margin)};
  request.covariance = true;
  return request;
}

// The tangent of the most recent curve foretells xi.
LinkNormalizer::Guess LinkNormalizer::guess(double eta, const Eigen::VectorXd& extra) const {
  // In units of xi. Just inside an edge the mean can explode within one of them.
  constexpr double most_change = 0.5;
  constexpr double least_margin = 0.03;
  constexpr double share_of_change = 0.3;
  if (!recent_.curve) {
    return {first_xi_};
  }
  const LinkRow layout = recent_.curve->layout();
  const double known = std::clamp(eta, recent_.curve->range().low, recent_.curve->range().high);
  const Eigen::VectorXd row = recent_.curve->rows({&known, 1}, layout.width());
  const double slope = row[layout.slope(0)];
  const double change =
      slope * (eta - known) + row.segment(layout.slope(1), extra.size()).dot(extra - recent_.extra);
  const auto [mean, mean_slope] = link().mean(known);
  const double unit = std::abs(slope) / std::max(std::sqrt(row[layout.fisher(0, 0)]),
                                                 mean_slope * link().nearness(mean));
  // A far mode shows first in the variance of the last statistic, which then grows at this rate.
  const int last = layout.statistics - 1;
  const double growth = last == 0 ? 0
                                  : std::abs(row[layout.curvature(last, last)] * mean_slope /
                                             (row[layout.fisher(last, last)] * slope));
  const double margin =
      std::min(least_margin * unit, 1 / growth) + share_of_change * std::abs(change);
  const double reach = std::abs(row[layout.xi()]) + unit;  // A far mode makes the tangent wild.
  return {row[layout.xi()] + std::clamp(change, -reach, reach),
          std::abs(change) <= most_change * unit ? margin : 0};
}

std::optional<LinkNormalizer::Ends> LinkNormalizer::foreseen_ends(
    const CurveRequest& request) const {
  if (family_.binary) {
    return Ends{std::min(link().log_odds(request.range.low).value, family_.certain_odds),
                std::min(link().log_odds(request.range.high).value, family_.certain_odds)};
  }
  const Guess low = guess(std::max(request.range.low, family_.rare_eta), request.extra);
  const Guess high = guess(std::max(request.range.high, family_.rare_eta), request.extra);
  if (low.margin == 0 || high.margin == 0) {
    return std::nullopt;
  }
  return Ends{low.xi - family_.direction * low.margin, high.xi + family_.direction * high.margin};
}

std::optional<LinkNormalizer::Ends> LinkNormalizer::sought_ends(const CurveRequest& request) const {
  const MeanSearch search(family_, *own_, request);
  const double low = std::max(request.range.low, family_.rare_eta);
  const double high = std::max(request.range.high, family_.rare_eta);
  const std::optional<double> first =
      search.beyond(link().mean(low).value, -1, guess(low, request.extra).xi);
  if (!first) {
    return std::nullopt;
  }
  const std::optional<double> last = search.beyond(
      link().mean(high).value, 1, recent_.curve ? guess(high, request.extra).xi : *first);
  return last ? std::optional(Ends{*first, *last}) : std::nullopt;
}

// Makes the curves for which there are ends. With `in_part`, one may cover less than was asked.
void LinkNormalizer::tabulate(std::span<const CurveRequest> requests,
                              std::span<const std::optional<Ends>> ends, bool in_part,
                              std::span<std::shared_ptr<const LinkCurve>> curves) {
  std::vector<CurveRequest> own_requests;
  std::vector<std::pair<std::size_t, Ends>> jobs;
  for (std::size_t i = 0; i < requests.size(); ++i) {
    if (const std::optional<Ends>& own = ends[i]) {
      const Interval range{std::min(own->low, own->high), std::max(own->low, own->high)};
      if (std::isfinite(range.high - range.low) && own_->contains(range, requests[i].extra)) {
        own_requests.emplace_back(requests[i]).range = range;
        jobs.emplace_back(i, *own);
      }
    }
  }
  const std::vector<std::shared_ptr<const Curve>> own_curves = own_->curves(own_requests);
  parallel_for(std::ssize(jobs), [&](std::ptrdiff_t job) {
    const auto& [i, own] = jobs[job];
    if (!own_curves[job]) {
      return;
    }
    Interval range = requests[i].range;
    if (!family_.binary) {
      Eigen::MatrixXd rows(family_.width(), 2);
      own_curves[job]->evaluate(std::array{own.low, own.high}, true, rows.data());
      const double lowest = link().predictor(family_.mean(rows.col(0).data()));
      range = {lowest <= family_.rare_eta ? range.low : std::max(range.low, lowest),
               std::min(range.high, link().predictor(family_.mean(rows.col(1).data())))};
    }
    if (range.covers(requests[i].range) || (in_part && range.low < range.high)) {
      curves[i] = tabulate_link(family_, *own_curves[job], range, own.low, tolerance_);
    } else if (in_part) {
      curves[i] = nowhere();
    }
  });
}

// Only without extra parameters does a curve outlast the point that it was made for.
bool LinkNormalizer::recent_serves(const CurveRequest& request) const {
  return recent_.curve && recent_.extra == request.extra &&
         (request.extra.size() == 0 ? is_worth_reusing(*recent_.curve, request.range, tolerance_)
                                    : recent_.curve->range().covers(request.range));
}

std::vector<std::shared_ptr<const Curve>> LinkNormalizer::curves(
    std::span<const CurveRequest> requests) {
  // Requests with the extra parameters of the one before share its curve.
  std::vector<CurveRequest> wanted;
  std::vector<std::size_t> places;
  for (const CurveRequest& request : requests) {
    if (wanted.empty() || wanted.back().extra != request.extra) {
      wanted.push_back(request);
    }
    wanted.back().range = wanted.back().range.hull(request.range);
    places.push_back(wanted.size() - 1);
  }

  std::vector<std::shared_ptr<const LinkCurve>> made(wanted.size());
  std::vector<std::optional<Ends>> ends(wanted.size());
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    if (recent_serves(wanted[i])) {
      made[i] = recent_.curve;
    } else {
      wanted[i] = with_reserve(wanted[i]);
      ends[i] = foreseen_ends(wanted[i]);
    }
  }
  tabulate(wanted, ends, false, made);
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    ends[i] = made[i] || family_.binary ? std::nullopt : sought_ends(wanted[i]);
  }
  tabulate(wanted, ends, true, made);

  // Several curves are trials on all sides of the most recent one, which stays the best guide.
  if (made.size() == 1 && made[0] && made[0] != nowhere()) {
    recent_ = {made[0], wanted[0].extra};
  }
  std::vector<std::shared_ptr<const Curve>> result;
  result.reserve(places.size());
  for (const std::size_t place : places) {
    result.push_back(made[place]);
  }
  return result;
}

}  // namespace helars::detail
