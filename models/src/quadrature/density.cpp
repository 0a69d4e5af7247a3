#include "density.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/pfaffian/detail/polynomial.hpp>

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
// than this part of its bracket. That takes 52 steps, and 2^50 integers take 86.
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
  Eigen::MatrixXd values(grid_.size(), statistic_count_ + 1);
  evaluate(Chart::plain, grid_, {values.data(), static_cast<std::size_t>(values.size())});
  grid_values_ = values.transpose();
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

double Density::height_of(const Eigen::VectorXd& parameters, double y, const double* values) const {
  double sum = values[statistic_count_];
  for (int i = 0; i < statistic_count_; ++i) {
    sum += parameters[i] == 0 ? 0 : parameters[i] * values[i];
  }
  if (singular(Chart::from_low)) {
    sum += std::log(y - support_.low);
  }
  if (singular(Chart::from_high)) {
    sum += std::log(support_.high - y);
  }
  return sum;
}

double Density::height(const Eigen::VectorXd& parameters, double y) const {
  thread_local std::vector<double> values;
  values.resize(statistic_count_ + 1);
  evaluate(Chart::plain, {&y, 1}, values);
  return height_of(parameters, y, values.data());
}

std::vector<double> Density::turning_points(const Eigen::VectorXd& parameters) const {
  if (!slope_) {
    return scan(parameters);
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
std::vector<double> Density::scan(const Eigen::VectorXd& parameters) const {
  std::vector<double> grid;
  std::vector<double> heights;
  for (Eigen::Index i = 0; i < grid_values_.cols(); ++i) {
    const double height = height_of(parameters, grid_[i], grid_values_.col(i).data());
    if (!std::isnan(height)) {
      grid.push_back(grid_[i]);
      heights.push_back(height);
    }
  }
  // A turn counts once the height has come back from it by more than rounding. The grid is so fine
  // near 0 and the ends that neighbours there differ by less.
  const auto above = [&](std::size_t a, std::size_t b) {
    const double size = std::min(std::abs(heights[a]), std::abs(heights[b]));
    return heights[a] > heights[b] + height_rounding * (1 + size);
  };
  std::vector<double> points;
  std::size_t highest = 0;
  std::size_t lowest = 0;
  std::size_t climb_start = 0;  // The last point that is clearly below `highest`.
  int trend = 0;
  for (std::size_t i = 1; i < grid.size(); ++i) {
    if (heights[i] > heights[highest]) {
      climb_start = above(i, i - 1) ? i - 1 : climb_start;
      highest = i;
    }
    lowest = heights[i] < heights[lowest] ? i : lowest;
    if (trend >= 0 && above(highest, i)) {
      points.push_back(refine_peak(parameters, {grid[climb_start], grid[i]}));
      trend = -1;
      lowest = i;
    } else if (trend <= 0 && above(i, lowest)) {
      // The first point of the grid is no trough: the slope goes on to the end of the support.
      if (lowest > 0) {
        points.push_back(grid[lowest]);
      }
      trend = 1;
      highest = i;
      climb_start = lowest;
    }
  }
  if (trend > 0) {
    points.push_back(refine_peak(parameters, {grid[climb_start], grid.back()}));
  }
  std::ranges::sort(points);
  std::erase_if(points, [&](double y) { return y <= support_.low || y >= support_.high; });
  return points;
}

// Ternary search, which serves the integers as well as the line.
double Density::refine_peak(const Eigen::VectorXd& parameters, Interval bracket) const {
  const double resolution = discrete_ ? 2 : peak_resolution * (bracket.high - bracket.low);
  const auto at = [&](double y) {
    const double here = height(parameters, y);
    return here == -infinity ? height(parameters, past_zeros(y)) : here;
  };
  for (int count = 0; count < most_peak_steps && bracket.high - bracket.low > resolution; ++count) {
    const double exact_third = (bracket.high - bracket.low) / 3;
    const double third = discrete_ ? std::floor(exact_third) : exact_third;
    if (at(bracket.low + third) < at(bracket.high - third)) {
      bracket.low += third;
    } else {
      bracket.high -= third;
    }
  }
  const double middle = (bracket.low + bracket.high) / 2;
  return discrete_ ? past_zeros(std::round(middle)) : middle;
}

}  // namespace helars::detail
