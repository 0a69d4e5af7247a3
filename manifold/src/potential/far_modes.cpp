#include "far_modes.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/exponentials.hpp>

namespace helars::detail {
namespace {

// A mode is far if it is so many deviations of the response from the main one, and its last
// statistic so much greater. Others change slowly enough for a quadratic model.
constexpr double least_far_distance = 3;
constexpr double least_lever = 2000;

// A step that foretells less than this part of the mass is leaving the wall.
constexpr double least_mass_left = 0.02;

// Under a link, one that foretells so many times as much comes near to where the loss is concave in
// the mass. The mode would then grow until it gives its row that row's mean.
constexpr double most_growth = 8;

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

double second_mode_height(const PeakSource& source, Interval range, const Eigen::VectorXd& extra) {
  Eigen::VectorXd parameters(1 + extra.size());
  double height = -infinity;
  for (const double xi : {range.low, range.high}) {
    parameters << xi, extra;
    if (!source.converges(parameters)) {
      return infinity;
    }
    std::vector<Peak> peaks = source.peaks(parameters);
    std::ranges::sort(peaks, {}, [](const Peak& peak) { return std::abs(peak.statistics[0]); });
    for (std::size_t i = 1; i < peaks.size(); ++i) {
      height = std::max(height, peaks[i].log_height - peaks[0].log_height);
    }
  }
  return height;
}

FarModes::FarModes(const PeakSource& source, Predictor rows, PredictorLine recent,
                   const Tangents& tangents, const Point& p, double total_weight)
    : source_(source),
      rows_(std::move(rows)),
      recent_(std::move(recent)),
      extra_(p.theta.tail(p.theta.size() - rows_.size())),
      slope_(p.slope.tail(extra_.size())),
      total_weight_(total_weight),
      predictors_(recent_.at(rows_, p.theta)->all()),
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

// The curvature of xi moves log M far less than that of the mode's place does.
FarModes::Straight FarModes::straight_to(Eigen::VectorXd theta) const {
  Eigen::ArrayXd xi = recent_.at(rows_, theta)->all();
  Eigen::ArrayXd pulls;
  if (tangents_.size() > 0) {
    const Eigen::VectorXd change = theta.tail(extra_.size()) - extra_;
    pulls = tangents_.col(1).array() * (xi - predictors_);
    xi = xi_ + pulls + tangents_.rightCols(extra_.size()).lazyProduct(change).array();
  }
  return {std::move(theta), std::move(xi), slope_.isZero(0) ? pulls : Eigen::ArrayXd()};
}

Eigen::VectorXd FarModes::parameters_at(double direction, const Eigen::ArrayXd& xi,
                                        const Eigen::VectorXd& theta) const {
  Eigen::VectorXd parameters = theta.tail(1 + extra_.size());
  parameters[0] = direction > 0 ? xi.maxCoeff() : xi.minCoeff();
  return parameters;
}

// Each row's mass of a mode at this distance, over that of a row of weight 1 at the end of xi.
Eigen::ArrayXd FarModes::masses(const Eigen::ArrayXd& xi, double distance) const {
  const Eigen::ArrayXd below = xi - (distance > 0 ? xi.maxCoeff() : xi.minCoeff());
  Eigen::ArrayXd result = Eigen::ArrayXd::Zero(xi.size());
  exponentials(result.data(), below.data(), distance, {result.data(), result.data() + xi.size()});
  return result * rows_.design->weights.all();
}

std::optional<FarModes::Mode> FarModes::mode_at(const Side& side, const Eigen::ArrayXd& xi,
                                                const Eigen::VectorXd& parameters) const {
  for (const Peak& peak : source_.peaks(parameters)) {
    Mode mode{0, peak.statistics - side.main.statistics, {}};
    const double distance = std::abs(mode.statistics[0]);
    if (is_far(mode.statistics, side.direction) && side.distances.covers({distance, distance})) {
      // With the place at p, log M changes as rise() says, to first order.
      mode.shares = masses(xi, (side.mode ? *side.mode : mode).statistics[0]);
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

// Under a link a mode's mass also moves its row's mean. It therefore counts 1 - r times in the
// slope, where r is the mode's distance times the row's residual over its variance, and it is that
// slope which a step foretells. If the mode has the part s of that variance, and its mass grows
// m-fold, r shrinks by 1 + s (m - 1).
FarModes::Forecast FarModes::forecast(const Mode& mode, const Straight& straight) const {
  double m = 1 + rise(mode, straight.xi, straight.theta);
  double pushed = 0;
  if (straight.pulls.size() > 0) {
    const double distance = mode.statistics[0];
    const Eigen::ArrayXd shares = masses(straight.xi, distance);
    const double r = distance * (shares * straight.pulls).sum() / shares.sum();
    const double s = std::clamp(-distance * mode.shares.matrix().dot(tangents_.rightCols<1>()) /
                                    mode.statistics[extra_.size()],
                                epsilon, 1.0);
    const double slope = m - distance * (mode.shares * straight.pulls).sum();
    const double b = 1 - s - r - slope * s;
    const double root = std::sqrt(std::max(0.0, b * b + 4 * s * slope * (1 - s)));
    m = b > 0 ? 2 * slope * (1 - s) / (b + root) : (root - b) / (2 * s);
    pushed = r * s * (m - 1) / (1 + s * (m - 1));
  }
  return {m, m > least_mass_left ? std::log(m) + pushed : std::log(least_mass_left)};
}

// A mode may have the mass that was foretold, for that of p or for its own place. It may also have
// as much as the slope at p asks for, or so little that it does not show.
void FarModes::lower(const Side& side, const Straight& straight, Step& step) const {
  const Eigen::Index count = extra_.size();
  const Eigen::ArrayXd& xi = straight.xi;
  const auto foretold = [&](const Mode& mode) {
    return std::log(std::max(1 + rise(mode, xi, straight.theta), least_mass_left));
  };
  const Forecast own = side.mode ? forecast(*side.mode, straight) : Forecast{0, 0};
  const double of_own_mode = side.mode ? side.mode->log_mass + own.log_ratio : -infinity;
  const double least_shown = least_shown_variance * total_weight_;
  Eigen::VectorXd parameters = parameters_at(side.direction, xi, step.theta);
  // On an edge, the family is a simpler one with another last parameter.
  Eigen::Index last = count;
  while (last > 1 && parameters[last] == 0 && source_.converges(parameters)) {
    --last;
  }
  // A residual may call for far more mass than the straight step has, unless another side has bent
  // that. A little less does no harm, and lets trials share their curve.
  const bool is_pulled = shows(side, last) && straight.pulls.size() > 0;
  if (is_pulled && step.theta == straight.theta) {
    const double lack = own.log_ratio - rise(*side.mode, xi, straight.theta);
    const double raised = parameters[last] + lack / side.mode->statistics[last];
    if (lack > 1 && raised < 0) {
      step.theta.tail(count)[last - 1] = parameters[last] = raised;
    }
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
  const bool stays = own.ratio > least_mass_left && (!is_pulled || own.ratio < most_growth);
  step.foreseen = step.foreseen && (shows(side, last) ? stays : !is_over);
}

Bend::Step FarModes::operator()(Eigen::VectorXd target) const {
  Step step{target};
  step.theta.tail<1>() = target.tail<1>().cwiseMin(0);
  const Straight straight = straight_to(std::move(target));
  for (const Side& side : sides_) {
    if (straight.xi.allFinite() && straight.theta.allFinite()) {
      lower(side, straight, step);
    }
  }
  return step;
}

}  // namespace helars::detail
