#include "quadrature.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <tuple>

#include "batch.hpp"

namespace helars::detail {
namespace {

// An integrand that needs more than these is not smooth or not integrable. After this many
// halvings, the nodes of a panel are only a few doubles apart.
constexpr int most_halvings = 45;
constexpr std::size_t most_panels = 4000;

// Of a sum that is taken term by term. One with more takes over 100 MB and a good part of a second.
constexpr std::size_t most_points = 4'000'000;

// After this many terms, the rest of a long sum costs less as an integral.
constexpr double terms_before_tail = 16 * batch;

// A peak whose logarithm is this far below the highest adds nothing, even to a high moment.
constexpr double deepest_peak = 400;

// A base that is not smooth may lift single terms above their peak, but not by this factor.
constexpr double most_over_peak = 1e12;

// The roundings, in epsilons, of a weight apart from its exponent: exp and a few products.
constexpr double weight_roundings = 4;

// Each later panel is this many times as wide as its distance from the peak.
constexpr double panel_growth = 1.5;

// Gathers a measure, batch by batch. Its accuracy is judged by the "watched" integrals: those of 1
// and of the squared deviations from the highest peak. All are positive, and together they bound
// the error of every moment in use.
class Accumulator {
 public:
  Accumulator(const Density& density, const Eigen::VectorXd& parameters, double peak,
              const QuadratureOptions& options)
      : batch_(density, parameters, 0),
        options_(options),
        peak_(peak),
        center_(parameters.size() + 1) {
    const Eigen::Index k = parameters.size();
    density.evaluate(Chart::plain, {&peak, 1}, {center_.data(), static_cast<std::size_t>(k + 1)});
    measure_.log_scale = batch_.log_scale = center_[k] + parameters.dot(center_.head(k));
    batch_.response_power = !options.watch_response ? 0 : is_mean_only(k) ? 1 : 2;
    const Eigen::Index watched =
        1 + (options.watch_statistics ? k : 0) + (options.watch_response ? 1 : 0);
    watched_.resize(batch, watched);
    totals_.setZero(watched);
    sizes_.setZero(watched);
    constexpr std::size_t usual_points = 8 * batch;  // Four panels on each side of a peak.
    measure_.points.reserve(usual_points);
    measure_.weights.reserve(usual_points);
    measure_.excess.reserve(usual_points);
    measure_.sizes.reserve(usual_points);
    measure_.statistics.reserve(usual_points * k);
  }

  bool failed() const { return failed_; }

  void descend(const Slope& slope) {
    const Eigen::Index known = std::ssize(measure_.points);
    const auto known_panels = std::ssize(measure_.panels);
    const double tail = batch_.density.discrete() ? sum(slope) : integrate(slope);
    if (known == std::ssize(measure_.points)) {
      return;
    }
    const auto outermost =
        std::ranges::max_element(measure_.points.begin() + known, measure_.points.end(), {},
                                 [&](double y) { return slope.direction() * y; });
    const double reach = tail > 0 ? *outermost : slope.end;
    Stretch stretch{{std::min(slope.peak, reach), std::max(slope.peak, reach)},
                    outermost - measure_.points.begin(),
                    tail};
    // Near an end, y no longer tells the points apart.
    if (std::ssize(measure_.panels) > known_panels &&
        measure_.panels.back().chart != Chart::plain && measure_.panels.back().count > 0) {
      stretch.last = measure_.panels.back().first;
    }
    measure_.stretches.push_back(stretch);
  }

  std::optional<NodeSet> finish() {
    measure_.total = totals_[0];
    if (failed_ || !(measure_.total > 0) || !totals_.allFinite()) {
      return std::nullopt;
    }
    // A far mode may dominate a moment and not the total, so the worst of their roundings counts.
    const double rounding = (totals_ > 0).select(sizes_ / totals_, 0).maxCoeff();
    measure_.error = epsilon * (weight_roundings + rounding) + error_ / measure_.total;
    return measure_.error < options_.largest_error ? std::optional(std::move(measure_))
                                                   : std::nullopt;
  }

 private:
  struct Step {
    double middle;
    double to_integral;  // The direction in which the part of the integral rises.
  };

  bool is_mean_only(Eigen::Index i) const { return std::ranges::count(options_.mean_only, i) > 0; }

