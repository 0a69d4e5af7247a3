#include "holonomic/ideal_anchors.hpp"

#include <doctest/doctest.h>
#include <cmath>
#include <helars/core/errors.hpp>
#include <helars/models/families.hpp>
#include <numbers>

#include "quadrature/quadrature.hpp"
#include "tests/support/files.hpp"
#include "tests/support/worst.hpp"

using namespace helars;
using detail::Anchor;
using Point = std::vector<double>;

namespace {

FamilyDefinition example(const std::string& name) {
  return family_definition(test::source_file("examples/families/" + name + ".toml"));
}

Eigen::VectorXd vector_of(const Point& point) {
  return Eigen::Map<const Eigen::VectorXd>(point.data(), std::ssize(point));
}

Anchor anchor_at(const detail::AnchorSource& source, const Point& point) {
  const std::optional<Anchor> anchor = source.at(vector_of(point));
  REQUIRE_MESSAGE(anchor, "no anchor at ", point.front(), ", ..., ", point.back());
  return anchor.value_or(Anchor());
}

/// Holds the anchors of the ideal to the quadrature of the integrand, which they never see.
void check_against_quadrature(const FamilyDefinition& ideal, const GiNaC::ex& base,
                              const std::vector<Point>& points, double allowed_error = 1e-12) {
  Exponents square(ideal.parameters.size());
  square[0] = 2;
  FamilyDefinition known = ideal;
  known.base = base;
  const auto source = detail::ideal_anchors(ideal, {square});
  const auto quadrature =
      detail::quadrature_anchors(std::make_shared<detail::Density>(known.integrand()), {square});
  for (const Point& point : points) {
    INFO(point.front(), ", ..., ", point.back());
    const Anchor found = anchor_at(*source, point);
    const Anchor expected = anchor_at(*quadrature, point);
    const Eigen::ArrayXd scale = expected.covariance.diagonal().array().rsqrt();
    const double error = found.error + expected.error;
    CHECK(found.error < allowed_error);
    CHECK(std::abs(found.log_normalizer - expected.log_normalizer) <= error);
    CHECK(test::worst_of((found.mean - expected.mean).array() * scale) <= error + 1e-12);
    CHECK((scale.matrix().asDiagonal() * (found.covariance - expected.covariance) *
           scale.matrix().asDiagonal())
              .norm() <= 100 * error + 1e-10);
    CHECK(found.state[0] ==
          doctest::Approx(expected.state[0]).epsilon(100 * error + 1e-10).scale(0));
  }
}

void check_any_order(const FamilyDefinition& ideal, const std::vector<Point>& points) {
  Exponents first_mean(ideal.parameters.size());
  first_mean[0] = 1;
  const auto forwards = detail::ideal_anchors(ideal, {first_mean});
  const auto backwards = detail::ideal_anchors(ideal, {first_mean});
  std::vector<Anchor> first(points.size());
  std::ranges::transform(points, first.begin(),
                         [&](const Point& point) { return anchor_at(*forwards, point); });
  for (std::size_t i = points.size(); i-- > 0;) {
    const Anchor second = anchor_at(*backwards, points[i]);
    CHECK(second.log_normalizer == first[i].log_normalizer);
    CHECK(second.error == first[i].error);
    CHECK((second.mean == first[i].mean && second.covariance == first[i].covariance &&
           second.state == first[i].state));
  }
}

FamilyDefinition parse(const std::string& text) {
  return parse_family_definition(text, "test");
}

FamilyDefinition bessel_from(const std::string& start) {
  return parse(
      "discrete = true\nsupport = [0, inf]\nstatistics = ['y']\nparameters = ['z']\n"
      "operators = ['z*Dz^2 + Dz - 1']\n[start]\n" +
      start);
}

void check_bessel(const FamilyDefinition& ideal, const std::vector<Point>& points,
                  double allowed_error = 1e-12) {
  check_against_quadrature(ideal, pow(factorial(ideal.variable), -2), points, allowed_error);
}

const std::string normal_on_interval = R"toml(
support = [0, 1]
statistics = ["y", "y^2"]
parameters = ["x1", "x2"]
operators = ["Dx2 - Dx1^2", "x1 + 2*x2*Dx1 = exp(x1 + x2) - 1"]
[start]
)toml";

}  // namespace

TEST_CASE("the truncated normal's ideal gives anchors in the tail and at far scales") {
  check_against_quadrature(example("truncated-normal-ideal"), 1,
                           {{0, -1},
                            {3, -0.5},
                            {-8, -0.5},
                            {-28, -0.5},
                            {-28.1, -0.49},
                            {-60, -0.5},
                            {-1000, -0.5},
                            {30, -0.5},
                            {0.047, -0.00016},
                            {-3e-10, -1e-20},
                            {2e6, -1e12},
                            {-1, -1e-9},
                            {-1.5, -1e-12}});
}

