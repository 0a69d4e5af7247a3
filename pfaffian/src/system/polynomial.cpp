#include <helars/pfaffian/detail/polynomial.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>
#include <numeric>

namespace helars::detail {
namespace {

using Root = std::complex<long double>;

// Both searches need a few dozen steps at worst. The limit only ensures that they end.
constexpr int most_root_steps = 400;

template <class Real>
std::span<const Real> without_leading_zeros(std::span<const Real> coefficients) {
  while (!coefficients.empty() && coefficients.back() == 0) {
    coefficients = coefficients.first(coefficients.size() - 1);
  }
  return coefficients;
}

template <class Real>
std::vector<Real> derivative(std::span<const Real> coefficients) {
  std::vector<Real> result(coefficients.size() - 1);
  for (std::size_t i = 0; i < result.size(); ++i) {
    result[i] = static_cast<Real>(i + 1) * coefficients[i + 1];
  }
  return result;
}

// Every root is less than this far from 0 (Fujiwara).
double root_bound(std::span<const double> coefficients) {
  constexpr int largest_exponent = 1000;  // The bound and its double are normal numbers.
  const int degree = static_cast<int>(coefficients.size()) - 1;
  int exponent = -largest_exponent;
  for (int i = 0; i < degree; ++i) {
    if (coefficients[i] != 0) {
      const int gap = std::ilogb(coefficients[i]) - std::ilogb(coefficients[degree]) + 1;
      exponent = std::max(exponent, gap / (degree - i) + 1);
    }
  }
  return std::ldexp(2.0, std::min(exponent, largest_exponent));
}

// Where terms i and j are equal in size and outweigh the rest, about j - i roots lie on that
// circle. The constant is not 0.
std::vector<Root> first_guesses(std::span<const long double> coefficients) {
  constexpr long double tilt = 0.7;  // Real guesses would stay real.
  std::vector<Root> guesses;
  while (guesses.size() + 1 < coefficients.size()) {
    const std::span<const long double> rest = coefficients.subspan(guesses.size());
    long double radius = HUGE_VALL;
    int count = 1;
    for (int j = 1; j < std::ssize(rest); ++j) {
      if (const auto equal = std::pow(std::abs(rest[0] / rest[j]), 1.0L / j); equal <= radius) {
        radius = equal;
        count = j;
      }
    }
    const long double first_angle = tilt * (1 + guesses.size());
    for (int k = 0; k < count; ++k) {
      guesses.push_back(std::polar(radius, first_angle + 2 * std::numbers::pi * k / count));
    }
  }
  return guesses;
}

// Aberth's iteration: Newton's step for each root, on the polynomial divided by the other roots'
// factors. A root stays once the value there is within the rounding error of Horner's rule, or
// overflows.
void refine(std::vector<Root>& roots, std::span<const long double> coefficients) {
  const std::vector<long double> slope = derivative(coefficients);
  std::vector<long double> noise;
  for (const long double coefficient : coefficients) {
    noise.push_back(roots.size() * std::numeric_limits<long double>::epsilon() *
                    std::abs(coefficient));
  }
  bool moved = true;
  for (int round = 0; moved && round < most_root_steps; ++round) {
    moved = false;
    for (Root& root : roots) {
      const Root value = horner(coefficients, root);
      if (!(std::abs(value) > horner(noise, std::abs(root)))) {
        continue;
      }
      Root rate = horner(slope, root) / value;
      for (const Root& other : roots) {
        rate -= other == root ? 0 : 1.0L / (root - other);
      }
      if (std::isnormal(std::abs(rate))) {
        root -= 1.0L / rate;
        moved = true;
      }
    }
  }
}

// The root between a place where the polynomial is negative and one where it is positive. Newton's
// steps are taken while they stay inside and shrink fast. Otherwise the bracket is halved, in the
// order of the doubles, so that a root of any size takes at most 64 halvings.
double root_between(std::span<const double> coefficients, std::span<const double> slope,
                    double negative, double positive) {
  constexpr double settled = 0x1p-44;  // The other bits are mostly lost to rounding in the values.
  constexpr double least_shrinking = 0.45;
  const auto middle = [&] {
    if (std::signbit(negative) != std::signbit(positive) && negative != 0 && positive != 0) {
      return 0.0;
    }
    const auto bits = [](double x) { return std::bit_cast<std::uint64_t>(std::abs(x)); };
    return std::copysign(std::bit_cast<double>(std::midpoint(bits(negative), bits(positive))),
                         negative + positive);
  };
  double x = std::midpoint(negative, positive);
  std::array<double, 2> lengths{HUGE_VAL, HUGE_VAL};  // Of the last two steps.
  for (int count = 0; count < most_root_steps; ++count) {
    const double value = horner(coefficients, x);
    (value < 0 ? negative : positive) = x;
    const double step = value == 0 ? 0 : value / horner(slope, x);
    if (std::abs(step) <= settled * std::abs(x) && std::isfinite(horner(slope, x))) {
      return x - step;
    }
    const bool inside =
        x - step > std::min(negative, positive) && x - step < std::max(negative, positive);
    const double next =
        inside && std::abs(step) < least_shrinking * lengths[0] ? x - step : middle();
    if (std::abs(positive - negative) <= settled * std::abs(x)) {
      break;
    }
    lengths = {lengths[1], std::abs(next - x)};
    x = next;
  }
  return x;
}

}  // namespace

std::vector<double> sign_changes(std::span<const double> coefficients, double low, double high) {
  coefficients = without_leading_zeros(coefficients);
  std::vector<double> roots;
  if (coefficients.size() == 2) {
    const double root = -coefficients[0] / coefficients[1];
    if (root > low && root < high) {
      roots.push_back(root);
    }
  }
  if (coefficients.size() <= 2) {
    return roots;
  }
  const double bound = root_bound(coefficients);
  low = std::max(low, -bound);
  high = std::min(high, bound);

  // The polynomial is monotone between the sign changes of its derivative.
  const std::vector<double> slope = derivative(coefficients);
  std::vector<double> ends = sign_changes(slope, low, high);
  ends.push_back(high);
  double left = low;
  for (const double right : ends) {
    const double at_left = horner(coefficients, left);
    const double at_right = horner(coefficients, right);
    if (left < right && ((at_left < 0 && at_right > 0) || (at_left > 0 && at_right < 0))) {
      roots.push_back(at_left < 0 ? root_between(coefficients, slope, left, right)
                                  : root_between(coefficients, slope, right, left));
    } else if (at_right == 0 && right < high) {
      roots.push_back(right);
    }
    left = right;
  }
  return roots;
}

std::vector<Root> complex_roots(std::span<const long double> coefficients) {
  // A conjugate pair nearer than the square root of the rounding unit may be a double real root.
  constexpr long double least_angle = 0x1p-32L;
  coefficients = without_leading_zeros(coefficients);
  if (coefficients.size() < 2) {
    return {};
  }
  if (coefficients.size() == 2) {
    return {-coefficients[0] / coefficients[1]};
  }
  if (coefficients[0] == 0) {
    std::vector<Root> roots = complex_roots(coefficients.subspan(1));
    roots.emplace_back(0);
    return roots;
  }
  std::vector<Root> roots = first_guesses(coefficients);
  refine(roots, coefficients);
  for (Root& root : roots) {
    if (std::abs(root.imag()) < least_angle * std::abs(root.real())) {
      root.imag(0);
    }
  }
  return roots;
}

}  // namespace helars::detail