  void watch() {
    Eigen::Index column = 0;
    watched_.col(column++) = batch_.weights;
    const auto watch_one = [&](Eigen::Index i, const Column& values, double center) {
      const Column deviations = values - center;
      if (!is_mean_only(i)) {
        watched_.col(column++) = batch_.weights * deviations.square();
      } else {
        const double size =
            std::abs(center) + (i < batch_.parameters.size() || center == 0 ? 1 : 0);
        watched_.col(column++) = batch_.weights * softened_sizes(deviations, size);
      }
    };
    for (Eigen::Index i = 0; options_.watch_statistics && i < batch_.parameters.size(); ++i) {
      watch_one(i, batch_.values.col(i), center_[i]);
    }
    if (options_.watch_response) {
      watch_one(batch_.parameters.size(), batch_.points, peak_);
    }
    failed_ = failed_ || !watched_.allFinite() || measure_.points.size() > most_points;
  }

  void accept() {
    totals_ += watched_.colwise().sum().transpose();
    sizes_ += (watched_.colwise() * batch_.size).colwise().sum().transpose();
    for (int p = 0; p < batch; ++p) {
      if (batch_.weights[p] > 0) {
        measure_.points.push_back(batch_.points[p]);
        measure_.weights.push_back(batch_.weights[p]);
        measure_.excess.push_back(rule().excess[p]);
        measure_.sizes.push_back(batch_.size[p]);
        for (Eigen::Index i = 0; i < batch_.parameters.size(); ++i) {
          measure_.statistics.push_back(batch_.values(p, i));
        }
      }
    }
  }

  // Whether `copies` of the last batch's point p would add nothing.
  bool negligible(int p, double copies) const {
    return (copies * watched_.row(p).transpose() <= options_.negligible * totals_).all();
  }

  // Adds a panel, halved until the two rules agree. The part at the `outer` end comes last.
  void add_panel(const Panel& panel, double outer, int depth = 0) {
    batch_.evaluate(panel);
    fade(true);
    watch();
    const double mass = batch_.weights.sum();
    // A gap between the rules means nothing if the rounding of the exponent or the nodes explains
    // it.
    const double narrowness = std::abs(panel.range.low) / (panel.range.high - panel.range.low);
    const double rounding =
        weight_roundings * epsilon * ((batch_.weights * batch_.size).sum() / mass + narrowness);
    double worst = 0;
    for (Eigen::Index j = 0; j < watched_.cols(); ++j) {
      const double part = watched_.col(j).sum();
      const double gap = std::abs((watched_.col(j) * rule().excess).sum()) / part;
      if (part > 0 && gap > rounding) {
        worst = std::max(worst, kronrod_error(gap) * part / (totals_[j] + part));
      }
    }
    failed_ = failed_ || depth > most_halvings || measure_.panels.size() > most_panels;
    if (failed_ || worst <= options_.panel_error) {
      const Eigen::Index first = std::ssize(measure_.points);
      accept();
      error_ += worst * totals_[0] + epsilon * narrowness * mass;
      measure_.panels.push_back(
          {panel.chart, panel.range, mass, first, std::ssize(measure_.points) - first});
      return;
    }
    const double middle = (panel.range.low + panel.range.high) / 2;
    const Panel lower{panel.chart, {panel.range.low, middle}};
    const Panel upper{panel.chart, {middle, panel.range.high}};
    add_panel(outer > 0 ? lower : upper, outer, depth + 1);
    add_panel(outer > 0 ? upper : lower, outer, depth + 1);
  }

  // A bound on a tail of this length beyond the last panel, in multiples of its outermost point.
  double tail_of(double length) const {
    const Interval last = measure_.panels.back().range;
    return 2 * length / ((last.high - last.low) * rule().weights[0]);
  }

  bool tail_is_negligible(double outer, double length) const {
    return negligible(outer > 0 ? batch - 1 : 0, tail_of(length));
  }

  // The logarithm of the integrand at y, times a length.
  double log_share(double y, double length) const {
    const Eigen::Index k = batch_.parameters.size();
    Eigen::VectorXd values(k + 1);
    batch_.density.evaluate(Chart::plain, {&y, 1}, {values.data(), values.data() + values.size()});
    return values[k] + batch_.parameters.dot(values.head(k)) - measure_.log_scale +
           std::log(length);
  }

  // The power of the distance by which the slowest of the watched integrals converges at an end.
  double rate_at(Chart end, const Asymptote& asymptote) const {
    const Eigen::Index k = batch_.parameters.size();
    return asymptote.slopes[k] + batch_.parameters.dot(asymptote.slopes.head(k)) +
           (batch_.density.infinite_side(end) == 0 ? 1 : -1 - batch_.response_power);
  }

