#include "far_modes.hpp"

#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/exponentials.hpp>

#include "row_sums.hpp"

namespace helars::detail {
namespace {

// In deviations of the response. Nearer modes change slowly enough for a quadratic model.
constexpr double least_far_distance = 4;

// A step that foretells less than this part of the mass is leaving the wall.
constexpr double least_mass_left = 0.02;

// A mode with this variance of the last statistic, per row, begins to show in the Fisher matrix.
constexpr double least_shown_variance = 0.01;

// Where a convex function of a size above 0 falls to 0, beyond a size at which it is above that.
// It may be infinite with either sign, so Newton's method is kept within a bracket.
double size_of_root(const auto& function, double low, double guess) {
  constexpr int most_steps = 100;
  constexpr double stride = 16;
  constexpr double trusted = 0.1;   // Further than this part of the size, the function is no line.
  constexpr double settled = 1e-6;  // The last step then leaves its square.
  double high = infinity;
  double size = guess;
  for (int count = 0; count < most_steps; ++count) {
    const auto here = function(size);
    const double next = size + here.value / here.slope;
    if (std::abs(here.value) < settled) {
      return next;
    }
    (here.value > 0 ? low : high) = size;
    if (high - low < settled * settled * low) {
      break;
    }
    if (next > low && next < high && std::abs(next - size) < trusted * size) {
      size = next;
    } else {
      size = std::isinf(high) ? stride * low : low == 0 ? high / stride : std::sqrt(low * high);
    }
  }
  return std::isinf(high) ? guess : high;
}

}  // namespace

FarModes::FarModes(const Normalizer& normalizer, const PeakSource& source, Predictor rows,
                   const Point& p, double total_weight)
    : normalizer_(normalizer),
      source_(source),
      rows_(std::move(rows)),
      slope_(p.slope.tail(p.slope.size() - rows_.size())),
      total_weight_(total_weight),
      xi_(xi_at(p.theta)) {
  for (const double direction : {1.0, -1.0}) {
    const Eigen::VectorXd parameters = parameters_at(direction, xi_, p.theta);
    if (const std::vector<Peak> peaks = source.peaks(parameters); !peaks.empty()) {
      Side& side = sides_.emplace_back(Side{direction, parameters, peaks.front()});
      side.mode = mode_at(side, xi_, parameters);
    }
  }
}

Eigen::ArrayXd FarModes::xi_at(const Eigen::VectorXd& theta) const {
  const BlockMatrix xi = linear_predictor(rows_, theta);
  return Eigen::ArrayXd::Map(xi.column(0, 0), xi.blocks() * block_rows);
}

Eigen::VectorXd FarModes::parameters_at(double direction, const Eigen::ArrayXd& xi,
                                        const Eigen::VectorXd& theta) const {
  Eigen::VectorXd parameters = theta.tail(1 + slope_.size());
  parameters[0] = direction > 0 ? xi.maxCoeff() : xi.minCoeff();
  return parameters;
}

std::optional<FarModes::Mode> FarModes::mode_at(const Side& side, const Eigen::ArrayXd& xi,
                                                const Eigen::VectorXd& parameters) const {
  for (const Peak& peak : source_.peaks(parameters)) {
    Mode mode{0, peak.statistics - side.main.statistics, Eigen::ArrayXd::Zero(xi.size())};
    if (side.direction * mode.statistics[0] > least_far_distance) {
      const Eigen::ArrayXd below = xi - parameters[0];
      exponentials(mode.shares.data(), below.data(), mode.statistics[0],
                   {mode.shares.data(), mode.shares.data() + xi.size()});
      mode.shares *= Eigen::ArrayXd::Map(rows_.design->weights.column(0, 0), xi.size());
      const double total = mode.shares.sum();
      mode.shares /= total;
      mode.log_mass = std::log(total) + peak.log_height - side.main.log_height -
                      side.main.statistics.dot(parameters - side.parameters);
      return mode;
    }
  }
  return std::nullopt;
}

// A mode may have the mass that was foretold, or as much as the slope at p asks for, or so little
// that it does not show.
void FarModes::lower(const Side& side, const Eigen::ArrayXd& xi, const Eigen::VectorXd& target,
                     Step& step) const {
  const Eigen::Index count = slope_.size();
  double foretold = -infinity;
  bool stays = false;
  if (side.mode) {
    const auto& [log_mass, statistics, shares] = *side.mode;
    const double part =
        1 + statistics[0] * (shares * (xi - xi_)).sum() +
        statistics.tail(count).dot(target.tail(count) - side.parameters.tail(count));
    stays = part > least_mass_left;
    foretold = log_mass + std::log(std::max(part, least_mass_left));
  }
  Eigen::VectorXd parameters = parameters_at(side.direction, xi, step.theta);
  const auto is_inside = [&] {
    return normalizer_.contains({parameters[0], parameters[0]}, parameters.tail(count));
  };
  // On an edge, the family is a simpler one with another last parameter.
  Eigen::Index last = count;
  while (last > 1 && parameters[last] == 0 && is_inside()) {
    --last;
  }
  const auto excess_at = [&](double size) -> Excess {
    parameters[last] = -size;
    if (!is_inside()) {
      return {infinity};
    }
    const std::optional<Mode> mode = mode_at(side, xi, parameters);
    if (!mode) {
      return {-infinity};
    }
    const double lever = std::abs(mode->statistics[last]);
    const double unforeseen =
        std::log(std::max(-slope_[last - 1], least_shown_variance * total_weight_ / lever) / lever);
    return {mode->log_mass - std::max(foretold, unforeseen), lever};
  };
  const double size = -parameters[last];
  const Excess excess = excess_at(size);
  if (size >= 0 && excess.value > 0) {
    constexpr double least_guess = 1e-12;
    const double guess = size > 0 ? size : std::max(least_guess, -side.parameters[last]);
    step.theta.tail(count)[last - 1] = -size_of_root(excess_at, size, guess);
  }
  const bool shows =
      side.mode && side.mode->log_mass + 2 * std::log(std::abs(side.mode->statistics[last])) >
                       std::log(least_shown_variance * total_weight_);
  step.foreseen = step.foreseen && (shows ? stays : !(excess.value > 0));
}

Bend::Step FarModes::operator()(Eigen::VectorXd target) const {
  Step step{target};
  const Eigen::ArrayXd xi = xi_at(target);
  for (const Side& side : sides_) {
    if (xi.allFinite() && target.allFinite()) {
      lower(side, xi, target, step);
    }
  }
  return step;
}

}  // namespace helars::detail
