#include "density.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/pfaffian/detail/polynomial.hpp>
#include <numbers>
#include <utility>

#include "domain/symbolic_tools.hpp"

namespace helars::detail {
namespace {

using GiNaC::ex;

// A discrete base may vanish at up to this many integers in a row, as one of even counts does.
constexpr int longest_gap = 8;

// The scan covers distances from 2^-50 to 2^50, beyond which a double cannot tell y from y + 1,
// with two points to an octave. A finite support is also cut into equal parts, for peaks in its
// middle.
constexpr int octaves = 50;
constexpr int even_points = 64;

// Heights that differ by less than this, relatively, may differ by rounding alone.
constexpr double height_rounding = 1e-13;

// The height is flat to rounding within about 1e-8 of a peak's width, so a search can do no better
// than this part of its bracket. That takes 43 steps, and 2^50 integers take 72.
constexpr double peak_resolution = 1e-9;
constexpr int most_peak_steps = 100;

bool all_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

// Points at every scale from each end and from 0, and evenly spread over a finite support.
std::vector<double> make_grid(Interval support, bool discrete) {
  std::vector<double> grid{0, support.low, support.high};
  for (int j = discrete ? 0 : -2 * octaves; j <= 2 * octaves; ++j) {
    const double distance = std::exp2(j / 2.0);
    grid.insert(grid.end(), {support.low + distance, support.high - distance, distance, -distance});
  }
  for (int j = 1; j < even_points; ++j) {
    grid.push_back(support.low + (support.high - support.low) * j / even_points);
  }
  if (discrete) {
    std::ranges::transform(grid, grid.begin(), [](double y) { return std::round(y); });
  }
  std::erase_if(
      grid, [&](double y) { return !(std::isfinite(y) && y >= support.low && y <= support.high); });
  return grid;
}

}  // namespace

Density::Density(const Integrand& integrand)
    : statistic_count_(static_cast<int>(integrand.statistics.size())),
      support_(support_of(integrand.low, integrand.high)),
      discrete_(integrand.discrete) {
  formulas_[0] = compile_integrand(integrand, integrand.variable);
  if (discrete_) {
    support_ = {std::ceil(support_.low), std::floor(support_.high)};
  } else {
    find_singular_ends(integrand);
    find_slope(integrand);
  }
  if (!slope_) {
    tabulate_grid();
  }
  for (const Chart end : {Chart::from_low, Chart::from_high}) {
    const int place = static_cast<int>(end);
    if (const int side = infinite_side(end); side != 0 || singular(end)) {
      asymptotes_[place] = find_asymptote(formulas_[side != 0 ? 0 : place], side);
    }
  }
}

void Density::find_singular_ends(const Integrand& integrand) {
  std::vector<double> values(statistic_count_ + 1);
  const double zero = 0;
  for (const Chart chart : {Chart::from_low, Chart::from_high}) {
    const int inward = chart == Chart::from_low ? 1 : -1;
    if (const std::optional<ex>& end = inward > 0 ? integrand.low : integrand.high) {
      Formula& formula = formulas_[static_cast<int>(chart)];
      formula = compile_integrand(integrand, *end + inward * integrand.variable);
      formula.evaluate({&zero, 1}, values);
      singular_[static_cast<int>(chart)] = !all_finite(values);
    }
  }
}

void Density::find_slope(const Integrand& integrand) {
  const GiNaC::symbol& y = integrand.variable;
  const Variables parameters(integrand.statistics.size());
  ex slope = exponent_slope(integrand, parameters);
  slope += singular(Chart::from_low) ? 1 / (y - integrand.low.value_or(0)) : 0;
  slope += singular(Chart::from_high) ? 1 / (y - integrand.high.value_or(0)) : 0;
  const std::optional<PolynomialRatio> quotient = as_quotient(slope, y);
  if (!quotient) {
    return;
  }
  Eigen::MatrixXd numerator(quotient->numerator.size(), parameters.size() + 1);
  for (Eigen::Index i = 0; i < numerator.rows(); ++i) {
    const auto form = as_linear_form(quotient->numerator[i], parameters);
    if (!form) {
      return;
    }
    numerator.row(i) = *form;
  }
  slope_ = numerator;
  poles_ = odd_poles(*quotient, integrand);
}

void Density::tabulate_grid() {
  grid_ = make_grid(support_, discrete_);
  std::ranges::transform(grid_, grid_.begin(), [&](double y) { return past_zeros(y); });
  std::ranges::sort(grid_);
  grid_.erase(std::unique(grid_.begin(), grid_.end()), grid_.end());
  grid_values_.resize(std::ssize(grid_), statistic_count_ + 1);
  evaluate(Chart::plain, grid_,
           {grid_values_.data(), static_cast<std::size_t>(grid_values_.size())});
  for (Eigen::Index i = 0; const double y : grid_) {
    grid_values_(i++, statistic_count_) += log_distances(y);
  }
}

void Density::evaluate(Chart chart, std::span<const double> points, std::span<double> values,
                       std::span<double> errors) const {
  const Formula& formula = formulas_[static_cast<int>(chart)];
  formula.evaluate(points, values, errors);
  for (std::size_t at = 0; chart == Chart::plain && !discrete_ && at < values.size(); ++at) {
    if (std::isnan(values[at])) {
      const double y = points[at % points.size()];
      const double beside = std::nextafter(y, y < support_.high ? infinity : -infinity);
      std::vector<double> there(statistic_count_ + 1);
      std::vector<double> bounds(there.size());
      formula.evaluate({&beside, 1}, there, bounds);
      values[at] = there[at / points.size()];
      if (!errors.empty()) {
        errors[at] = bounds[at / points.size()];
      }
    }
  }
}

// The first integer from y on at which the base is not 0, if one is near; otherwise y.
double Density::past_zeros(double y) const {
  thread_local std::vector<double> values;
  values.resize(statistic_count_ + 1);
  for (int gap = 0; discrete_ && gap <= longest_gap && y + gap <= support_.high; ++gap) {
    const double next = y + gap;
    evaluate(Chart::plain, {&next, 1}, values);
    if (values.back() != -infinity) {
      return next;
    }
  }
  return y;
}

// From the singular ends.
double Density::log_distances(double y) const {
  return (singular(Chart::from_low) ? std::log(y - support_.low) : 0) +
         (singular(Chart::from_high) ? std::log(support_.high - y) : 0);
}

double Density::height(const Eigen::VectorXd& parameters, double y) const {
  thread_local std::vector<double> values;
  values.resize(statistic_count_ + 1);
  evaluate(Chart::plain, {&y, 1}, values);
  double sum = values.back() + log_distances(y);
  for (int i = 0; i < statistic_count_; ++i) {
    sum += parameters[i] == 0 ? 0 : parameters[i] * values[i];
  }
  return sum;
}

std::vector<double> Density::turning_points(const Eigen::VectorXd& parameters,
                                            std::span<const Interval> known) const {
  if (!slope_) {
    return scan(parameters, known);
  }
  const Eigen::VectorXd numerator =
      slope_->leftCols(statistic_count_).lazyProduct(parameters) + slope_->col(statistic_count_);
  if (!numerator.allFinite()) {
    return {};
  }
  std::vector<double> points = sign_changes(
      {numerator.data(), static_cast<std::size_t>(numerator.size())}, support_.low, support_.high);
  points.insert(points.end(), poles_.begin(), poles_.end());
  std::ranges::sort(points);
  return points;
}

// A point that cannot be evaluated is left out of the search. If the integrand is not negligible by
// then, the quadrature meets such a point too, and fails.
std::vector<double> Density::scan(const Eigen::VectorXd& parameters,
                                  std::span<const Interval> known) const {
  Eigen::VectorXd heights = grid_values_.col(statistic_count_);
  for (int i = 0; i < statistic_count_; ++i) {
    if (parameters[i] != 0) {
      heights += parameters[i] * grid_values_.col(i);
    }
  }
  // A turn counts once the height has come back from it by more than rounding. The grid is so fine
  // near 0 and the ends that neighbours there differ by less.
  const auto above = [&](Eigen::Index a, Eigen::Index b) {
    const double size = std::min(std::abs(heights[a]), std::abs(heights[b]));
    return heights[a] > heights[b] + height_rounding * (1 + size);
  };
  const Eigen::Index first =
      std::ranges::find_if(heights, [](double each) { return !std::isnan(each); }) -
      heights.begin();
  Eigen::Index last = first;
  Eigen::Index highest = first;
  Eigen::Index lowest = first;
  Eigen::Index climb_start = first;  // The last point that is clearly below `highest`.
  std::vector<double> points;
  const auto add_peak = [&] {
    points.push_back(
        refine_peak(parameters, {grid_[climb_start], grid_[last]}, grid_[highest], known));
  };
  int trend = 0;
  for (Eigen::Index i = first + 1; i < heights.size(); ++i) {
    if (std::isnan(heights[i])) {
      continue;
    }
    const Eigen::Index before = std::exchange(last, i);
    if (trend >= 0 && heights[i] > heights[highest]) {
      climb_start = above(i, before) ? before : climb_start;
      highest = i;
    } else if (trend <= 0 && heights[i] < heights[lowest]) {
      lowest = i;
    }
    if (trend >= 0 && highest != i && above(highest, i)) {
      add_peak();
      trend = -1;
      lowest = i;
    } else if (trend <= 0 && lowest != i && above(i, lowest)) {
      // The first point of the grid is no trough: the slope goes on to the end of the support.
      if (lowest > first) {
        points.push_back(grid_[lowest]);
      }
      trend = 1;
      highest = i;
      climb_start = lowest;
    }
  }
  if (trend > 0) {
    add_peak();
  }
  std::ranges::sort(points);
  std::erase_if(points, [&](double y) { return y <= support_.low || y >= support_.high; });
  return points;
}

// A search by golden sections, which serves the integers as well as the line.
double Density::refine_peak(const Eigen::VectorXd& parameters, Interval bracket, double peak,
                            std::span<const Interval> known) const {
  constexpr double section = 2 - std::numbers::phi;
  const double resolution = discrete_ ? 1 : peak_resolution * (bracket.high - bracket.low);
  const auto has_bracket = [&](Interval range) { return range.covers(bracket); };
  double top = height(parameters, peak);
  for (int count = 0; count < most_peak_steps && std::ranges::none_of(known, has_bracket);
       ++count) {
    const bool rises = bracket.high - peak > peak - bracket.low;
    const double room = (rises ? bracket.high : bracket.low) - peak;
    if (std::abs(room) <= resolution) {
      break;
    }
    const double probe = peak + (discrete_ ? std::round(section * room) : section * room);
    const double here = height(parameters, probe);
    const double y = here == -infinity ? past_zeros(probe) : probe;
    if (const double there = y == probe ? here : height(parameters, y); there > top) {
      (rises ? bracket.low : bracket.high) = std::exchange(peak, y);
      top = there;
    } else {
      (rises ? bracket.high : bracket.low) = probe;
    }
  }
  return peak;
}

}  // namespace helars::detail
