#include <doctest/doctest.h>
#include <Eigen/Dense>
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

// Holds the steps to rows at `xi` to their cubatures, and returns the work of the steps.
Work check_steps(const Family& stepped, const Family& integrated, const std::vector<Units>& units,
                 const Eigen::MatrixXd& xi, const Eigen::VectorXd& extra) {
  Work work;
  const auto solve = [&](const Family& family) {
    const auto source = detail::VectorFamily::of(family)->in_units(units, 1e-8);
    std::vector<detail::Cumulants> rows(xi.cols());
    detail::RowBatch batch{xi, true, [&](Eigen::Index row, const auto& own) { rows[row] = own; }};
    REQUIRE(source->slice(extra)->evaluate(batch) == detail::Point::Status::valid);
    work = batch.work;
    return rows;
  };
  const auto wanted = solve(integrated);
  CHECK(work.ode_steps == 0);
  const auto got = solve(stepped);
  for (std::size_t row = 0; row < got.size(); ++row) {
    CHECK(std::abs(got[row].log_normalizer - wanted[row].log_normalizer) <=
          got[row].error + wanted[row].error);
    CHECK(worst_of(got[row].mean - wanted[row].mean) <=
          got[row].mean_error + wanted[row].mean_error);
    CHECK(worst_of(got[row].covariance - wanted[row].covariance) < 1e-8);
  }
  return work;
}

// 40 rows, spread from -1 to 1.
Eigen::MatrixXd scattered(int linked) {
  return Eigen::ArrayXd::LinSpaced(40 * linked, 1, 40 * linked).square().sin().reshaped(linked, 40);
}

TEST_CASE("steps of the derived system are within their estimates of cubatures") {
  for (const std::string& text :
       {square_text("[[-2, 2], [-1, 3]]", {"u", "v", "u^2", "u*v", "v^2"}),
        square_text("[[-3, 3], [-3, 4]]", {"u", "v", "u*v"}),
        square_text("[[-2, 2], [-2, 2]]", {"u", "v", "u^2", "v^2", "u^3", "u*v", "v^3"}),
        square_text("[[-2, inf], [-inf, 2]]", {"u", "v", "u^2", "v^2"},
                    "(u + 2)*exp(-u^4 - v^4)")}) {
    CAPTURE(text);
    const auto stepped = family_of(text, NormalizerKind::holonomic);
    const auto integrated = family_of(text, NormalizerKind::quadrature);
    const Eigen::VectorXd extra =
        Eigen::VectorXd{{-0.9, -0.5, -0.6, 0.2, -0.4}}.head(stepped->statistic_count() - 2);
    for (const double spread : {0.5, 3.0}) {
      CAPTURE(spread);
      CHECK(check_steps(*stepped, *integrated, {{0.3, 1}, {0.1, 0.8}}, spread * scattered(2), extra)
                .ode_steps >= (spread < 1 ? 20 : 5));
    }
  }
}

TEST_CASE("one anchor reaches rows far from every face, and along a narrow ridge") {
  const auto stepped = make_family("truncated-normal:0:100", 3, NormalizerKind::holonomic);
  const auto integrated = make_family("truncated-normal:0:100", 3, NormalizerKind::quadrature);
  const auto anchors_for = [&](double deviation, double correlation) {
    const Eigen::Matrix3d precision =
        (Eigen::Matrix3d::Constant(correlation) + (1 - correlation) * Eigen::Matrix3d::Identity())
            .inverse();
    const Eigen::VectorXd extra{{-precision(0, 0) / 2, -precision(0, 1), -precision(0, 2),
                                 -precision(1, 1) / 2, -precision(1, 2), -precision(2, 2) / 2}};
    const Eigen::MatrixXd xi = precision.llt().matrixL() * scattered(3);
    return check_steps(*stepped, *integrated, std::vector(3, Units{50, deviation}), xi, extra)
        .anchors;
  };
  CHECK(anchors_for(0.5, 0.4) == 1);
  CHECK(anchors_for(20, 0.99) == 1);
}

TEST_CASE("peaks in far corners of a box get rules of their own") {
  const auto cube = make_family("truncated-normal:0:100", 3, NormalizerKind::automatic);
  const Moments side = make_family("truncated-normal:0:100")->moments(Eigen::Vector2d(-30, 0.3002));
  const Moments got =
      cube->moments(Eigen::VectorXd{{-30, -30, -30, 0.3002, 0, 0, 0.3002, 0, 0.3002}});
  CHECK(std::abs(got.log_normalizer - 3 * side.log_normalizer) < 1e-9);
  CHECK(std::abs(got.mean[2] - side.mean[0]) < 1e-8);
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
