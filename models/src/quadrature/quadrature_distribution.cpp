#include "quadrature_distribution.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/errors.hpp>
#include <mutex>

#include "batch.hpp"
#include "quadrature.hpp"

namespace helars::detail {
namespace {

// Probabilities and quantiles are reported without an error, so they must have five digits.
constexpr double largest_probability_error = 1e-5;

// Tails are kept down to this mass, so that the least uniform draw, 1e-16, has an accurate
// quantile.
constexpr double least_tail = 1e-30;

// A probability this close to a value of a discrete cdf is that value, rounded.
constexpr double cdf_rounding = 1e-12;

// A quantile is solved to this many bits; the rounding of a panel's mass hides the last five.
constexpr int quantile_bits = 48;

// From here on every double is an integer, and a sum is its integral to rounding.
constexpr double last_exact_integer = 0x1p53;

// A panel or, for a discrete family, a run of integers. If that has more than one, its terms are
// smooth, and the panel says in which chart.
struct Piece {
  Interval responses;
  Panel panel;
  bool is_run = false;
};

class QuadratureDistribution : public Distribution {
 public:
  QuadratureDistribution(std::shared_ptr<const Density> density, Eigen::VectorXd parameters)
      : density_(std::move(density)),
        parameters_(std::move(parameters)),
        measure_(measure({.negligible = least_tail, .watch_statistics = false})) {}

  double mean() const override { return mean_of(for_moments({density_->statistic_count()})); }

  double variance() const override {
    const NodeSet nodes = for_moments({});
    const Eigen::ArrayXd deviations = column(nodes.points) - mean_of(nodes);
    return (column(nodes.weights) * deviations * deviations).sum() / nodes.total;
  }

  double cdf(double y) const override {
    double mass = 0;
    for (const Piece& piece : pieces()) {
      if (piece.responses.high <= y) {
        mass += piece.panel.mass;
      } else if (piece.is_run && piece.responses.low <= y) {
        mass += sum(piece.panel.chart, {piece.responses.low, std::floor(y)});
      } else if (piece.responses.low < y) {
        mass += part(piece.panel, variable_at(*density_, piece.panel.chart, y), false);
      }
    }
    return std::min(1.0, mass / measure_.total);
  }

  // The mass is counted from the nearer tail, where it has its digits.
  double quantile(double probability) const override {
    const std::vector<Piece>& all = pieces();
    const bool from_above = probability > 0.5;
    const double slack = density_->discrete() ? (from_above ? cdf_rounding : -cdf_rounding) : 0;
    double wanted = (from_above ? 1 - probability : probability) * measure_.total * (1 + slack);
    for (std::size_t i = 0;; ++i) {
      const Piece& piece = all[from_above ? all.size() - 1 - i : i];
      const Panel& panel = piece.panel;
      if (panel.mass >= wanted || i + 1 == all.size()) {
        return piece.is_run ? bisect(piece, wanted, from_above)
                            : response_at(*density_, panel.chart, solve(panel, wanted, from_above));
      }
      wanted -= panel.mass;
    }
  }

  double log_density(double y) const override {
    const Interval support = density_->support();
    if (!(y >= support.low && y <= support.high) || (density_->discrete() && y != std::floor(y))) {
      return -infinity;
    }
    const Eigen::Index k = parameters_.size();
    Eigen::VectorXd values(k + 1);
    density_->evaluate(Chart::plain, {&y, 1}, {values.data(), static_cast<std::size_t>(k + 1)});
    if (values.hasNaN()) {
      throw AccuracyError(fmt::format("the density cannot be evaluated at {}", y));
    }
    // Infinite terms of either sign meet only at a singular end, where no response can lie.
    const double exponent = values[k] + parameters_.dot(values.head(k));
    return std::isnan(exponent) ? -infinity
                                : exponent - measure_.log_scale - std::log(measure_.total);
  }

 private:
  // In rising order. They are made on first use, since the density needs none.
  const std::vector<Piece>& pieces() const {
    std::call_once(has_pieces_, [&] {
      std::vector<Piece> all;
      std::vector<Interval> covered;
      for (const Panel& panel : measure_.panels) {
        covered.push_back(responses_of(panel));
        all.push_back(piece_of(panel, covered.back()));
      }
      for (std::size_t p = 0; density_->discrete() && p < measure_.points.size(); ++p) {
        const double y = measure_.points[p];
        if (std::ranges::none_of(covered, [&](Interval x) { return x.low <= y && y < x.high; })) {
          all.push_back({{y, y}, {Chart::plain, {y, y}, measure_.weights[p]}, true});
        }
      }
      std::ranges::sort(all, {}, [](const Piece& piece) {
        return std::pair(piece.responses.low, piece.responses.high);
      });
      pieces_ = std::move(all);
    });
    return pieces_;
  }

