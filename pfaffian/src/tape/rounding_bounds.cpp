#include "rounding_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>
#include <utility>

namespace helars::detail {
namespace {

// Arithmetic with a running bound on the error.
template <class Real>
struct Rules {
  using Number = Bounded<Real>;

  static constexpr Real roundoff = std::numeric_limits<Real>::epsilon() / 2;
  static constexpr Real least_normal = std::numeric_limits<Real>::min();
  static constexpr Number unknown{std::numeric_limits<Real>::quiet_NaN(),
                                  std::numeric_limits<Real>::infinity()};

  // The errors of the C library, in roundoffs. Its manual gives 1 or 2 units in the last place for
  // the elementary functions, and up to 9 for the error and gamma functions. Those in long double
  // are within 8.
  static constexpr bool is_double = std::is_same_v<Real, double>;
  static constexpr Real elementary = is_double ? 4 : 16;
  static constexpr Real special = 18;
  static constexpr Real of_log_gamma = is_double ? 8 : 16;

  // A result with the error that it inherits, and its own of so many roundoffs. A result too small
  // for its type is off by less than the least normal one.
  static Number rounded(Real value, Real inherited, Real roundoffs = 1) {
    return {value, inherited + std::max(roundoffs * roundoff * std::abs(value), least_normal)};
  }

  static Number negated(Number a) { return {-a.value, a.error}; }

  // A sum that is exact, such as a count plus 1, must stay so: a function may be 0 there.
  static Number add(Number a, Number b) {
    const Real value = a.value + b.value;
    const bool is_exact = value - a.value == b.value && value - b.value == a.value;
    return {value, a.error + b.error + (is_exact ? 0 : roundoff * std::abs(value))};
  }

  static Number multiply(Number a, Number b) {
    return rounded(a.value * b.value,
                   std::abs(a.value) * b.error + (std::abs(b.value) + b.error) * a.error);
  }

  // Whether the argument is positive, with an error so small beside it that slopes hardly change.
  static bool is_clearly_positive(Number a) {
    constexpr Real largest_share = 1e-3;
    return a.value > 0 && a.error <= largest_share * a.value;
  }

  static Number magnitude(Number a) { return {std::abs(a.value), a.error}; }

  static Number reciprocal(Number a) {
    const Real size = std::abs(a.value);
    return is_clearly_positive(magnitude(a))
               ? rounded(1 / a.value, a.error / (size - a.error) / size)
               : unknown;
  }

  static Number logarithm(Number a) {
    return is_clearly_positive(a)
               ? rounded(std::log(a.value), a.error / (a.value - a.error), elementary)
               : unknown;
  }

  // Beside an exact 1, a small term keeps its digits.
  static Number log_of_sum(Number a, Number b) {
    const auto is_one = [](Number x) { return x.value == 1 && x.error == 0; };
    const Number sum = add(a, b);
    if ((!is_one(a) && !is_one(b)) || !is_clearly_positive(sum)) {
      return logarithm(sum);
    }
    const Number term = is_one(a) ? b : a;
    return rounded(std::log1p(term.value), term.error / (sum.value - sum.error), elementary);
  }

  // A result whose logarithm may be off by `change` through its argument.
  static Number scaled(Real value, Real change, Real roundoffs) {
    return change < 1 ? rounded(value, std::abs(value) * change * (1 + change), roundoffs)
                      : unknown;
  }

  // A bound on |d log gamma / dx| for positive x.
  static Real digamma_bound(Real x) { return std::abs(std::log(x)) + 1 / x; }

  static Number log_gamma(Number a) {
    return is_clearly_positive(a)
               ? rounded(detail::log_gamma(a.value), a.error * digamma_bound(a.value), of_log_gamma)
               : unknown;
  }

  static Number power(Number a, Number b) {
    const Number exponent = multiply(b, {std::log(a.value), a.error / (a.value - a.error)});
    return is_clearly_positive(a) ? scaled(std::pow(a.value, b.value), exponent.error, elementary)
                                  : unknown;
  }

