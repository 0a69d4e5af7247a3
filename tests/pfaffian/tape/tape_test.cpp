#include <doctest/doctest.h>
#include <array>
#include <cmath>
#include <complex>
#include <helars/core/errors.hpp>
#include <helars/pfaffian/detail/tape.hpp>
#include <numbers>

using GiNaC::ex;
using GiNaC::numeric;
using GiNaC::symbol;
using helars::detail::Tape;

namespace {

template <class Scalar>
Scalar value_of(const Tape& tape, const std::vector<Scalar>& inputs) {
  Scalar output{};
  tape.evaluate<Scalar>(inputs, {&output, 1});
  return output;
}

}  // namespace

TEST_CASE("a tape agrees with GiNaC on every kind of expression") {
  const symbol x("x");
  const symbol y("y");
  const std::vector<ex> expressions = {
      0,
      x,
      -y / 3,
      pow(x - y, 5) / (x * y + 2) - pow(y, -3),
      pow(1 + x + 2 * y, 9).expand(),
      sqrt(y - x) / (x - y) + pow(y, numeric(1, 3)) + pow(y, x),
      exp(x * y) * log(y) - abs(x - y) * sqrt(GiNaC::Pi),
      tgamma(y) + lgamma(x) + beta(x, y),
      sin(x) + 2 * cos(x) + 3 * tan(x) + 4 * asin(x) + 5 * acos(x) + 6 * atan(x),
      sinh(x) + 2 * cosh(x) + 3 * tanh(x) + 4 * asinh(x) + 5 * acosh(y) + 6 * atanh(x)};
  GiNaC::Digits = 40;
  for (const ex& expression : expressions) {
    const Tape tape({expression}, {x, y});
    const ex exact = expression.subs(GiNaC::lst{x == numeric(3, 8), y == numeric(5, 2)}).evalf();
    const auto expected = doctest::Approx(GiNaC::ex_to<numeric>(exact).to_double()).epsilon(1e-14);
    CHECK(value_of<double>(tape, {0.375, 2.5}) == expected);
    CHECK(static_cast<double>(value_of<long double>(tape, {0.375, 2.5})) == expected);
    CHECK(value_of<std::complex<double>>(tape, {0.375, 2.5}).real() == expected);
  }
}

TEST_CASE("a tape knows factorials and binomial coefficients") {
  const symbol n("n");
  const symbol k("k");
  const Tape choose({binomial(n, k)}, {n, k});
  CHECK(value_of<double>(Tape({factorial(n)}, {n}), {10}) == doctest::Approx(3628800));
  CHECK(value_of<double>(choose, {2000, 2}) == doctest::Approx(1999000).epsilon(1e-13));
  CHECK(value_of<double>(choose, {-3, 3}) == doctest::Approx(-10).epsilon(1e-14));
  CHECK(value_of<double>(choose, {-0.5, 2}) == doctest::Approx(0.375).epsilon(1e-14));
  CHECK(value_of<double>(choose, {-0.7, 0}) == doctest::Approx(1).epsilon(1e-14));
  CHECK(value_of<double>(choose, {3, 5}) == 0);
}

TEST_CASE("a tape keeps its constants to long double") {
  const symbol x("x");
  CHECK(value_of<long double>(Tape({x / 3}, {x}), {1}) == 1.0L / 3);
  CHECK(value_of<long double>(Tape({x * GiNaC::Pi}, {x}), {1}) == std::numbers::pi_v<long double>);
  CHECK(value_of<long double>(Tape({x * pow(ex(10), 400)}, {x}), {1}) == 1e400L);
}

TEST_CASE("a tape gives the same bits whatever order GiNaC keeps its terms in") {
  const auto result = [] {
    const symbol x("x");  // A new symbol has a new hash, and so a new place in the order.
    const symbol y("y");
    const symbol z("z");
    const ex expression = pow(x - y / 3 + z / 7, 6).expand() / (x - z) +
                          sqrt(z - y) / pow(y - z, 3) * (x - y) + exp(y - x) * pow(x - y, 3);
    return value_of<double>(Tape({expression}, {x, y, z}), {0.1, 0.7, 1.3});
  };
  const double first = result();
  for (int run = 0; run < 50; ++run) {
    CHECK(result() == first);
  }
}

TEST_CASE("the error bound of a tape covers cancellation") {
  const symbol x("x");
  const Tape tape({pow(x - 1, 12).expand()}, {x});
  const std::array<long double, 1> at{1.01L};
  std::array<long double, 1> value{};
  std::array<long double, 1> error{};
  tape.evaluate_with_error(at, value, error);
  CHECK(std::abs(value[0] - std::pow(at[0] - 1, 12)) <= error[0]);
  CHECK(error[0] < 1e-14);
}

TEST_CASE("a sum has an error bound only if it is rounded") {
  const symbol x("x");
  const symbol y("y");
  const auto error_of = [tape = Tape({x + y}, {x, y})](std::array<long double, 2> at) {
    std::array<long double, 1> value{};
    std::array<long double, 1> error{};
    tape.evaluate_with_error(at, value, error);
    return error[0];
  };
  CHECK(error_of({3, 1}) == 0);
  CHECK(error_of({1, 1e-30L}) >= 1e-30L);
  CHECK(error_of({1e-30L, 1}) >= 1e-30L);
}

TEST_CASE("a tape tells two symbols of one name apart") {
  const symbol first("x");
  const symbol second("x");
  CHECK(value_of<double>(Tape({first - 2 * second}, {first, second}), {7, 1}) == 5);
  CHECK_THROWS_AS(Tape({first + second}, {first}), helars::InputError);
}

TEST_CASE("a tape refuses a stray symbol and an unknown function") {
  const symbol x("x");
  CHECK_THROWS_AS(Tape({x + symbol("w")}, {x}), helars::InputError);
  CHECK_THROWS_AS(Tape({GiNaC::I * x}, {x}), helars::InputError);
  CHECK_THROWS_AS(Tape({zeta(x)}, {x}), helars::InputError);
}