  Interval responses_of(const Panel& panel) const {
    const double from = response_at(*density_, panel.chart, panel.range.low);
    const double to = response_at(*density_, panel.chart, panel.range.high);
    return {std::min(from, to), std::max(from, to)};
  }

  Piece piece_of(Panel panel, Interval ends) const {
    if (!density_->discrete() || std::max(ends.low, -ends.high) >= last_exact_integer) {
      return {ends, panel};
    }
    // Two charts round their common end differently. It may be whole, but never has a third.
    const auto first_from = [](double end) { return std::ceil(end - 1.0 / 3); };
    const Interval run{first_from(ends.low), first_from(ends.high) - 1};
    panel.mass = sum(panel.chart, run);
    return {run, panel, true};
  }

  // The sum of the terms of a run. A long one is an integral between two smooth steps.
  double sum(Chart chart, Interval run) const {
    Batch points(*density_, parameters_, measure_.log_scale);
    double mass = 0;
    if (run.high - run.low < 4 * batch) {
      for (int done = 0; done <= run.high - run.low; done += batch) {
        points.evaluate_terms(run.low + done, 1, run);
        mass += points.weights.sum();
      }
      return mass;
    }
    const Interval inner{run.low + (batch - 1), run.high - (batch - 1)};
    for (const auto& [step, inwards] : {std::pair(Interval{run.low, inner.low}, 1),
                                        std::pair(Interval{inner.high, run.high}, -1)}) {
      const double middle = (step.low + step.high) / 2;
      points.evaluate_terms(step.low, 1, step);
      points.fade(middle, -inwards);
      mass += points.weights.sum();
      points.evaluate({Chart::plain, step});
      points.fade(middle, inwards);
      mass += points.weights.sum();
    }
    const double from = variable_at(*density_, chart, inner.low);
    const double to = variable_at(*density_, chart, inner.high);
    points.evaluate({chart, {std::min(from, to), std::max(from, to)}});
    return mass + points.weights.sum();
  }

  NodeSet measure(QuadratureOptions options) const {
    options.largest_error = largest_probability_error;
    std::optional<NodeSet> result = integrate(*density_, parameters_, options);
    if (!result) {
      throw AccuracyError(fmt::format("{}this distribution cannot be computed accurately",
                                      !options.watch_response     ? ""
                                      : options.mean_only.empty() ? "the variance of "
                                                                  : "the mean of "));
    }
    return std::move(*result);
  }

  NodeSet for_moments(std::vector<int> mean_only) const {
    return measure(
        {.watch_statistics = false, .watch_response = true, .mean_only = std::move(mean_only)});
  }

  static Eigen::Map<const Eigen::ArrayXd> column(const std::vector<double>& values) {
    return {values.data(), std::ssize(values)};
  }

  static double mean_of(const NodeSet& nodes) {
    const double first = nodes.points[0];
    return first + (column(nodes.weights) * (column(nodes.points) - first)).sum() / nodes.total;
  }

  // The mass of a panel below the y of `variable`, or above it.
  double part(Panel panel, double variable, bool above) const {
    const bool reversed = panel.chart == Chart::from_high;
    (above == reversed ? panel.range.high : panel.range.low) = variable;
    return mass_of(*density_, parameters_, measure_, panel);
  }

  double solve(const Panel& panel, double wanted, bool above) const {
    wanted = std::min(wanted, panel.mass);
    const bool rising = above == (panel.chart == Chart::from_high);
    boost::uintmax_t most_steps = 4 * quantile_bits;  // The solver gains a bit in every four.
    const auto [low, high] = boost::math::tools::toms748_solve(
        [&](double variable) { return part(panel, variable, above) - wanted; }, panel.range.low,
        panel.range.high, (rising ? 0 : panel.mass) - wanted, (rising ? panel.mass : 0) - wanted,
        boost::math::tools::eps_tolerance<double>(quantile_bits), most_steps);
    return (low + high) / 2;
  }

  // The first integer of a run, from its lower or upper end, at which the terms reach `wanted`.
  double bisect(const Piece& piece, double wanted, bool above) const {
    const auto [low, high] = piece.responses;
    double too_near = above ? high + 1 : low - 1;
    double enough = above ? low : high;
    while (true) {
      const double y = std::floor((too_near + enough) / 2);
      if (y == too_near || y == enough) {
        return enough;
      }
      const double mass = sum(piece.panel.chart, above ? Interval{y, high} : Interval{low, y});
      (mass >= wanted ? enough : too_near) = y;
    }
  }

  std::shared_ptr<const Density> density_;
  Eigen::VectorXd parameters_;
  NodeSet measure_;
  mutable std::once_flag has_pieces_;
  mutable std::vector<Piece> pieces_;
};

}  // namespace

std::unique_ptr<Distribution> quadrature_distribution(std::shared_ptr<const Density> density,
                                                      const Eigen::VectorXd& parameters) {
  return std::make_unique<QuadratureDistribution>(std::move(density), parameters);
}

}  // namespace helars::detail