  // log gamma(x + s) - log gamma(x). For a large x the two would cancel, and their Stirling series
  // are subtracted term by term.
  static Number log_rising(Number x, Number s) {
    constexpr Real least_x = 1000;  // The next term is then below 1e-20 of s.
    const Number sum = add(x, s);
    if (!(x.value >= least_x && s.value > -1) || !is_clearly_positive(x)) {
      return add(log_gamma(sum), negated(log_gamma(x)));
    }
    const Real a = 1 / x.value;
    const Real b = 1 / sum.value;
    const Real value =
        (x.value - 0.5) * std::log1p(s.value * a) +
        s.value * (std::log(sum.value) - 1 - a * b * (1 - (a * a + a * b + b * b) / 30) / 12);
    return rounded(value, s.error * digamma_bound(sum.value) + 2 * x.error * std::abs(s.value) * a,
                   of_log_gamma);
  }

  // `rest` is n - k. For a whole k and a negative n, |binomial(n, k)| is binomial(k - n - 1, k).
  static Number log_binomial(Number n, Number k, Number rest, bool of_magnitude) {
    const Number one{1, 0};
    if (of_magnitude && n.value < 0 && k.error == 0 && k.value == std::floor(k.value)) {
      rest = negated(add(n, one));
    }
    if (k.value < rest.value) {
      std::swap(k, rest);
    }
    return add(log_rising(add(k, one), rest), negated(log_gamma(add(rest, one))));
  }

  // The functions of one argument. Those that are left out have no bound.
  static Number function(Opcode opcode, Number a) {
    const auto [x, error] = a;
    if (!std::isfinite(x) || !std::isfinite(error)) {
      return unknown;
    }
    const Real nearest =
        std::max(Real(0), std::abs(x) - error);  // To 0, where slopes are greatest.
    switch (opcode) {
      case Opcode::abs:
        return magnitude(a);
      case Opcode::sqrt:
        return is_clearly_positive(a) ? rounded(std::sqrt(x), error / std::sqrt(x)) : unknown;
      case Opcode::exp:
        return scaled(std::exp(x), error, elementary);
      case Opcode::cosh:
        return scaled(std::cosh(x), error, elementary);
      case Opcode::sinh:
        return error < 1 ? rounded(std::sinh(x), error * std::cosh(x) * (1 + error), elementary)
                         : unknown;
      case Opcode::tanh:
        return rounded(std::tanh(x), error / (1 + nearest * nearest), elementary);
      case Opcode::atan:
        return rounded(std::atan(x), error / (1 + nearest * nearest), elementary);
      case Opcode::sin:
        return rounded(std::sin(x), error, elementary);
      case Opcode::cos:
        return rounded(std::cos(x), error, elementary);
      case Opcode::tan:
        return multiply(function(Opcode::sin, a), reciprocal(function(Opcode::cos, a)));
      case Opcode::erf:
        return rounded(std::erf(x), 2 * error / (1 + nearest * nearest), special);
      case Opcode::erfc:
        return scaled(std::erfc(x), 2 * error * (1 + std::max(x + error, Real(0))), special);
      case Opcode::lgamma:
        return log_gamma(a);
      case Opcode::gamma:
        return is_clearly_positive(a) ? scaled(std::tgamma(x), error * digamma_bound(x), special)
                                      : unknown;
      default:
        return unknown;
    }
  }

  // One instruction on `count` sets of operands.
  [[gnu::always_inline]] static void execute(Opcode opcode, const Number* first,
                                             const Number* second, const Number* third,
                                             Number* result, std::size_t count) {
    const auto each = [&](const auto& operation) {
      std::transform(first, first + count, second, result, operation);
    };
    switch (opcode) {
      case Opcode::add:
        return each(add);
      case Opcode::subtract:
        return each([](Number a, Number b) { return add(a, negated(b)); });
      case Opcode::multiply:
        return each(multiply);
      case Opcode::multiply_add:
        each(multiply);
        std::transform(result, result + count, third, result, add);
        return;
      case Opcode::negate:
        return each([](Number a, Number) { return negated(a); });
      case Opcode::reciprocal:
        return each([](Number a, Number) { return reciprocal(a); });
      case Opcode::power:
        return each(power);
      case Opcode::log:
        return each([](Number a, Number) { return logarithm(a); });
      default:
        return each([opcode](Number a, Number) { return function(opcode, a); });
    }
  }
};

// The slots of a run, one instruction at all points after another.
class Run : Rules<double> {
 public:
  Run(const TapeProgram& program, std::span<const double> points, std::vector<Number>& slots)
      : program_(program), points_(points), slots_(slots) {}

