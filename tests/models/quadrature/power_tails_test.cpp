// Integrands that fall as a power, with much of their mass beyond the range of a double.

#include <doctest/doctest.h>

#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/trigamma.hpp>
#include <cmath>
#include <helars/core/errors.hpp>
#include <helars/models/family_definition.hpp>
#include <numbers>

#include "domain/domain.hpp"
#include "quadrature/quadrature.hpp"
#include "tests/support/families.hpp"

namespace helars::test {
namespace {

using Eigen::Vector2d;

const std::string inverse_gamma = family_text("[0, inf]", {"1/y", "log(y)"}, "1/y");
const std::string beta_prime = family_text("[0, inf]", {"log(y)", "log1p(y)"}, "1/y");
const std::string pearson = family_text("[-inf, inf]", {"atan(y)", "log(1 + y^2)"}, "1");
const std::string pareto = family_text("[1, inf]", {"log(y)"}, "1/y");
const std::string zeta = family_text("[1, inf]\ndiscrete = true", {"log(y)"}, "1");

Eigen::VectorXd only(double xi) {
  return Eigen::VectorXd::Constant(1, xi);
}

detail::Density density_of(const std::string& file) {
  return detail::Density(parse_family_definition(file, "test").integrand());
}

// With y as the last statistic.
std::optional<detail::Anchor> with_mean(const std::string& file, const Eigen::VectorXd& point) {
  return detail::quadrature_anchors(std::make_shared<detail::Density>(density_of(file)), {}, true)
      ->at(point);
}

doctest::Approx near(double value) {
  return doctest::Approx(value).epsilon(1e-10).scale(0);
}

TEST_CASE("a power that barely converges keeps its moments, at either kind of end") {
  using boost::math::digamma;
  using boost::math::trigamma;
  const auto family = family_of(beta_prime);
  for (const double a : {0x1p-14, 0x1p-6, 1.0, 3.0}) {
    for (const double b : {0x1p-14, 0x1p-6, 2.0}) {
      CAPTURE(a);
      CAPTURE(b);
      const Moments found = family->moments(Vector2d(a, -a - b));
      CHECK(std::abs(found.log_normalizer - std::log(std::beta(a, b))) <= found.error_estimate);
      CHECK(found.error_estimate < 1e-9);
      CHECK(found.mean[1] == near(digamma(a + b) - digamma(b)));
      CHECK(found.covariance(0, 0) == near(trigamma(a) + trigamma(b)));
    }
  }
}

TEST_CASE("so does a sum") {
  for (const double power : {1 + 0x1p-12, 1.0625, 1.5, 3.0}) {
    CHECK(family_of(zeta)->moments(only(-power)).log_normalizer ==
          near(std::log(std::riemann_zeta(power))));
  }
}

TEST_CASE("a tail takes few panels, however slowly it falls") {
  for (const double shape : {1e-6, 0.1, 1.0}) {
    const auto measure = detail::integrate(density_of(pareto), only(-shape));
    CHECK((measure && measure->panels.size() < 40));
  }
}

TEST_CASE("the mean of y is found wherever it converges, with its slopes") {
  for (const double excess : {0x1p-14, 0x1p-5, 0.5, 2.0}) {
    CAPTURE(excess);
    const detail::Anchor one =
        with_mean(inverse_gamma, Vector2d(-5, -1 - excess)).value_or(detail::Anchor());
    REQUIRE(one.mean.size() == 3);
    CHECK(one.mean[2] == near(5 / excess));
    CHECK(one.covariance(1, 2) == near(5 / (excess * excess)));

    const auto both_sides = with_mean(pearson, Vector2d(-3, -1 - excess));
    CHECK((both_sides && both_sides->mean[2] == near(-3 / (2 * excess))));
    const auto sum = with_mean(zeta, only(-2 - excess));
    CHECK((sum &&
           sum->mean[1] == near(std::riemann_zeta(1 + excess) / std::riemann_zeta(2 + excess))));
  }
  CHECK(!with_mean(inverse_gamma, Vector2d(-5, -1)));
  CHECK(!with_mean(inverse_gamma, Vector2d(-5, -0.5)));
}

TEST_CASE("under a link the domain ends where that mean does") {
  const auto ends_at = [](const std::string& file, Eigen::VectorXd point) {
    const FamilyDefinition definition = parse_family_definition(file, "test");
    const detail::Domain linked(definition, true);
    const bool is_outside = detail::Domain(definition).contains(point) && !linked.contains(point);
    point.tail<1>().array() -= 1e-9;
    return is_outside && linked.contains(point);
  };
  CHECK(ends_at(inverse_gamma, Vector2d(-5, -1)));
  CHECK(ends_at(beta_prime, Vector2d(2, -3)));
  CHECK(ends_at(pearson, Vector2d(1, -1)));
  CHECK(ends_at(zeta, only(-2)));
}

TEST_CASE("a distribution has its probabilities far out, and a mean without a variance") {
  const auto heavy = family_of(pareto)->distribution(only(-0x1p-8));
  CHECK(heavy->cdf(1e200) == near(1 - std::pow(1e200, -0x1p-8)));
  CHECK(heavy->quantile(0.5) == near(0x1p256));
  CHECK_THROWS_AS(heavy->mean(), AccuracyError);

  const auto cauchy = family_of(pearson)->distribution(Vector2d(0, -1));
  CHECK(cauchy->cdf(-1e6) == near(std::atan(1e-6) / std::numbers::pi));
  CHECK(cauchy->quantile(1e-9) == near(-1 / std::tan(1e-9 * std::numbers::pi)));

  const auto with_shape = [](double shape) {
    return family_of(pareto)->distribution(only(-shape));
  };
  CHECK(with_shape(1 + 0x1p-7)->mean() == near(129));
  CHECK_THROWS_AS(with_shape(2)->variance(), AccuracyError);
  CHECK(with_shape(2 + 0x1p-7)->variance() == near(257 / std::pow(1 + 0x1p-7, 2)));
}

TEST_CASE("mass beyond a double that is no plain power counts as error") {
  const auto family = family_of(family_text("[0, 1]", {"log(y)"}, "-log(y)/y"));
  const Moments found = family->moments(only(0.04));
  CHECK(std::abs(found.log_normalizer + 2 * std::log(0.04)) <= found.error_estimate);
  CHECK_THROWS_AS(family->moments(only(0.01)), AccuracyError);
}

}  // namespace
}  // namespace helars::test
