#include "link_loss.hpp"

#include <fmt/core.h>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <utility>

namespace helars::detail {
namespace {

const LinkCurve& as_link_curve(const Curve& curve) {
  return static_cast<const LinkCurve&>(curve);
}

// For RowTerms::write.
auto writer_of(Second second) {
  return [second](const Curve& curve, std::span<const double> eta, const double* own,
                  double* rows) { as_link_curve(curve).terms(eta, own, second, rows); };
}

// The result refers to both arguments.
InnerMatrices::Summing summing_at(const Eigen::MatrixXd& theta, Curves curve) {
  return [&theta, curve](const Predictor& rows, const BlockMatrix& statistics) {
    const auto with = [&](Second second) {
      return sum_over_rows(rows, theta, curve, true, {writer_of(second), &statistics}).front();
    };
    RowSums both = with(Second::fisher);
    both.hessian = with(Second::hessian).fisher;
    return both;
  };
}

// As Loss::least_room, for a range of eta.
double room_of(const LinkFunction& link, Interval range) {
  return 1 / (link.mean(0).slope * std::max(link.nearness(link.mean(range.low).value),
                                            link.nearness(link.mean(range.high).value)));
}

std::string safe_link(Interval means) {
  if (means.low == 0 && (means.high == 1 || std::isinf(means.high))) {
    return means.high == 1 ? "the link logit" : "the link log";
  }
  return "the canonical link";
}

}  // namespace

LinkLoss::LinkLoss(Space space, std::shared_ptr<const Source> source, Predictor predictor,
                   Linear linear, FirstStatistics first_statistics)
    : RegressionLoss(std::move(space), std::move(source), std::move(predictor), std::move(linear)),
      first_statistics_(std::move(first_statistics)),
      inner_(this->space().total_weight) {}

std::unique_ptr<const Loss> LinkLoss::like_this(Space space, Predictor predictor,
                                                Linear linear) const {
  return std::make_unique<LinkLoss>(std::move(space), source(), std::move(predictor),
                                    std::move(linear), first_statistics_);
}

std::unique_ptr<const Loss> LinkLoss::of_rows(const std::vector<Eigen::Index>& rows,
                                              Linear linear) const {
  return std::make_unique<LinkLoss>(space(), source(), some_rows(predictor(), rows),
                                    std::move(linear),
                                    FirstStatistics(some_rows(*first_statistics_.values, rows)));
}

std::unique_ptr<const Loss> LinkLoss::sketch() const {
  const std::optional<Sketch> rows = sketch_rows(predictor(), first_statistics_.values.get());
  return rows ? std::make_unique<LinkLoss>(space(), source(), rows->predictor, linear(),
                                           FirstStatistics(rows->statistics))
              : nullptr;
}

std::vector<RowSums> LinkLoss::sums(const Eigen::MatrixXd& thetas, Curves curves,
                                    std::span<const Interval> ranges, Second wanted,
                                    const RowTerms& plain) const {
  const auto pass = [&](Second second) {
    RowTerms terms = plain;
    terms.write = writer_of(second);
    terms.statistics = first_statistics_.values.get();
    terms.statistic_range = first_statistics_.range;
    terms.is_orthogonal = second == Second::fisher && linked().family().is_response_first();
    terms.is_rough = plain.is_rough && (second == Second::fisher || wanted == Second::steering);
    return source()->tabulation.sum(space(), predictor(), thetas, curves, ranges,
                                    second != Second::none, terms);
  };
  if (wanted == Second::none || wanted == Second::fisher) {
    return pass(wanted);
  }
  const InnerMatrices::Summing sum_some = summing_at(thetas, curves);
  const auto is_covered = [&](const RowSums& own) { return curves[0]->range().covers(own.range); };
  const bool steers = wanted == Second::steering && predictor().blocks() >= least_blocks_to_part;
  if (steers && inner_.may_serve(thetas)) {
    std::vector<RowSums> result = pass(Second::none);
    if (!is_covered(result[0]) || inner_.complete(result[0], thetas, sum_some)) {
      return result;
    }
  }
  std::vector<RowSums> result = pass(Second::fisher);
  if (is_covered(result[0])) {
    result[0].hessian = std::move(pass(Second::hessian)[0].fisher);
    if (steers) {
      inner_.renew(predictor(), *first_statistics_.values, *plain.kept_xi, thetas, result[0],
                   sum_some);
    }
  }
  return result;
}

void LinkLoss::block_slopes(const Curve& curve, const double* statistics, double* values) const {
  Eigen::MatrixXd rows(Curve::width(space().extra_count + 1, false), block_rows);
  as_link_curve(curve).terms({values, block_rows}, statistics, Second::none, rows.data());
  Eigen::RowVectorXd::Map(values, block_rows) = rows.row(1);
}

const Normalizer& LinkLoss::own_normalizer() const {
  return linked().own();
}

Tangents LinkLoss::tangents(const Point& p) const {
  return [this, &p](const Eigen::ArrayXd& eta) -> Eigen::MatrixXd {
    const std::shared_ptr<const Curve> curve = curve_at({eta.minCoeff(), eta.maxCoeff()}, p.theta);
    const LinkRow layout = as_link_curve(*curve).layout();
    Eigen::MatrixXd result(eta.size(), 1 + layout.statistics);
    parallel_for((eta.size() + block_rows - 1) / block_rows, [&](Eigen::Index block) {
      const Eigen::Index first = block * block_rows;
      const Eigen::Index count = std::min<Eigen::Index>(block_rows, eta.size() - first);
      result.middleRows(first, count) =
          as_link_curve(*curve)
              .rows({&eta[first], &eta[first] + count}, layout.short_width())
              .middleRows(layout.xi(), result.cols())
              .transpose();
    });
    return result;
  };
}

double LinkLoss::second_mode_distance(const Point& p) const {
  constexpr double least_pull = 0.01;  // On the mean.
  if (far_modes() == nullptr) {
    return 0;
  }
  const Eigen::MatrixXd ends = tangents(p)(Eigen::Array2d(p.range.low, p.range.high));
  Eigen::VectorXd parameters = p.theta.tail(1 + space().extra_count);
  double furthest = 0;
  for (const double xi : ends.col(0)) {
    parameters[0] = xi;
    const std::vector<Peak> peaks = far_modes()->peaks(parameters);
    for (const Peak& peak : peaks) {
      const double distance = std::abs(peak.statistics[0] - peaks.front().statistics[0]);
      if (distance * std::exp(peak.log_height - peaks.front().log_height) > least_pull) {
        furthest = std::max(furthest, distance);
      }
    }
  }
  return furthest;
}

double LinkLoss::farthest_mean(const Point& p) const {
  const LinkFunction& link = linked().link();
  const auto [center, deviation] = link.mean(0);
  return std::max(link.mean(p.range.high).value - center, center - link.mean(p.range.low).value) /
         deviation;
}

double LinkLoss::least_room(const Point& p) const {
  return room_of(linked().link(), p.range);
}

// The likelihood is concave in the natural parameters. If its maximum has no mean, then among the
// parameters that have one it rises all the way to where they end.
std::optional<Eigen::VectorXd> LinkLoss::likely_start() const {
  const Eigen::VectorXd& natural = source()->likeliest;
  const bool is_empty_model = predictor().size() == 1 && !predictor().offset;
  if (is_empty_model && !source()->no_likeliest.empty()) {
    throw NoEstimateError(source()->no_likeliest);
  }
  if (natural.size() == 0) {
    return std::nullopt;
  }
  Eigen::VectorXd start = Eigen::VectorXd::Zero(space().dimension);
  const auto extra = start.tail(space().extra_count) = natural.tail(space().extra_count);
  if (const Interval xi{natural[0], natural[0]}; linked().own().contains(xi, extra)) {
    start[0] = linked().start_at(request(xi, start, true));
    return start;
  }
  if (is_empty_model) {
    throw NoEstimateError(fmt::format(
        "the family {} has no estimate without covariates: the likelihood is greatest for a tail "
        "so heavy that the mean is infinite; choose the canonical link, which needs no mean",
        space().family_name));
  }
  return std::nullopt;
}

// Where tails are costly, so is a mean that comes much nearer to an end of the support.
double LinkLoss::trusted_part(const Point& p, const Eigen::VectorXd& move) const {
  constexpr double most_widening = 4;
  constexpr double least_part = 0x1p-20;
  const LinkFunction& link = linked().link();
  const auto spread = [&](Interval range) {
    return link.mean(std::max(range.high, 0.0)).value - link.mean(std::min(range.low, 0.0)).value;
  };
  const double most = most_widening * (spread(p.range) + link.mean(0).slope);
  const double least = std::min(least_room(p), 1.0) / most_widening;
  const auto is_trusted = [&](Interval range) {
    if (!link.contains(range)) {
      return !space().has_costly_tails;  // Such a trial costs nothing, but half of it may.
    }
    return spread(range) <= most && (!space().has_costly_tails || room_of(link, range) >= least);
  };
  double part = 1;
  while (part > least_part && !is_trusted(extent(*predictor_at(p.theta + part * move)))) {
    part /= 2;
  }
  return part;
}

// Mixed differences need the Hessian by tau, which is whole only if y is the first statistic.
bool LinkLoss::complete(CurvesAround& around) const {
  around.slopes.write = writer_of(Second::none);
  around.hessians.write = writer_of(Second::hessian);
  around.means = [](const Curve& curve, std::span<double> eta) {
    as_link_curve(curve).read_entry(1, eta);
  };
  return space().extra_count <= 1 || linked().family().is_response_first();
}

// An entry of the curve's rows, for each linear predictor.
BlockMatrix LinkLoss::column_of(const Curve& curve, const BlockMatrix& eta, int entry) {
  BlockMatrix values(eta.blocks(), 1);
  Chunks(values.blocks()).for_each([&](Eigen::Index first, Eigen::Index end) {
    for (Eigen::Index block = first; block < end; ++block) {
      std::copy_n(eta.column(block, 0), block_rows, values.column(block, 0));
      as_link_curve(curve).read_entry(entry, {values.column(block, 0), block_rows});
    }
  });
  return values;
}

BlockMatrix LinkLoss::xi(const Eigen::VectorXd& theta) const {
  const BlockMatrix eta = linear_predictor(predictor(), theta);
  const std::shared_ptr<const Curve> curve = curve_at(extent(eta), theta);
  return column_of(*curve, eta, as_link_curve(*curve).layout().xi());
}

// The rows get the statistics that p expects, and the constant makes the loss 0 there. Against
// those no coefficient has any slope, so the sums need no covariate.
std::unique_ptr<const Loss> LinkLoss::from(const Point& p) const {
  const int extra = space().extra_count;
  const std::shared_ptr<const BlockMatrix> eta = predictor_at(p.theta);
  const Interval range = extent(*eta);
  const std::shared_ptr<const Curve> curve = curve_at(range, p.theta);
  Eigen::VectorXd rest = Eigen::VectorXd::Zero(1 + extra);
  rest.tail(extra) = p.theta.tail(extra);
  const RowSums expected =
      source()
          ->tabulation
          .sum(space(), {predictor().design, {0}, eta}, rest, {&curve, 1}, {&range, 1}, false)
          .front();
  Linear linear{Eigen::VectorXd::Zero(p.theta.size()),
                wide_product(expected.eta, rest) - expected.psi};
  linear.eta.tail(extra) = expected.eta.tail(extra);
  const auto statistics = std::make_shared<BlockMatrix>(column_of(*curve, *eta, 1));
  const double sum =
      centered_product(statistics->column(0, 0), 0, predictor().design->weights.column(0, 0),
                       statistics->blocks() * block_rows);
  source()->pooled[space().dimension] = {predictor(), p.theta, linear, sum / space().total_weight};
  return std::make_unique<LinkLoss>(space(), source(), predictor(), std::move(linear),
                                    FirstStatistics(statistics));
}

// Without a pass, if the rows of theta have one mean and the divergence from p has been made.
std::optional<Point> LinkLoss::pooled_point(const Point& p, const Eigen::VectorXd& theta) const {
  const auto& [rows, start, linear, statistic] = source()->pooled[space().dimension];
  if (rows != predictor() || start != p.theta || predictor().offset ||
      !theta.segment(1, predictor().size() - 1).isZero(0)) {
    return std::nullopt;
  }
  const std::shared_ptr<const Curve> curve = curve_at({theta[0], theta[0]}, theta);
  Eigen::VectorXd terms(Curve::width(space().extra_count + 1, false));
  as_link_curve(*curve).terms({theta.data(), 1}, &statistic, Second::none, terms.data());
  const double psi = space().total_weight * terms[0];
  Point point;
  point.loss = psi - wide_product(linear.eta, theta) + linear.constant;
  point.loss_error = space().total_weight * curve->error() + epsilon * std::abs(psi);
  point.mean_error = curve->mean_error();
  return point;
}

Point LinkLoss::seen_from(const Point& p, Point q) const {
  // Per row. A lesser divergence is taken from the slopes, so it needs them all.
  constexpr double least_direct = 1e-3;
  const Eigen::VectorXd theta = q.theta;
  std::vector<int> zeros;
  for (int i = 1; i < predictor().size(); ++i) {
    if (theta[i] == 0) {
      zeros.push_back(i);
    }
  }
  const std::vector<int> own = space().without(zeros);
  const std::optional<Point> pooled = pooled_point(p, theta);
  q = pooled ? *pooled : from(p)->on(own)->evaluate(theta(own), Second::none, nullptr).front();
  if (q.valid() && q.loss > least_direct * space().total_weight) {
    q.theta = theta;
    q.slope.setZero(theta.size());
    return q;
  }
  q = from(p)->evaluate(theta, Second::none, nullptr).front();
  if (!q.valid()) {
    throw AccuracyError(fmt::format("a divergence of the family {} cannot be computed accurately",
                                    space().family_name));
  }
  return q;
}

std::string LinkLoss::obstacle(const Eigen::VectorXd& theta, const Point* near) const {
  const LinkFunction& link = linked().link();
  const Interval range = near != nullptr && guesses_ranges() && is_short(space(), *near, theta)
                             ? ranges(some_rows(predictor(), near->extreme_rows), theta).front()
                             : extent(*predictor_at(theta));
  if (link.contains(range) || !std::isfinite(range.high - range.low)) {
    return "";
  }
  const auto [low, high] = link.means();
  const bool below = !link.contains({range.low, 0});
  return fmt::format(
      "the mean of some rows leaves the range of the family {}, from {} to {}: the likelihood is "
      "greatest with a mean of {}; choose {}, which keeps every mean inside, or fewer covariates",
      space().family_name, low, high, below ? low : high, safe_link(link.means()));
}

}  // namespace helars::detail
