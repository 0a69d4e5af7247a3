#include <doctest/doctest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <helars/manifold/detail/exponentials.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <helars/manifold/detail/likelihood.hpp>
#include <helars/models/families.hpp>

#include "tests/support/datasets.hpp"

namespace helars::test {
namespace {

Fit fit_with(const Dataset& data, const Family& family, Link link) {
  FitOptions options;
  options.link = link;
  options.select = Criterion::none;
  return fit(data, family, options);
}

// Returns the path of the best instruction set.
Fit check_every_target(const Dataset& data, const Family& family, Link link) {
  Fit best = fit_with(data, family, link);
  for (const std::int64_t target : {HWY_AVX2, HWY_SSE4, HWY_SCALAR}) {
    CAPTURE(hwy::TargetName(target));
    hwy::DisableTargets(target - 1);  // Better ones have lower bits.
    CHECK(path_distance(fit_with(data, family, link), best) < 1e-10);
  }
  hwy::DisableTargets(0);
  return best;
}

TEST_CASE("exponentials are right to a rounding on every instruction set, and held in range") {
  const Eigen::ArrayXd slopes = Eigen::ArrayXd::LinSpaced(20001, -650, 650);
  const Eigen::ArrayXd offsets = Eigen::ArrayXd::Random(slopes.size());
  const auto exponents =
      (offsets + slopes).cwiseMax(-detail::most_exponent).cwiseMin(detail::most_exponent);
  const Eigen::ArrayX<long double> exact = exponents.cast<long double>().exp();
  Eigen::ArrayXd values(slopes.size());
  for (const std::int64_t target : {HWY_AVX3, HWY_AVX2, HWY_SSE4, HWY_SCALAR}) {
    hwy::DisableTargets(target - 1);
    detail::exponentials(offsets.data(), slopes.data(), 1,
                         {values.data(), values.data() + values.size()});
    CHECK((values.cast<long double>() / exact - 1).abs().maxCoeff() < 2.3e-16);
  }
  hwy::DisableTargets(0);
}

// The design has more columns than a panel, and enough rows for tables and sketches.
TEST_CASE("every instruction set of this processor gives one path") {
  const auto family = make_family("gamma");
  check_every_target(random_sample(*family, 1, 4000, 56), *family, Link::log);
}

// The families have one, two and four statistics, and the widest design fills more than a panel.
TEST_CASE("a rough Fisher matrix has seven digits, and its slope has all") {
  for (const auto& [name, columns] :
       {std::pair("poisson", 61), {"truncated-normal", 18}, {"exp-poly:4", 6}}) {
    const auto family = make_family(name);
    const Dataset data = random_sample(*family, 3, 16000, columns);
    const auto likelihood =
        detail::Regressions(data, {}, *family, Link::canonical, default_tolerance).estimable();
    const detail::Loss& loss = likelihood->loss();
    const Eigen::VectorXd theta = maximum_likelihood(loss, {}).theta;
    const detail::Point exact = loss.point(theta);
    const Eigen::VectorXd scales = exact.fisher.diagonal().cwiseSqrt().cwiseInverse();
    for (const std::int64_t target : {HWY_AVX3, HWY_AVX2, HWY_SSE4, HWY_SCALAR}) {
      INFO(family->traits().name, " ", hwy::TargetName(target));
      hwy::DisableTargets(target - 1);
      const detail::Point rough = loss.point(theta, nullptr, detail::Second::rough);
      const Eigen::MatrixXd errors =
          (scales.asDiagonal() * (rough.fisher - exact.fisher) * scales.asDiagonal()).cwiseAbs();
      CHECK(errors.maxCoeff() < 1e-7);
      CHECK(errors.maxCoeff() > 1e-10);
      CHECK((rough.slope - exact.slope).cwiseProduct(scales).norm() < 1e-9);
    }
    hwy::DisableTargets(0);
  }
}

// The greatest relative error of a quadratic form is at most this.
double relative_gap(const Eigen::MatrixXd& found, const Eigen::MatrixXd& exact) {
  const Eigen::MatrixXd gap = detail::inverse_fisher(exact).value_or(exact) * (found - exact);
  return std::sqrt(std::abs((gap * gap).trace()));
}

// Gives the loss of so many rows that single precision is used, and its minimum.
template <class Body>
void with_many_rows(const std::string& name, Link link, double tolerance, const Body& body) {
  CAPTURE(name);
  const auto family = make_family(name);
  const Dataset data = random_sample(*family, 3, 16000, 26);
  const auto likelihood = detail::Regressions(data, {}, *family, link, tolerance).estimable();
  body(likelihood->loss(), maximum_likelihood(likelihood->loss(), {}));
}

TEST_CASE("Fisher matrices that are updated along a way keep their digits") {
  for (const auto& [name, link] : {std::pair("poisson", Link::canonical),
                                   {"exp-poly:4", Link::canonical},
                                   {"gamma", Link::inverse},
                                   {"truncated-normal", Link::identity}}) {
    for (const double tolerance : {1e-8, 1e-10}) {
      with_many_rows(name, link, tolerance, [&](const detail::Loss& loss, const detail::Point& p) {
        std::vector<int> coordinates = loss.space().without({});
        Eigen::VectorXd theta = p.theta;
        double worst = 0;
        for (int step = 0; step < 40; ++step) {
          // Now and then a step is long, or a covariate leaves.
          theta.segment(1, 26) *= step % 13 == 12 ? 0.7 : 1 - 1e5 * tolerance;
          if (step % 8 == 7) {
            coordinates.erase(coordinates.begin() + 2);
          }
          const auto own = loss.restricted(coordinates, theta);
          const detail::Point updated =
              own->point(theta(coordinates), nullptr, detail::Second::fisher);
          const detail::Point exact = own->point(theta(coordinates));
          REQUIRE(exact.valid());
          worst = std::max(worst, relative_gap(updated.fisher, exact.fisher));
        }
        CHECK(worst < 2 * tolerance);
        CHECK(worst > 1e-4 * tolerance);  // They were not summed anew.
      });
    }
  }
}

TEST_CASE("a Hessian that steers is summed in single precision, with its negative terms") {
  with_many_rows("poisson", Link::inverse, default_tolerance,
                 [](const detail::Loss& loss, const detail::Point& p) {
                   const detail::Point exact = loss.point(p.theta);
                   CHECK(relative_gap(exact.hessian, exact.fisher) > 0.01);
                   for (const std::int64_t target : {HWY_AVX3, HWY_AVX2, HWY_SSE4, HWY_SCALAR}) {
                     hwy::DisableTargets(target - 1);
                     const auto fresh = loss.on(loss.space().without({}));
                     const double gap =
                         relative_gap(fresh->point(p.theta, &p, detail::Second::steering).hessian,
                                      exact.hessian);
                     CHECK((gap > 1e-10 && gap < 1e-4));
                   }
                   hwy::DisableTargets(0);
                 });
}

// Weighted, the rows are too few for a table or a sketch.
TEST_CASE("a table of many terms gives the path that the curves themselves give") {
  constexpr int rows = 1000;
  constexpr int copies = 12;
  const auto family = make_family("exp-poly:4");
  Dataset weighted = random_sample(*family, 1, rows, 4);
  std::vector<int> repeated(rows * copies);
  std::ranges::generate(repeated, [next = 0]() mutable { return next++ % rows; });
  const Dataset copied = rows_of(weighted, repeated);
  weighted.weights = Eigen::VectorXd::Constant(rows, copies);
  for (const Link link : {Link::canonical, Link::log}) {
    const Fit direct = fit_with(weighted, *family, link);
    const Fit tabled = check_every_target(copied, *family, link);
    CHECK(path_distance(tabled, direct) < 1e-8);
    CHECK(divergence_distance(tabled, direct) < 1e-8 * rows * copies);
  }
}

}  // namespace
}  // namespace helars::test