  void execute(int slot) {
    const auto [opcode, i, j, k] = program_.instructions[slot];
    switch (opcode) {
      case Opcode::input:
        std::ranges::transform(points_, at(slot), [](double x) { return Number{x, 0}; });
        return;
      case Opcode::constant:
        std::fill_n(at(slot), points_.size(), constant(i));
        return;
      case Opcode::log:
        return logarithm_of(slot, i);
      default:
        return Rules::execute(opcode, at(i), at(j), at(k), at(slot), points_.size());
    }
  }

 private:
  Number* at(int slot) const { return slots_.data() + slot * points_.size(); }

  template <class Operation>
  void each(int slot, int a, int b, const Operation& operation) const {
    std::transform(at(a), at(a + 1), at(b), at(slot), operation);
  }

  Number constant(int index) const {
    const double value = program_.short_constants[index];
    const Rounded& wide = program_.constants[index];
    if (!std::isnormal(value) && program_.exact_constants[index] != "0") {
      return unknown;
    }
    return {value, static_cast<double>(wide.error + std::abs(wide.value - value))};
  }

  // If n is k plus something, as in a negative binomial, that has no rounding of their sum.
  void log_binomial_of(int slot, int n, int k, bool of_magnitude) const {
    const auto [opcode, a, b, c] = program_.instructions[n];
    const bool is_sum = opcode == Opcode::add && (a == k || b == k);
    for (std::size_t p = 0; p < points_.size(); ++p) {
      const Number rest = is_sum ? at(a == k ? b : a)[p] : add(at(n)[p], negated(at(k)[p]));
      at(slot)[p] = log_binomial(at(n)[p], at(k)[p], rest, of_magnitude);
    }
  }

  // Factorials and powers overflow long before their logarithms do, so those are taken directly.
  void logarithm_of(int slot, int argument) const {
    const bool of_magnitude = program_.instructions[argument].opcode == Opcode::abs;
    const Instruction inner =
        program_.instructions[of_magnitude ? program_.instructions[argument].a : argument];
    switch (inner.opcode) {
      case Opcode::gamma:
        return each(slot, inner.a, inner.a, [](Number a, Number) { return log_gamma(a); });
      case Opcode::binomial:
        return log_binomial_of(slot, inner.a, inner.b, of_magnitude);
      case Opcode::power:
        return each(slot, inner.a, inner.b,
                    [](Number a, Number b) { return multiply(b, logarithm(a)); });
      default:
        break;
    }
    if (!of_magnitude && inner.opcode == Opcode::add) {
      return each(slot, inner.a, inner.b, log_of_sum);
    }
    if (!of_magnitude && inner.opcode == Opcode::subtract) {
      return each(slot, inner.a, inner.b,
                  [](Number a, Number b) { return log_of_sum(a, negated(b)); });
    }
    if (!of_magnitude && inner.opcode == Opcode::multiply_add) {
      each(slot, inner.a, inner.b, multiply);
      return each(slot, slot, inner.c, log_of_sum);
    }
    each(slot, argument, argument, [](Number a, Number) { return logarithm(a); });
  }

  const TapeProgram& program_;
  std::span<const double> points_;
  std::vector<Number>& slots_;
};

}  // namespace

Rounded execute_with_bound(Opcode opcode, const Rounded& a, const Rounded& b, const Rounded& c) {
  Rounded result;
  Rules<long double>::execute(opcode, &a, &b, &c, &result, 1);
  return result;
}

void run_in_doubles(const TapeProgram& program, std::span<const double> points,
                    std::vector<Bounded<double>>& slots) {
  slots.resize(std::max(slots.size(), program.instructions.size() * points.size()));
  Run run(program, points, slots);
  for (int slot = 0; slot < std::ssize(program.instructions); ++slot) {
    run.execute(slot);
  }
}

}  // namespace helars::detail