TEST_CASE("a solution that outgrows all others is followed over a million powers of e") {
  const std::vector<Point> normal{{1400, -0.5}, {900, -0.5}, {3000, -40}, {25, -1e-3}, {3, -1}};
  check_against_quadrature(example("truncated-normal-ideal"), 1, normal, 1e-9);
  check_any_order(example("truncated-normal-ideal"), normal);
  check_bessel(example("bessel-count-ideal"), {{26}, {20}}, 1e-9);

  // On the way from one side to the other, a solution that was lost in rounding takes over.
  const std::vector<Point> sides{{-3e4}, {3e4}, {-500}, {2000}};
  check_against_quadrature(example("continuous-bernoulli-ideal"), 1, sides, 1e-9);
  const FamilyDefinition quartic = parse(R"toml(
support = [-inf, inf]
statistics = ["y"]
parameters = ["x"]
operators = ["Dx^3 - x"]
[start]
at = [0]
values = { 1 = "gamma(1/4)/sqrt(2)", Dx = 0, "Dx^2" = "sqrt(2)*gamma(3/4)" }
)toml");
  check_against_quadrature(quartic, exp(-pow(quartic.variable, 4) / 4), sides, 1e-9);
  check_any_order(quartic, sides);
}

TEST_CASE("there is no anchor outside the domain, or where it would take too many digits") {
  const auto source = detail::ideal_anchors(example("truncated-normal-ideal"), {});
  for (const Point& point : {Point{-1, 0}, {1, 1}, {-1e6, -0.5}, {1e6, -0.5}, {NAN, -1}}) {
    CHECK(!source->at(vector_of(point)));
  }
}

TEST_CASE("anchors pass the singular locus, and may lie on it") {
  check_against_quadrature(example("continuous-bernoulli-ideal"), 1,
                           {{0}, {1e-300}, {-1e-9}, {0.3}, {-1}, {-300}, {200}, {0}});
  check_against_quadrature(
      parse(normal_on_interval + "at = [0, -1]\nvalues = { 1 = 'sqrt(pi)*erf(1)/2' }"), 1,
      {{1, -2}, {3, 0}, {0, 0}, {-5, 6}, {3, -1e-6}, {3, 1e-3}, {-20, 0.1}, {25, -30}});
}

TEST_CASE("the start may be a singular point") {
  check_against_quadrature(parse(normal_on_interval + "at = [0, 0]\nvalues = { 1 = 1 }"), 1,
                           {{1, -2}, {0, 0}, {-5, 6}});
  check_bessel(bessel_from("at = [0]\nvalues = { 1 = 1 }"), {{-5}, {0}, {7}});
}

TEST_CASE("a discrete family may start at 0, where its natural parameter is infinite") {
  FamilyDefinition ideal = bessel_from("at = [0]\nvalues = { 1 = 1 }");
  ideal.operators = {{Operator::derivative(ideal.parameters, ideal.parameters[0]) -
                      Operator(ideal.parameters, 1)}};
  check_against_quadrature(ideal, 1 / factorial(ideal.variable), {{-3}, {4}});
}

TEST_CASE("a discrete family's anchors reach from e^-20 to e^12") {
  check_bessel(example("bessel-count-ideal"), {{0}, {-3}, {7}, {12}, {-20}});
}

TEST_CASE("a discrete family's way stays in a domain that is not convex in its parameters") {
  const FamilyDefinition ideal = parse(R"toml(
discrete = true
support = [0, inf]
statistics = ["y", "y + (1 - cos(pi*y))/2"]
parameters = ["u", "v"]
domain = ["u*v < 1"]
operators = ["(1 + u*v^2)*(1 - u^2*v^2)*Du - v^2*(1 + 2*u + u^2*v^2)",
             "(1 + u*v^2)*(1 - u^2*v^2)*Dv - 2*u*v*(1 + u)"]
[start]
at = [4, "1/8"]
values = { 1 = "17/12" }
)toml");
  const double u = 0.01;
  const double v = 90;
  const Anchor anchor = anchor_at(*detail::ideal_anchors(ideal, {}), {std::log(u), std::log(v)});
  CHECK(anchor.log_normalizer ==
        doctest::Approx(std::log((1 + u * v * v) / (1 - u * u * v * v))).epsilon(1e-13));
}

TEST_CASE("parameters may change their scales in opposite directions") {
  check_against_quadrature(example("halphen-ideal"), 1, {{-0.02, -200}, {-3e-8, -1e8}});
}

