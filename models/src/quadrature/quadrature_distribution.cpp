#include "quadrature_distribution.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/errors.hpp>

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

// A panel or, for a discrete family, one point.
struct Piece {
  Interval responses;
  Panel panel;
};

std::vector<Piece> sorted_pieces(const Density& density, const NodeSet& measure) {
  std::vector<Piece> pieces;
  for (const Panel& panel : measure.panels) {
    const double from = response_at(density, panel.chart, panel.range.low);
    const double to = response_at(density, panel.chart, panel.range.high);
    pieces.push_back({{std::min(from, to), std::max(from, to)}, panel});
  }
  for (std::size_t p = 0; density.discrete() && p < measure.points.size(); ++p) {
    const Interval point{measure.points[p], measure.points[p]};
    pieces.push_back({point, {Chart::plain, point, measure.weights[p]}});
  }
  std::ranges::sort(pieces, {}, [](const Piece& piece) {
    return std::pair(piece.responses.low, piece.responses.high);
  });
  return pieces;
}

class QuadratureDistribution : public Distribution {
 public:
  QuadratureDistribution(std::shared_ptr<const Density> density, Eigen::VectorXd parameters)
      : density_(std::move(density)),
        parameters_(std::move(parameters)),
        measure_(measure({.negligible = least_tail, .watch_statistics = false})),
        pieces_(is_long_sum() ? std::vector<Piece>() : sorted_pieces(*density_, measure_)) {}

  double mean() const override { return mean_of(for_moments({density_->statistic_count()})); }

  double variance() const override {
    const NodeSet nodes = for_moments({});
    const Eigen::ArrayXd deviations = column(nodes.points) - mean_of(nodes);
    return (column(nodes.weights) * deviations * deviations).sum() / nodes.total;
  }

  double cdf(double y) const override {
    if (is_long_sum()) {
      return add_terms(y, infinity).probability;
    }
    double mass = 0;
    for (const Piece& piece : pieces_) {
      if (piece.responses.high <= y) {
        mass += piece.panel.mass;
      } else if (piece.responses.low < y) {
        mass += part(piece.panel, variable_at(*density_, piece.panel.chart, y), false);
      }
    }
    return std::min(1.0, mass / measure_.total);
  }

  // The mass is counted from the nearer tail, where it has its digits.
  double quantile(double probability) const override {
    if (is_long_sum()) {
      return add_terms(infinity, probability * (1 - cdf_rounding)).last;
    }
    const bool from_above = probability > 0.5;
    double wanted = (from_above ? 1 - probability : probability) * measure_.total;
    for (std::size_t i = 0;; ++i) {
      const Panel& panel = pieces_[from_above ? pieces_.size() - 1 - i : i].panel;
      const double slack = density_->discrete() ? (from_above ? cdf_rounding : -cdf_rounding) : 0;
      if (panel.mass >= wanted * (1 + slack) || i + 1 == pieces_.size()) {
        return response_at(*density_, panel.chart, solve(panel, wanted, from_above));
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
  struct PartialSum {
    double last;
    double probability;
  };

  // Whether points between the integers stand for a tail. They give no probabilities.
  bool is_long_sum() const { return density_->discrete() && !measure_.panels.empty(); }

  // Adds the terms of such a sum from the least one that counts, until either limit is reached.
  PartialSum add_terms(double most_y, double most_probability) const {
    constexpr double most_terms = 1e8;  // They take some seconds.
    const auto [least, greatest] = std::ranges::minmax(measure_.points);
    if (most_y >= greatest && std::isinf(most_probability)) {
      return {most_y, 1};
    }
    Batch terms(*density_, parameters_, measure_.log_scale);
    long double mass = 0;
    const double start = std::max(std::floor(least), std::ceil(density_->support().low));
    for (double first = start; first < start + most_terms && first + 1 > first; first += batch) {
      const Column& points = terms.points = Column::LinSpaced(first, first + batch - 1);
      terms.weights = (points <= density_->support().high).cast<double>();
      terms.evaluate();
      for (int p = 0; p < batch; ++p) {
        mass += points[p] <= most_y ? terms.weights[p] : 0;
        if (points[p] + 1 > std::min(most_y, greatest) ||
            mass >= most_probability * measure_.total) {
          return {points[p], std::min(1.0, static_cast<double>(mass / measure_.total))};
        }
      }
    }
    throw AccuracyError(
        "a probability of this distribution needs more than the limit of 1e8 terms");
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
    if (panel.range.low == panel.range.high) {
      return panel.range.low;
    }
    wanted = std::min(wanted, panel.mass);
    const bool rising = above == (panel.chart == Chart::from_high);
    boost::uintmax_t most_steps = 4 * quantile_bits;  // The solver gains a bit in every four.
    const auto [low, high] = boost::math::tools::toms748_solve(
        [&](double variable) { return part(panel, variable, above) - wanted; }, panel.range.low,
        panel.range.high, (rising ? 0 : panel.mass) - wanted, (rising ? panel.mass : 0) - wanted,
        boost::math::tools::eps_tolerance<double>(quantile_bits), most_steps);
    return (low + high) / 2;
  }

  std::shared_ptr<const Density> density_;
  Eigen::VectorXd parameters_;
  NodeSet measure_;
  std::vector<Piece> pieces_;
};

}  // namespace

std::unique_ptr<Distribution> quadrature_distribution(std::shared_ptr<const Density> density,
                                                      const Eigen::VectorXd& parameters) {
  return std::make_unique<QuadratureDistribution>(std::move(density), parameters);
}

}  // namespace helars::detail
