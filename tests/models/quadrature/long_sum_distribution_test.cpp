// Probabilities and quantiles of sums with too many terms to add, against their closed forms.

#include <doctest/doctest.h>

#include <boost/math/special_functions/beta.hpp>
#include <cmath>
#include <numbers>

#include "tests/support/families.hpp"

using namespace helars;
using test::family_of;
using test::family_text;

namespace {

// The quantile is the integer at which the exact cdf passes the probability, and the cdf is right
// there and at the integer before.
template <class Cdf>
void check_quantiles(const Distribution& law, const Cdf& exact) {
  for (const double probability : {1e-9, 1e-3, 0.2137, 0.4871, 0.5129, 0.9137, 0.9991}) {
    CAPTURE(probability);
    const double y = law.quantile(probability);
    CHECK(y == std::floor(y));
    CHECK(exact(y - 1) < probability);
    CHECK(exact(y) >= probability);
    for (const double at : {y - 1, y, y + 0.5}) {
      CHECK(std::abs(law.cdf(at) - exact(std::floor(at))) <= 1e-11 * exact(std::floor(at)));
    }
  }
}

}  // namespace

TEST_CASE("a negative binomial has its quantiles up to a mean in the billions") {
  const auto family = make_family("negative-binomial:2.3");
  for (const double xi : {-1e-2, -1e-3, -1e-5, -1e-9}) {
    CAPTURE(xi);
    check_quantiles(*family->distribution(Eigen::VectorXd::Constant(1, xi)), [&](double y) {
      return y < 0 ? 0 : boost::math::ibeta(2.3, y + 1, -std::expm1(xi));
    });
  }
}

TEST_CASE("the cdf of a long sum is right at every integer, where it changes to an integral too") {
  const auto family = family_of(family_text("[1, 3000]\ndiscrete = true", {"y"}, "1"));
  for (const double xi : {-1e-3, 1e-3}) {
    const auto law = family->distribution(Eigen::VectorXd::Constant(1, xi));
    double worst = 0;
    for (int y = 1; y <= 3000; ++y) {
      worst =
          std::max(worst, std::abs(law->cdf(y) * std::expm1(3000 * xi) / std::expm1(y * xi) - 1));
    }
    CHECK(worst < 1e-13);
  }
}

TEST_CASE("a long sum over all the integers has quantiles on both sides of 0") {
  constexpr double deviation = 1e7;  // The sum to y is then the integral to y + 1/2.
  const auto family = family_of(family_text("[-inf, inf]\ndiscrete = true", {"y", "y^2"}, "1"));
  check_quantiles(
      *family->distribution(Eigen::Vector2d(0, -0.5 / (deviation * deviation))),
      [](double y) { return std::erfc(-(y + 0.5) / (deviation * std::numbers::sqrt2)) / 2; });
}

TEST_CASE("a sum with a slow power tail has quantiles where doubles skip integers") {
  const auto law = family_of(family_text("[1, inf]\ndiscrete = true", {"log(y)"}, "1"))
                       ->distribution(Eigen::VectorXd::Constant(1, -1.125));
  for (const double y : {1e6, 1e12, 1e16, 1e18, 1e40}) {
    CAPTURE(y);
    const double beyond = 8 * std::pow(y + 0.5, -0.125) / std::riemann_zeta(1.125);
    CHECK(law->cdf(y) == doctest::Approx(1 - beyond).epsilon(1e-12));
    CHECK(std::abs(law->quantile(1 - beyond) - y) <= 1 + 1e-8 * y);
  }
}