TEST_CASE("gamma functions in an initial value have as many digits as the tail needs") {
  check_against_quadrature(parse(R"toml(
support = [0, inf]
statistics = ["y", "y^3"]
parameters = ["a", "b"]
domain = ["b < 0"]
operators = ["Db - Da^3", "a + 3*b*Da^2 = -1"]
[start]
at = [0, -1]
values = { 1 = "gamma(4/3)", Db = "gamma(1/3)/9", "Da^4" = "gamma(5/3)/3" }
)toml"),
                           1, {{2, -1}, {-20, -0.01}});
}

TEST_CASE("the uncertainty of short decimals shows in the error, until it is too much") {
  const FamilyDefinition ideal =
      bessel_from("at = [1]\nvalues = { 1 = 2.2795853023, Dz = 1.5906368546 }");
  check_bessel(ideal, {{0}, {5}, {-4}}, 1e-7);
  CHECK(anchor_at(*detail::ideal_anchors(ideal, {}), {0}).error > 1e-11);

  FamilyDefinition normal = example("truncated-normal-ideal");
  normal.start = {
      {0, -1},
      {{Operator(normal.parameters, 1), GiNaC::numeric(886226925452758, 1000000000000000), 1e-15}}};
  check_against_quadrature(normal, 1, {{4, -1}, {-4, -1}}, 1e-8);
  CHECK(!detail::ideal_anchors(normal, {})->at(vector_of({-14, -1})));
}

TEST_CASE("anchors do not depend on the order of the calls") {
  std::vector<Point> points{{0, 0}, {0, -2}, {2, -2}};
  for (int i = 0; i < 20; ++i) {
    points.push_back({6 * std::sin(i), 4 * std::cos(3 * i)});
  }
  const FamilyDefinition ideal = parse(normal_on_interval + "at = [0, 0]\nvalues = { 1 = 1 }");
  check_any_order(ideal, points);
}

TEST_CASE("points that are reached from the trail of a long way have their own anchors") {
  const std::vector<Point> points{{-3000}, {-2800}, {-2300}, {-1500}, {-700}, {900}, {600}, {250}};
  check_against_quadrature(example("continuous-bernoulli-ideal"), 1, points, 1e-11);
  check_any_order(example("continuous-bernoulli-ideal"), points);
}

TEST_CASE("so have those that share a milestone, where rounded values set the error") {
  const std::vector<Point> points{{-1, -200},   {-2, -200},   {-3.1, -200}, {-3.3, -210},
                                  {-3.6, -195}, {-4.1, -190}, {-1.9, -205}, {-0.5, -200}};
  check_against_quadrature(example("halphen-ideal"), 1, points, 1e-7);
  check_any_order(example("halphen-ideal"), points);
}

// The lines lie in a tail, too far in one for a single series, where A grows fast, across the
// singular locus, in a discrete family, and where the initial values are rounded.
TEST_CASE("anchors along a line are those of its points") {
  struct Line {
    FamilyDefinition ideal;
    Point start;
    double length;
  };
  for (const auto& [ideal, start, length] :
       {Line{example("truncated-normal-ideal"), {-9, -0.5}, 4},
        {example("truncated-normal-ideal"), {-40, -0.5}, 20},
        {example("truncated-normal-ideal"), {200, -0.5}, 30},
        {example("continuous-bernoulli-ideal"), {-1}, 2},
        {bessel_from("at = [0]\nvalues = { 1 = 1 }"), {-2}, 5},
        {parse(normal_on_interval + "at = [0, -1]\nvalues = { 1 = 0.746824132812427 }"),
         {1, -2},
         1}}) {
    constexpr int count = 9;
    Eigen::MatrixXd line = vector_of(start).replicate(1, count);
    line.row(0).setLinSpaced(start[0], start[0] + length);
    CAPTURE(line(0, 0));
    const std::vector<Anchor> together = detail::ideal_anchors(ideal, {})->along(line, {});
    REQUIRE(together.size() == count);
    const auto source = detail::ideal_anchors(ideal, {});
    for (int i = 0; i < count; ++i) {
      const Anchor alone = anchor_at(*source, {line.col(i).begin(), line.col(i).end()});
      CHECK(together[i].log_normalizer == alone.log_normalizer);
      CHECK(together[i].error == alone.error);
      CHECK((together[i].mean == alone.mean && together[i].covariance == alone.covariance));
    }
  }
}

TEST_CASE("initial values must be enough and consistent") {
  CHECK_THROWS_WITH_AS(detail::ideal_anchors(bessel_from("at = [1]\nvalues = { 1 = 2 }"), {}),
                       doctest::Contains("add \"Dz\""), InputError);
  CHECK_THROWS_WITH_AS(
      detail::ideal_anchors(bessel_from("at = [0]\nvalues = { 1 = 1, Dz = 2 }"), {}),
      doctest::Contains("inconsistent"), InputError);
}