  // Panels of growing width, which go over to the logarithmic chart halfway to a singular end, or
  // in a power tail. This and the next ways down a slope return Stretch::tail.
  double integrate(const Slope& slope) {
    const Interval support = batch_.density.support();
    const double direction = slope.direction();
    const Chart end = slope.chart();
    const bool singular =
        slope.end == (direction > 0 ? support.high : support.low) && batch_.density.singular(end);
    const double stop = singular ? (slope.peak + slope.end) / 2
                        : has_power_tail(batch_.density, slope)
                            ? start_of_tail(batch_.density, batch_.parameters, slope)
                            : slope.end;
    double from = slope.peak;
    for (double width =
             first_width(batch_.density, batch_.parameters, slope, std::abs(stop - from));
         from != stop && !failed_; width = panel_growth * std::abs(from - slope.peak)) {
      const double to = width < std::abs(stop - from) ? from + direction * width : stop;
      failed_ = failed_ || !std::isfinite(to) || to == from;
      add_panel({Chart::plain, {std::min(from, to), std::max(from, to)}}, direction);
      from = to;
      if (tail_is_negligible(direction, std::abs(to - slope.peak))) {
        return to == slope.end ? 0 : tail_of(std::abs(to - slope.peak));
      }
    }
    return singular || has_power_tail(batch_.density, slope) ? approach(end, stop) : 0;
  }

  // Panels of doubling width in the logarithm of the distance from an end, beginning at this y.
  double approach(Chart end, double y) {
    constexpr double first_span = 3;  // The distance to the power 4 then falls as in a first panel.
    constexpr double least_rate = 1e-12;  // The mass goes with 1 / rate, whose digits end here.
    const std::optional<Asymptote>& asymptote = batch_.density.asymptote(end);
    const double least_logarithm = asymptote ? -infinity : -700;  // A normal double ends at -708.
    const double rate = asymptote ? rate_at(end, *asymptote) : infinity;
    failed_ = failed_ || !(rate > least_rate);
    double from = variable_at(batch_.density, end, y);
    for (double width = first_span; !failed_; width *= 2) {
      const double to = std::max(from - width, least_logarithm);
      add_panel({end, {to, from}}, -1);
      const double length = std::max(width, 1 / rate);
      if (tail_is_negligible(-1, length)) {
        return tail_of(length);
      }
      if (to == least_logarithm) {
        error_ += tail_of(length) * (watched_.row(0).transpose() / totals_).maxCoeff() * totals_[0];
        return tail_of(length);
      }
      from = to;
    }
    return 0;
  }

  // Sums over a slope's integers. Its upper end belongs to the next slope, if there is one.
  double sum(const Slope& slope) {
    const double low = std::min(slope.peak, slope.end);
    const double top = std::max(slope.peak, slope.end);
    const double high = top == batch_.density.support().high ? top : top - 1;
    const double first = slope.direction() > 0 ? low : high;
    for (double done = 0; !failed_ && done <= high - low; done += batch) {
      add_terms(first + slope.direction() * done, slope.direction(), {low, high});
      // Terms far above the highest peak show that the true one lies beyond the scan.
      failed_ = failed_ || batch_.weights.maxCoeff() > most_over_peak;
      // The base may vanish at some integers, and those say nothing about the tail.
      int last = batch - 1;
      while (last > 0 && batch_.weights[last] == 0) {
        --last;
      }
      if (negligible(last, done + batch)) {
        return done + batch > high - low ? 0 : done + batch;
      }
      if (done + batch == terms_before_tail && !failed_) {
        if (const auto tail =
                try_tail(slope, first + slope.direction() * terms_before_tail, {low, high})) {
          return *tail;
        }
        // Terms that still count far beyond the most that are taken need not be added up first.
        constexpr double far = 4.0 * most_points;
        failed_ = far < high - low && log_share(first + slope.direction() * far, far) >
                                          std::log(options_.negligible * totals_[0]);
      }
    }
    return 0;
  }

  // Multiplies the weights by the step, or by its complement.
  void fade(bool is_integral) {
    if (step_) {
      batch_.fade(step_->middle, is_integral ? step_->to_integral : -step_->to_integral);
    }
  }

  void add_terms(double from, double direction, Interval own) {
    batch_.evaluate_terms(from, direction, own);
    fade(false);
    watch();
    accept();
  }

  // A batch of terms is split by a smooth step. Their part on one side is added as it is, and that
  // on the side `to_integral` as an integral. Returns where the batch ends.
  double add_step(double from, double direction, double to_integral, Interval own) {
    const double to = from + direction * (batch - 1);
    step_ = {(from + to) / 2, to_integral};
    add_terms(from, direction, own);
    add_panel({Chart::plain, {std::min(from, to), std::max(from, to)}}, direction);
    step_.reset();
    return to;
  }

