// Links for families whose tails fall as a power, so that their means may barely converge.

#include <doctest/doctest.h>

#include <cmath>
#include <helars/core/errors.hpp>

#include "tests/support/datasets.hpp"
#include "tests/support/families.hpp"
#include "tests/support/messages.hpp"

namespace helars::test {
namespace {

std::shared_ptr<const Family> example(const std::string& name) {
  return make_family(source_file("examples/families/" + name + ".toml"));
}

Fit with_link(const Dataset& data, const Family& family, Link link) {
  FitOptions options;
  options.link = link;
  return fit(data, family, options);
}

// Two groups of evenly spread Pareto quantiles, whose estimates have these shapes.
Dataset pareto_groups(double first_shape, double second_shape) {
  constexpr int size = 100;
  Eigen::ArrayXd logarithms = -Eigen::ArrayXd::LinSpaced(size, 0.5 / size, 1 - 0.5 / size).log();
  logarithms /= logarithms.mean();
  Dataset data = random_design(1, 2 * size, 1);
  data.covariates << Eigen::VectorXd::Zero(size), Eigen::VectorXd::Ones(size);
  data.response << (logarithms / first_shape).exp(), (logarithms / second_shape).exp();
  return data;
}

TEST_CASE("a link finds a mean that barely converges") {
  for (const double shape : {1.001, 1.05, 1.5}) {
    CAPTURE(shape);
    const Dataset data = pareto_groups(3, shape);
    const double mean = shape / (shape - 1);
    const auto slope = [&](Link link) {
      return with_link(data, *example("pareto"), link).steps.front().estimate.coefficients[0];
    };
    CHECK(slope(Link::log) == doctest::Approx(std::log(mean / 1.5)).epsilon(1e-6));
    CHECK(slope(Link::identity) == doctest::Approx(mean - 1.5).epsilon(1e-6));
    CHECK(slope(Link::inverse) == doctest::Approx(1 / mean - 1 / 1.5).epsilon(1e-6));
  }
}

TEST_CASE("rows that ask for a tail without a mean leave no estimate") {
  for (const Link link : {Link::log, Link::identity, Link::sqrt}) {
    const auto refusal = [&](double first_shape, double second_shape) {
      return message_of<NoEstimateError>(
          [&] { with_link(pareto_groups(first_shape, second_shape), *example("pareto"), link); });
    };
    check_mentions(refusal(0.8, 0.7), {"without covariates", "the mean is infinite"});
    check_mentions(refusal(3, 0.8), {"keeps rising", "a mean far beyond the responses"});
  }
}

TEST_CASE("a family that has no mean at all takes no link") {
  const auto family =
      family_of(family_text("[-inf, inf]", {"atan(y)"}, "1/(1 + y^2)"), NormalizerKind::automatic);
  check_mentions(
      message_of<InputError>([&] { with_link(random_design(1, 50, 1), *family, Link::identity); }),
      {"finite mean, which a link needs"});
}

}  // namespace
}  // namespace helars::test
