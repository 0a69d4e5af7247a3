// Integrands that are hard to find or to finish, against their closed forms.

#include <doctest/doctest.h>

#include <cmath>
#include <helars/core/errors.hpp>
#include <numbers>

#include "tests/support/families.hpp"
#include "tests/support/messages.hpp"

using namespace helars;
using std::numbers::pi;
using test::family_of;
using test::family_text;

namespace {

Eigen::VectorXd at(double xi) {
  return Eigen::VectorXd::Constant(1, xi);
}

void check_integral(const std::string& file, const Eigen::VectorXd& point, double exact,
                    NormalizerKind kind = NormalizerKind::quadrature) {
  CAPTURE(file);
  const Moments found = family_of(file, kind)->moments(point);
  CHECK(std::abs(found.log_normalizer - exact) <= found.error_estimate + 1e-15 * std::abs(exact));
  CHECK(found.error_estimate < 1e-9 * std::max(1.0, std::abs(exact)));
}

}  // namespace

TEST_CASE("a scan finds both flanks of two modes, modes at the ends, and a kink at 0") {
  check_integral(R"toml(support = [-inf, inf]
    statistics = ["y", "abs(y)", "y^2"]
    parameters = ["a", "b", "c"]
    base = "1")toml",
                 Eigen::Vector3d(0, 12, -0.5), 72 + std::log(2 * std::sqrt(2 * pi)));
  check_integral(R"toml(support = ["-pi", "pi"]
    statistics = ["sin(y)", "cos(y)"]
    parameters = ["a", "b"]
    base = "1")toml",
                 Eigen::Vector2d(0, -100), std::log(2 * pi * std::cyl_bessel_i(0, 100)));
  check_integral(R"toml(support = [-inf, inf]
    statistics = ["y"]
    parameters = ["a"]
    base = "exp(-abs(y))")toml",
                 at(0.5), std::log(2 / 0.75));
}

TEST_CASE("the error of a long sum allows for the rounding of its factorials") {
  check_integral(R"toml(support = [0, inf]
    discrete = true
    statistics = ["y"]
    parameters = ["z"]
    base = "binomial(y + 2, y)")toml",
                 at(-1e-4), -3 * std::log(-std::expm1(-1e-4)));
}

TEST_CASE("a barely integrable power keeps the mass that lies below the least double") {
  for (const std::string power : {"-0.95", "-0.999"}) {
    const auto family = make_family("weighted-truncated-normal:" + power);
    const double shape = (std::stod(power) + 1) / 2;
    const Eigen::Vector2d point(0, -1);
    CHECK(std::abs(family->moments(point).log_normalizer - std::log(std::tgamma(shape) / 2)) <
          1e-10);
    CHECK(family->distribution(point)->cdf(1e-100) ==
          doctest::Approx(std::pow(1e-200, shape) / std::tgamma(shape + 1)).epsilon(1e-9));
  }
}

TEST_CASE("the bend between a peak and a long exponential tail is not missed") {
  for (const double xi : {1.5, 1.56, 1.568, 1.569, 1.5701, 1.5705, 1.5707}) {
    check_integral(family_text("[-inf, inf]", {"y"}, "1/(2*cosh(pi*y/2))"), at(xi),
                   -std::log(std::cos(xi)));
  }
}

TEST_CASE("a term that leaves the range of a double inside an expression cuts nothing off") {
  check_integral(family_text("[0, inf]\ndiscrete = true", {"y", "log(y!)"}, "1"),
                 Eigen::Vector2d(6, -1), std::exp(6));
  check_integral(family_text("[-inf, inf]", {"y"}, "1/(2*cosh(pi*y/2))"), at(1.57),
                 -std::log(std::cos(1.57)));
  check_integral(family_text("[-inf, inf]", {"y", "log(1 + exp(y))"}, "1"),
                 Eigen::Vector2d(1, -1 - 0x1p-7), 7 * std::log(2));
  check_integral(family_text("[-inf, inf]", {"y", "log(cosh(y))"}, "1"),
                 Eigen::Vector2d(0, -0x1p-9), std::log(std::beta(0.5, 0x1p-10)));
  check_integral(family_text("[0, inf]\ndiscrete = true", {"y"}, "(2^y + 3^y)/y!"), at(6),
                 3 * std::exp(6));
}

