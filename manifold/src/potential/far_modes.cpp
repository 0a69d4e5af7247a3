#include "far_modes.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/exponentials.hpp>

#include "rows/row_sums.hpp"

namespace helars::detail {
namespace {

// A mode is far if it is so many deviations of the response from the main one, and its last
// statistic so much greater. Others change slowly enough for a quadratic model.
constexpr double least_far_distance = 3;
constexpr double least_lever = 2000;

// A step that foretells less than this part of the mass is leaving the wall.
constexpr double least_mass_left = 0.02;

// A mode with this variance of the last statistic, per row, begins to show in the Fisher matrix.
constexpr double least_shown_variance = 0.01;

// The statistics are less those of the main mode.
bool is_far(const Eigen::VectorXd& statistics, double direction) {
  return direction * statistics[0] > least_far_distance &&
         statistics[statistics.size() - 1] > least_lever;
}

// A distance between the two outermost far modes on one side, or 0 if there are not two.
double before_outermost(const std::vector<Peak>& peaks, double direction) {
  std::vector<double> distances{0, 0};
  for (const Peak& peak : peaks) {
    const Eigen::VectorXd statistics = peak.statistics - peaks.front().statistics;
    if (is_far(statistics, direction)) {
      distances.push_back(std::abs(statistics[0]));
    }
  }
  std::ranges::sort(distances, std::greater());
  return std::sqrt(distances[0] * distances[1]);
}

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

FarModes::FarModes(const PeakSource& source, Predictor rows, const Tangents& tangents,
                   const Point& p, double total_weight)
    : source_(source),
      rows_(std::move(rows)),
      extra_(p.theta.tail(p.theta.size() - rows_.size())),
      slope_(p.slope.tail(extra_.size())),
      total_weight_(total_weight),
      predictors_(predictors_at(p.theta)),
      tangents_(tangents ? tangents(predictors_) : Eigen::MatrixXd()),
      xi_(tangents ? Eigen::ArrayXd(tangents_.col(0)) : predictors_) {
  for (const double direction : {1.0, -1.0}) {
    const Eigen::VectorXd parameters = parameters_at(direction, xi_, p.theta);
    if (const std::vector<Peak> peaks = source.peaks(parameters); !peaks.empty()) {
      // A change of the last parameter can follow only one wall, and the outermost is the steepest.
      const double between = before_outermost(peaks, direction);
      add_side({direction, parameters, peaks.front(), {between, infinity}});
      if (between > 0 && !shows(sides_.back(), extra_.size())) {
        add_side({direction, parameters, peaks.front(), {0, between}});
      }
    }
  }
}

void FarModes::add_side(Side side) {
  side.mode = mode_at(side, xi_, side.parameters);
  sides_.push_back(std::move(side));
}

Eigen::ArrayXd FarModes::predictors_at(const Eigen::VectorXd& theta) const {
  const BlockMatrix values = linear_predictor(rows_, theta);
  return Eigen::ArrayXd::Map(values.column(0, 0), values.blocks() * block_rows);
}

// The curvature of xi moves log M far less than that of the mode's place does.
Eigen::ArrayXd FarModes::xi_at(const Eigen::VectorXd& theta) const {
  if (tangents_.size() == 0) {
    return predictors_at(theta);
  }
  return tangents_.col(0).array() +
         tangents_.col(1).array() * (predictors_at(theta) - predictors_) +
         tangents_.rightCols(extra_.size()).lazyProduct(theta.tail(extra_.size()) - extra_).array();
}

Eigen::VectorXd FarModes::parameters_at(double direction, const Eigen::ArrayXd& xi,
                                        const Eigen::VectorXd& theta) const {
  Eigen::VectorXd parameters = theta.tail(1 + extra_.size());
  parameters[0] = direction > 0 ? xi.maxCoeff() : xi.minCoeff();
  return parameters;
}

std::optional<FarModes::Mode> FarModes::mode_at(const Side& side, const Eigen::ArrayXd& xi,
                                                const Eigen::VectorXd& parameters) const {
  for (const Peak& peak : source_.peaks(parameters)) {
    Mode mode{0, peak.statistics - side.main.statistics, Eigen::ArrayXd::Zero(xi.size())};
    const double distance = std::abs(mode.statistics[0]);
    if (is_far(mode.statistics, side.direction) && side.distances.covers({distance, distance})) {
      const Eigen::ArrayXd below = xi - parameters[0];
      // With the place at p, log M changes as rise() says, to first order.
      exponentials(mode.shares.data(), below.data(), (side.mode ? *side.mode : mode).statistics[0],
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

bool FarModes::shows(const Side& side, Eigen::Index statistic) const {
  return side.mode &&
         std::exp(side.mode->log_mass) * std::pow(side.mode->statistics[statistic], 2) >
             least_shown_variance * total_weight_;
}

// The wall touches the bound where the two edges meet. A step along its tangent would be stopped
// there at half the way, again and again.
bool FarModes::on_wall() const {
  return extra_[extra_.size() - 1] < 0 &&
         std::ranges::any_of(sides_, [&](const Side& side) { return shows(side, extra_.size()); });
}

// The change of log M from p, if the mode stayed in its place.
double FarModes::rise(const Mode& mode, const Eigen::ArrayXd& xi,
                      const Eigen::VectorXd& theta) const {
  const Eigen::Index count = extra_.size();
  return mode.statistics[0] * (mode.shares * (xi - xi_)).sum() +
         mode.statistics.tail(count).dot(theta.tail(count) - extra_);
}

// A mode may have the mass that was foretold, for that of p or for its own place. It may also have
// as much as the slope at p asks for, or so little that it does not show.
void FarModes::lower(const Side& side, const Eigen::ArrayXd& xi, const Eigen::VectorXd& target,
                     Step& step) const {
  const Eigen::Index count = extra_.size();
  const auto foretold = [&](const Mode& mode) {
    return std::log(std::max(1 + rise(mode, xi, target), least_mass_left));
  };
  const double of_own_mode = side.mode ? side.mode->log_mass + foretold(*side.mode) : -infinity;
  const double least_shown = least_shown_variance * total_weight_;
  Eigen::VectorXd parameters = parameters_at(side.direction, xi, step.theta);
  // On an edge, the family is a simpler one with another last parameter.
  Eigen::Index last = count;
  while (last > 1 && parameters[last] == 0 && source_.converges(parameters)) {
    --last;
  }
  const auto excess_at = [&](double size) -> Excess {
    parameters[last] = -size;
    if (!source_.converges(parameters)) {
      return {infinity};
    }
    const std::optional<Mode> mode = mode_at(side, xi, parameters);
    if (!mode) {
      return {-infinity};
    }
    const double lever = std::abs(mode->statistics[last]);
    const double asked = std::log(std::max(-slope_[last - 1], least_shown / lever) / lever);
    return {std::min(mode->log_mass - std::max(of_own_mode, asked),
                     side.mode ? infinity : rise(*mode, xi, parameters) - foretold(*mode)),
            lever};
  };
  const double size = -parameters[last];
  const bool is_over = size >= 0 && excess_at(size).value > 0;
  if (is_over) {
    constexpr double least_guess = 1e-12;
    const double guess = size > 0 ? size : std::max(least_guess, -side.parameters[last]);
    step.theta.tail(count)[last - 1] = -size_of_root(excess_at, size, guess);
  }
  step.foreseen =
      step.foreseen &&
      (shows(side, last) ? 1 + rise(*side.mode, xi, target) > least_mass_left : !is_over);
}

Bend::Step FarModes::operator()(Eigen::VectorXd target) const {
  Step step{target};
  step.theta.tail<1>() = target.tail<1>().cwiseMin(0);
  const Eigen::ArrayXd xi = xi_at(target);
  for (const Side& side : sides_) {
    if (xi.allFinite() && target.allFinite()) {
      lower(side, xi, target, step);
    }
  }
  return step;
}

}  // namespace helars::detail
