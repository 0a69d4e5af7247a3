#include <doctest/doctest.h>
#include <cmath>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/vector_family.hpp>
#include <helars/models/check.hpp>
#include <numbers>

#include "tests/support/families.hpp"
#include "tests/support/messages.hpp"
#include "tests/support/worst.hpp"

namespace helars::test {
namespace {

std::string square_text(const std::string& support, const std::vector<std::string>& statistics,
                        const std::string& base = "1") {
  return "variables = [\"u\", \"v\"]\nlinked = 2\n" + family_text(support, statistics, base);
}

TEST_CASE("a box without mixed terms is the product of its sides") {
  const auto both = family_of(
      square_text("[[0, inf], [-1, \"pi\"]]", {"u", "v", "u^2", "u^3", "v^2"}, "3*u^2*exp(-v^4)"));
  const Moments u = family_of(family_text("[0, inf]", {"y", "y^2", "y^3"}, "3*y^2"))
                        ->moments(Eigen::Vector3d(1, 2, -0.7));
  const Moments v = family_of(family_text("[-1, \"pi\"]", {"y", "y^2"}, "exp(-y^4)"))
                        ->moments(Eigen::Vector2d(-2, 1));
  const Moments got = both->moments(Eigen::VectorXd{{1, -2, 2, -0.7, 1}});
  CHECK(std::abs(got.log_normalizer - u.log_normalizer - v.log_normalizer) <= got.error_estimate);
  CHECK(got.error_estimate < 1e-11);
  CHECK(worst_of(got.mean({0, 2, 3}) - u.mean) < 1e-11);
  CHECK(worst_of(got.covariance({1, 4}, {1, 4}) - v.covariance) < 1e-11);
}

TEST_CASE("two narrow peaks are both found, and a density that does not fall is refused") {
  const auto family =
      family_of(square_text("[[-inf, inf], [-inf, inf]]", {"u", "v", "u^2", "v^2", "u^4"}));
  const Moments one = make_family("exp-poly-real:4")->moments(Eigen::Vector4d(0.5, 400, 0, -200));
  const Moments got = family->moments(Eigen::VectorXd{{0.5, 0, 400, -0.5, -200}});
  CHECK(got.log_normalizer ==
        doctest::Approx(one.log_normalizer + std::log(2 * std::numbers::pi) / 2).epsilon(1e-12));
  CHECK_THROWS_AS(family->moments(Eigen::VectorXd{{0, 0, -1, -1, 1e-6}}), InputError);
  CHECK_THROWS_AS(family->moments(Eigen::VectorXd{{0, 0, -1, 0, -1}}), InputError);
}

TEST_CASE("a density that falls only linearly along the axes has its exponential integral") {
  const auto family = family_of(square_text("[[0, inf], [0, inf]]", {"u", "v", "u*v"}));
  CHECK(family->moments(Eigen::Vector3d(-1, -2, -1)).log_normalizer ==
        doctest::Approx(2 + std::log(-std::expint(-2.0))).epsilon(1e-12));
}

TEST_CASE("steps of the derived system are within their estimates of cubatures") {
  for (const std::string& text :
       {square_text("[[-2, 2], [-1, 3]]", {"u", "v", "u^2", "u*v", "v^2"}),
        square_text("[[-3, 3], [-3, 4]]", {"u", "v", "u*v"}),
        square_text("[[-2, 2], [-2, 2]]", {"u", "v", "u^2", "v^2", "u^3", "u*v", "v^3"}),
        square_text("[[-2, inf], [-inf, 2]]", {"u", "v", "u^2", "v^2"},
                    "(u + 2)*exp(-u^4 - v^4)")}) {
    CAPTURE(text);
    const auto solve = [&](NormalizerKind kind, Work& work) {
      const auto family = family_of(text, kind);
      const auto source = detail::VectorFamily::of(*family)->in_units({{0.3, 1}, {0.1, 0.8}}, 1e-8);
      std::vector<detail::Cumulants> rows(40);
      const Eigen::ArrayXXd places = Eigen::ArrayXd::LinSpaced(80, 1, 80).reshaped(2, 40);
      detail::RowBatch batch{places.square().sin() / 2, true,
                             [&](Eigen::Index row, const auto& own) { rows[row] = own; }};
      const Eigen::VectorXd extra = Eigen::VectorXd{{-0.9, -0.5, -0.6, 0.2, -0.4}};
      REQUIRE(source->slice(extra.head(family->statistic_count() - 2))->evaluate(batch) ==
              detail::Point::Status::valid);
      work = batch.work;
      return rows;
    };
    Work work;
    const auto wanted = solve(NormalizerKind::quadrature, work);
    CHECK(work.ode_steps == 0);
    const auto got = solve(NormalizerKind::holonomic, work);
    CHECK(work.ode_steps >= 20);
    for (std::size_t row = 0; row < got.size(); ++row) {
      CHECK(std::abs(got[row].log_normalizer - wanted[row].log_normalizer) <=
            got[row].error + wanted[row].error);
      CHECK(worst_of(got[row].mean - wanted[row].mean) <=
            got[row].mean_error + wanted[row].mean_error);
      CHECK(worst_of(got[row].covariance - wanted[row].covariance) < 1e-8);
    }
  }
}

TEST_CASE("a file of several variables passes the check, and is stored whole") {
  const std::string path = source_file("examples/families/normal-on-a-square.toml");
  CHECK(check_family(path).rank == 9);
  CHECK(check_family("truncated-normal:0:1", 3).rank == 27);
  const auto family = make_family(path);
  const auto restored = restore_family(family->traits());
  CHECK(restored->traits().definition == family->traits().definition);
  CHECK(restored->traits().dimension == 2);
  CHECK(restored->traits().linked == 2);
}

TEST_CASE("each fault of such a file is named") {
  const auto refusal = [](const std::string& text) {
    return message_of<InputError>([&] { family_of(text); });
  };
  const std::string unit = "[[0, 1], [0, 1]]";
  check_mentions(refusal(square_text("[0, 1]", {"u", "v"})), {"an interval for each"});
  check_mentions(refusal(square_text("[[0, 1], [2, 1]]", {"u", "v"})), {"of v", "lower end first"});
  check_mentions(refusal(square_text(unit, {"u", "log(v)"})), {"log(v) is not a polynomial"});
  check_mentions(refusal(square_text(unit, {"u", "(u + v)^1000"})), {"the limit is 8"});
  check_mentions(refusal(square_text(unit, {"u", "v", "u - 2*v + 1"})), {"cannot be told apart"});
  check_mentions(refusal(square_text(unit, {"u", "v"}, "u - v")), {"'base' is not positive"});
  check_mentions(refusal(square_text(unit, {"u", "v"}, "sqrt(u)")), {"'base' is not a polynomial"});
  check_mentions(refusal(square_text(unit, {"u"})), {"linked", "from 1 to 1"});
  check_mentions(refusal(square_text(unit + "\ndiscrete = true", {"u", "v"})), {"one variable"});
}

}  // namespace
}  // namespace helars::test