TEST_CASE(
    "a base that cancels in doubles is not taken for 0, and one that defeats all is an error") {
  const std::string logistic = family_text("[-inf, inf]", {"y"}, "1 - tanh(y)^2");
  check_integral(logistic, at(1.9), std::log(pi * 1.9 / std::sin(pi * 0.95)));
  check_integral(family_text("[-inf, inf]", {"y"}, "exp(-y^2)*(1 + erf(y))"), at(-60),
                 900 + std::log(std::sqrt(pi) * std::erfc(30 / std::sqrt(2))));
  CHECK_THROWS_AS(family_of(logistic)->moments(at(1.9999)), AccuracyError);
}

TEST_CASE("zeros and removable singularities of the base neither end a sum nor hide a mode") {
  const std::string counts = "[0, inf]\ndiscrete = true";
  check_integral(family_text(counts, {"y"}, "(1 - (-1)^y)/y!"), at(5), std::exp(5));
  check_integral(family_text(counts, {"y"}, "(1 + cos(pi*y))/y!"), at(3), std::exp(3));
  check_integral(family_text("[-inf, inf]", {"y"}, "y/sinh(y)"), at(0), std::log(pi * pi / 2));
  check_integral(family_text("[-inf, inf]", {"y", "y^2"}, "abs(y)^999"), Eigen::Vector2d(0, -1),
                 std::lgamma(500));
}

TEST_CASE("binomial coefficients and abs in a base work by both routes") {
  const std::vector<std::pair<std::string, double>> cases{
      {"binomial(y + 0.3 - 1, y)", -0.3 * std::log1p(-std::exp(-1))},
      {"binomial(-3, y)*(-1)^y", -3 * std::log1p(-std::exp(-1))},
      {"binomial(-1/2, y)*(-1)^y", -0.5 * std::log1p(-std::exp(-1))},
      {"abs(binomial(-3, y))", -3 * std::log1p(-std::exp(-1))},
      {"abs(2^y)", -std::log1p(-2 * std::exp(-1))},
      {"abs((-2)^y)", -std::log1p(-2 * std::exp(-1))}};
  for (const auto& [base, exact] : cases) {
    for (const NormalizerKind kind : {NormalizerKind::automatic, NormalizerKind::quadrature}) {
      check_integral(family_text("[0, inf]\ndiscrete = true", {"y"}, base), at(-1), exact, kind);
    }
  }
}

TEST_CASE("a pole is harmless outside the support, and is named inside it") {
  // With u = 1013 y - 1009 from 4 to 8, E[1/u] at the parameter 0 is log(2) / 4.
  const auto family = family_of(family_text("[1, \"1017/1013\"]", {"1/(1013*y-1009)"}, "1"));
  CHECK(family->moments(at(0)).mean[0] == doctest::Approx(std::log(2) / 4).epsilon(1e-10));

  const auto refusal = [](const std::string& statistic, const std::string& base) {
    return test::message_of<InputError>([&] {
      family_of(family_text("[0, inf]", {"y", statistic}, base));
    });
  };
  test::check_mentions(refusal("1/(1013*y-1009)", "1"), {"divides by zero at y = 0.996051"});
  test::check_mentions(refusal("y^2", "1/(1013*y-1009)^2"),
                       {"'base' divides by zero at y = 0.996"});
  test::check_mentions(refusal("y^2", "1/(sin(y)^2 + cos(y)^2 - 1)"), {"'base' divides by zero"});
  test::check_mentions(test::message_of<InputError>([] {
                         family_of(family_text("[0, inf]\ndiscrete = true", {"y"}, "1/(y - 30)^2"));
                       }),
                       {"'base' divides by zero at y = 30"});
  test::check_mentions(refusal("log(1000 - y)", "1"), {"log(", "has no value at y = "});
  test::check_mentions(refusal("y^2", "exp(-y^2)*(100 - y)"), {"'base' is negative at y = "});
}