  // Adds the terms from `from` on. If it cannot, it returns nothing and changes nothing.
  std::optional<double> try_tail(const Slope& slope, double from, Interval own) {
    const auto before = std::tuple(measure_, totals_, sizes_, error_);
    const double tail = add_tail(slope, from, own);
    if (!failed_) {
      return tail;
    }
    std::tie(measure_, totals_, sizes_, error_) = before;
    failed_ = false;
    return std::nullopt;
  }

  // Between two steps the sum is its integral, by Poisson's summation formula, if the terms vary
  // slowly between the integers. That holds where panels have at most one node for each integer; a
  // kink or a wave needs more. The second step is needed if the terms last until the slope ends.
  double add_tail(const Slope& slope, double from, Interval own) {
    constexpr int last_batches = 4;  // The base may be singular just beyond the end.
    const double direction = slope.direction();
    const double landing =
        (direction > 0 ? own.high : own.low) - direction * (last_batches * batch - 1);
    const auto is_near_landing = [&](double y) { return direction * (landing - y) < 2 * batch; };
    if (is_near_landing(from)) {
      failed_ = true;
      return 0;
    }
    from = add_step(from, direction, direction, own);
    while (!failed_ && from != landing) {
      const auto known = std::ssize(measure_.panels);
      double to = from + direction * std::min(panel_growth * std::abs(from - slope.peak),
                                              std::abs(slope.end - from) / 2);
      to = is_near_landing(to) ? landing : to;
      failed_ = !std::isfinite(to);
      add_panel({Chart::plain, {std::min(from, to), std::max(from, to)}}, direction);
      from = to;
      const auto is_narrow = [](const Panel& p) { return !(p.range.high - p.range.low >= batch); };
      failed_ =
          failed_ || std::any_of(measure_.panels.begin() + known, measure_.panels.end(), is_narrow);
      if (has_power_tail(batch_.density, slope) &&
          direction * from > direction * start_of_tail(batch_.density, batch_.parameters, slope)) {
        return approach(slope.chart(), from);
      }
      if (!failed_ && tail_is_negligible(direction, std::abs(from - slope.peak))) {
        return tail_of(std::abs(from - slope.peak));
      }
    }
    if (!failed_) {
      add_step(landing, direction, -direction, own);
      for (int count = 1; count < last_batches; ++count) {
        add_terms(landing + direction * count * batch, direction, own);
      }
    }
    return 0;
  }

  Batch batch_;
  const QuadratureOptions& options_;
  double peak_;
  Eigen::VectorXd center_;
  Columns watched_;
  Eigen::ArrayXd totals_;
  Eigen::ArrayXd sizes_;  // The same sums, weighted by the size of the exponent.
  double error_ = 0;
  std::optional<Step> step_;  // While a sum goes over to an integral, or back.
  bool failed_ = false;
  NodeSet measure_;
};

}  // namespace

// The Kronrod rule has half as many digits again.
double kronrod_error(double gap) {
  constexpr double margin = 20;  // For panels that are not yet resolved.
  return std::min(1.0, margin * gap * std::sqrt(margin * gap));
}

std::optional<NodeSet> integrate(const Density& density, const Eigen::VectorXd& parameters,
                                 const QuadratureOptions& options) {
  const std::vector<Slope> slopes = find_slopes(density, parameters);
  if (slopes.empty() || !std::isfinite(slopes.front().height)) {
    return std::nullopt;
  }
  Accumulator accumulator(density, parameters, slopes.front().peak, options);
  for (const Slope& slope : slopes) {
    if (slope.height > slopes.front().height - deepest_peak && !accumulator.failed()) {
      accumulator.descend(slope);
    }
  }
  return accumulator.finish();
}

double mass_of(const Density& density, const Eigen::VectorXd& parameters, const NodeSet& measure,
               const Panel& part) {
  Batch points(density, parameters, measure.log_scale);
  points.evaluate(part);
  return points.weights.sum();
}

double response_at(const Density& density, Chart chart, double variable) {
  if (chart == Chart::plain) {
    return variable;
  }
  if (const int side = density.infinite_side(chart); side != 0) {
    return side * std::exp(-variable);
  }
  return chart == Chart::from_low ? density.support().low + std::exp(variable)
                                  : density.support().high - std::exp(variable);
}

double variable_at(const Density& density, Chart chart, double y) {
  if (chart == Chart::plain) {
    return y;
  }
  if (density.infinite_side(chart) != 0) {
    return -std::log(std::abs(y));
  }
  return std::log(chart == Chart::from_low ? y - density.support().low
                                           : density.support().high - y);
}

}  // namespace helars::detail