TEST_CASE("the long tail of a sum is integrated") {
  const std::string positive = "[1, inf]\ndiscrete = true";
  for (const double xi : {-0.05, -1e-3, -1e-9}) {
    check_integral(family_text(positive, {"y"}, "1/y"), at(xi),
                   std::log(-std::log(-std::expm1(xi))));
    check_integral(family_text("[-inf, inf]\ndiscrete = true", {"abs(y)"}, "1"), at(xi),
                   -std::log(std::tanh(-xi / 2)));
  }
  const std::string zipf = family_text(positive, {"log(y)"}, "1");
  check_integral(zipf, at(-2), std::log(pi * pi / 6));
  check_integral(zipf, at(-1.5), std::log(2.612375348685488), NormalizerKind::automatic);

  const Moments geometric = family_of(family_text(positive, {"y"}, "1"))->moments(at(-1e-7));
  CHECK(std::abs(geometric.mean[0] * -std::expm1(-1e-7) - 1) < 1e-12);
  CHECK(std::abs(geometric.covariance(0, 0) * std::pow(2 * std::sinh(0.5e-7), 2) - 1) < 1e-12);
}

TEST_CASE("so is the flank towards 0 of a peak with more terms than a sum may have") {
  check_integral(family_text("[0, inf]\ndiscrete = true", {"y"}, "y^60"), at(-1e-6),
                 std::lgamma(61) + 61 * std::log(1e6));
}

TEST_CASE("a flank that lasts until the support ends goes back to its terms there") {
  for (const double xi : {-1e-3, -1e-6, -1e-10}) {
    const Moments found = make_family("negative-binomial:2.3")->moments(at(xi));
    CHECK(std::abs(found.log_normalizer + 2.3 * std::log(-std::expm1(xi))) < 1e-12);
    CHECK(std::abs(found.mean[0] * std::expm1(-xi) / 2.3 - 1) < 1e-12);
  }
  for (const double count : {600.0, 700.0, 1000.0, 1e9}) {
    for (const double xi : {-2 / count, 2 / count}) {
      check_integral(family_text("[1, " + std::to_string(count) + "]\ndiscrete = true", {"y"}, "1"),
                     at(xi), std::log(std::expm1(count * xi) / -std::expm1(-xi)));
    }
  }
}

TEST_CASE("a sum with a tail like a power has probabilities, quantiles and a mean") {
  const auto zipf = family_of(family_text("[1, inf]\ndiscrete = true", {"log(y)"}, "1"));
  const auto law = zipf->distribution(at(-2));
  CHECK(law->cdf(2.5) == doctest::Approx(1.25 * 6 / (pi * pi)).epsilon(1e-12));
  // The tail beyond n is 6 / (pi^2 (n + 1/2)), but for a term in 1 / n^3.
  CHECK(law->quantile(1 - 1e-5) == std::ceil(6e5 / (pi * pi) - 0.5));
  CHECK(zipf->distribution(at(-4))->mean() ==
        doctest::Approx(1.2020569031595943 * 90 / std::pow(pi, 4)).epsilon(1e-12));
}

TEST_CASE("a tail that is not smooth between the integers is summed") {
  const std::string counts = "[0, inf]\ndiscrete = true";
  const double geometric = -std::log(-std::expm1(-0.01));
  check_integral(family_text(counts, {"y"}, "2 + cos(2*pi*y)"), at(-0.01), std::log(3) + geometric);
  check_integral(family_text(counts, {"y"}, "(-1)^y*binomial(-3, y)"), at(-0.01), 3 * geometric);

  long double kinked = 0;
  for (int y = 0; y < 10'000; ++y) {
    kinked += std::exp(-0.01L * y - std::abs(y - 700) / 200.0L);
  }
  check_integral(family_text(counts, {"y"}, "exp(-abs(y - 700)/200)"), at(-0.01),
                 static_cast<double>(std::log(kinked)));
}

TEST_CASE("a density that spreads over many orders of magnitude is integrated") {
  const std::string lognormal = family_text("[0, inf]", {"log(y)", "log(y)^2"}, "1/y");
  for (const double variance : {40.0, 400.0, 900.0}) {
    check_integral(lognormal, Eigen::Vector2d(20 / variance, -0.5 / variance),
                   std::log(2 * pi * variance) / 2 + 200 / variance);
  }
}
