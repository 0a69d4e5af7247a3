#include <doctest/doctest.h>

#include <cmath>
#include <helars/core/detail/random.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <helars/manifold/detail/likelihood.hpp>
#include <helars/manifold/detail/profiles.hpp>
#include <helars/models/families.hpp>

#include "tests/support/datasets.hpp"
#include "tests/support/files.hpp"

using namespace helars;
using detail::Candidate;
using detail::Point;

TEST_CASE("a batch of points agrees with single ones, also when the range of xi is misjudged") {
  const auto family = make_family("truncated-normal");
  const Dataset data = test::random_sample(*family, 2, 12000, 5);
  const auto likelihood =
      detail::Regressions(data, {}, *family, Link::canonical, default_tolerance).estimable();
  const detail::Loss& loss = likelihood->loss();
  const Point p = maximum_likelihood(loss, {});

  for (int count = 1; count <= 5; ++count) {
    Eigen::MatrixXd thetas = p.theta.replicate(1, count);
    for (int j = 0; j < count; ++j) {
      thetas(1 + j, j) += 3;
    }
    const std::vector<Point> points = loss.evaluate(thetas, detail::Second::none, &p);
    for (int j = 0; j < count; ++j) {
      const Point single = loss.point(thetas.col(j));
      CHECK(std::abs(points[j].loss - single.loss) <= points[j].loss_error + single.loss_error);
      CHECK((points[j].slope - single.slope).norm() < 1e-9 * single.slope.norm());
    }
  }
}

TEST_CASE("an end of the domain may move past the range of xi at a point nearby") {
  // Its xi is below minus its extra parameter.
  const auto family = make_family(test::source_file("examples/families/hyperbolic.toml"));
  const Dataset data = test::random_design(2, 20000, 3);
  const auto likelihood =
      detail::Regressions(data, {}, *family, Link::canonical, default_tolerance).estimable();
  const detail::Loss& loss = likelihood->loss();
  Eigen::VectorXd theta{{100, 10, 0, 0, -200}};
  theta[4] = -loss.point(theta).range.high - 0.15;
  const Point p = loss.point(theta);
  REQUIRE(p.valid());
  theta -= 0.2 * Eigen::VectorXd{{1, 0, 0, 0, -1}};
  const Point trial = loss.evaluate(theta, detail::Second::none, &p).front();
  REQUIRE(trial.valid());
  CHECK(std::abs(trial.loss - loss.point(theta).loss) <= 2 * trial.loss_error);
}

TEST_CASE("a profile's quasi-Newton search ends where whole projections do, for a group too") {
  const auto family = make_family("exp-poly:4");
  const Dataset data = test::diabetes();
  const auto likelihood =
      detail::Regressions(data, {}, *family, Link::canonical, default_tolerance).estimable();
  const detail::Loss& loss = likelihood->loss();
  const Point p = maximum_likelihood(loss, {});
  const auto from_p = loss.from(p);
  const detail::Profiles profiles(loss, p);
  const std::vector<Candidate> candidates{
      {"AGE", {1}}, {"BMI", {3}}, {"S5", {9}}, {"two", {2, 4}}, {"four", {5, 6, 7, 8}}};
  for (const double level : {0.5, 8.0, HUGE_VAL}) {
    const std::vector<detail::ProfilePoint> places = profiles.descend(candidates, level);
    for (std::size_t c = 0; c < candidates.size(); ++c) {
      const std::vector<int>& fixed = candidates[c].coordinates;
      const Point q = project(*from_p, p, places[c].share * p.theta, fixed);
      const double found = divergence(loss.space(), p, q).value / static_cast<double>(fixed.size());
      CHECK(std::abs(found - places[c].level) < 1e-7);
      CHECK((places[c].share == 0 ? places[c].level <= level
                                  : std::abs(places[c].level - level) < 1e-9));
    }
  }
}

TEST_CASE("so do searches that follow a pilot, however unlike their covariates are") {
  constexpr int columns = 8;
  Dataset data = test::truncated_normal_rows(3, 5000, columns);
  data.covariates.col(0) = data.covariates.col(0).array().exp();
  data.covariates.col(1) = (data.covariates.col(1).array() > 1.5).cast<double>();
  std::vector<Candidate> candidates{{"two", {columns - 1, columns}}};
  for (int j = 1; j < columns - 1; ++j) {
    candidates.push_back({std::to_string(j), {j}});
  }
  for (const Link link : {Link::canonical, Link::log}) {
    const auto family = make_family("truncated-normal");
    const auto likelihood = detail::Regressions(data, {}, *family, link, 1e-8).estimable();
    const detail::Loss& loss = likelihood->loss();
    const Point p = maximum_likelihood(loss, {});
    const auto from_p = loss.from(p);
    const detail::Profiles profiles(loss, p);
    // Each is the pilot in turn, and goes to 0.
    for (std::size_t leader = 0; leader < candidates.size(); ++leader) {
      const std::vector<detail::ProfilePoint> places =
          profiles.descend(candidates, profiles.approximate(candidates[leader]), leader);
      for (std::size_t c = 0; c < candidates.size(); ++c) {
        const std::vector<int>& fixed = candidates[c].coordinates;
        const Point q = project(*from_p, p, places[c].share * p.theta, fixed);
        const detail::Estimate whole = divergence(loss.space(), p, q);
        const double claimed = places[c].level * static_cast<double>(fixed.size());
        const double slope = std::sqrt(2 * claimed * loss.space().total_weight);
        CHECK(std::abs(whole.value - claimed) < 1e-9 * slope);
      }
    }
  }
}

TEST_CASE("a sketch has the loss of all rows, also under a link") {
  for (const Link link : {Link::canonical, Link::log}) {
    const auto family = make_family("truncated-normal");
    Dataset data = test::random_sample(*family, 4, 6001, 3);
    const Eigen::VectorXd weights = 1 + data.covariates.col(1).array().abs();
    const auto likelihood = detail::Regressions(data, weights, *family, link, 1e-11).estimable();
    const Point p = maximum_likelihood(likelihood->loss(), {});
    CHECK(!likelihood->loss().sketch());
    const auto rest = likelihood->loss().restricted({0, 4}, p.theta);
    const Eigen::Vector2d theta(p.theta[0] + 0.1, 1.2 * p.theta[4]);
    const Point whole = rest->point(theta);
    const Point sketched = rest->sketch()->point(theta);
    CHECK(std::abs(sketched.loss - whole.loss) < 1e-11 * weights.sum());
    CHECK((sketched.slope - whole.slope).norm() < 1e-11 * weights.sum());
    CHECK((sketched.fisher - whole.fisher).norm() < 1e-9 * weights.sum());
  }
}

TEST_CASE("a local model is the loss at its point, and at a pole it foretells a projection") {
  Dataset data = test::truncated_normal_rows(1, 20000, 6);
  data.response = data.response.array().exp();
  for (const auto& [name, link] :
       {std::pair("inverse-gaussian", Link::inverse_square), {"gamma", Link::canonical}}) {
    const std::string label = name;
    CAPTURE(label);
    const auto family = make_family(name);
    const auto likelihood =
        detail::Regressions(data, {}, *family, link, default_tolerance).estimable();
    const detail::Loss& loss = likelihood->loss();
    const Point p = loss.point(maximum_likelihood(loss, {}).theta);
    const Point own = loss.local_model(p, loss.outer_rows(p.theta))->point(p.theta);
    CHECK(std::abs(own.loss - p.loss) < 1e-9);
    CHECK((own.slope - p.slope).norm() < 1e-9);
    CHECK(own.curvature().isApprox(p.curvature(), 1e-12));
    if (link == Link::canonical) {
      continue;
    }
    REQUIRE(loss.is_near_an_end(p));
    const std::vector<int> free = loss.space().without({1});
    Eigen::VectorXd theta = p.theta;
    theta[1] *= 0.97;
    const Eigen::VectorXd plain = predict_projection(loss.space(), p, theta, free);
    const Point exact = project(loss, p, theta, {1});
    const auto miss = [&](const Eigen::VectorXd& guess) {
      return std::sqrt((guess - exact.theta).dot(exact.fisher * (guess - exact.theta)));
    };
    CHECK(miss(local_minimum(loss, p, plain, plain, free).value_or(plain)) < 0.1 * miss(plain));
  }
}

TEST_CASE("the term of third order gives a whole projection's divergence within its bound") {
  for (const auto& [name, link] : {std::pair("truncated-normal", Link::canonical),
                                   {"poisson", Link::canonical},
                                   {"binomial", Link::probit},
                                   {"gamma", Link::log},
                                   {"lognormal", Link::log},
                                   {"exp-poly:3", Link::log},
                                   {"exp-poly:4", Link::canonical},
                                   {"exp-poly:4", Link::log}}) {
    const auto family = make_family(name);
    INFO(family->traits().name);
    const Dataset data = test::random_sample(*family, 3, 400, 3);
    const auto likelihood = detail::Regressions(data, {}, *family, link, 1e-11).estimable();
    const Point p = maximum_likelihood(likelihood->loss(), {});
    const auto from_p = likelihood->loss().from(p);
    const Eigen::MatrixXd inverse = detail::inverse_fisher(p.fisher).value();
    for (int j = 1; j <= 3; ++j) {
      // The move is 0.01 long for each row, so its square gives 0.02.
      const Eigen::VectorXd move = 0.2 * inverse.col(j) / std::sqrt(inverse(j, j));
      const detail::Estimate third = from_p->expansion(p)->third_order(move).at(0);
      const auto whole = static_cast<double>(project(*from_p, p, p.theta + move, {j}).loss);
      CHECK(std::abs(whole - 0.02 - third.value) <= third.error);
      CHECK(third.error < 1e-4);
      // The even terms cancel between opposite moves.
      const long double odd =
          (from_p->point(p.theta + move).loss - from_p->point(p.theta - move).loss) / 2;
      CHECK(std::abs(odd - third.value) < 5e-8);
    }
  }
}

namespace {

// Holds the expansion about the estimate to true points, for moves of this Fisher length.
void check_expansion(const Dataset& data, const Family& family, Link link, double length,
                     bool is_stiff) {
  INFO(family.traits().name, " ", to_string(link));
  const auto likelihood = detail::Regressions(data, {}, family, link, 1e-11).estimable();
  const Point p = likelihood->loss().point(maximum_likelihood(likelihood->loss(), {}).theta);
  const auto from_p = likelihood->loss().from(p);
  const auto expansion = from_p->expansion(p);
  REQUIRE(expansion);
  CHECK(expansion->has_stiff_rows() == is_stiff);
  const Eigen::MatrixXd inverse = detail::inverse_fisher(p.fisher).value();
  const auto along = [&](Eigen::Index j) { return inverse.col(j) / std::sqrt(inverse(j, j)); };
  // Under a link, only the last of these changes the extra parameters.
  const std::vector<Eigen::VectorXd> moves{along(1), along(2), along(3),
                                           0.9 * along(1) + 0.1 * along(p.theta.size() - 1)};
  for (const Eigen::VectorXd& unit : moves) {
    const Eigen::VectorXd move = length * unit;
    const Eigen::VectorXd theta =
        p.theta + (from_p->space().is_within_bounds(p.theta + move) ? 1 : -1) * move;
    const Point own = expansion->evaluate(theta, true).at(0);
    const Point exact = from_p->point(theta);
    REQUIRE(own.valid());
    const Eigen::VectorXd miss = own.slope - exact.slope;
    CHECK(std::abs(own.loss - exact.loss) < own.truncation + 1e-9);
    CHECK(own.truncation < 1e-5);
    CHECK(std::sqrt(miss.dot(inverse * miss)) < 1e-5);
  }
}

// Gamma responses whose mean is a power of a linear predictor that nearly reaches 0.
Dataset sample_at_pole(double power) {
  Dataset data = test::random_design(5, 20000, 3);
  const Eigen::ArrayXd eta =
      data.covariates.col(0).array() - data.covariates.col(0).minCoeff() + 0.05;
  data.response = eta.pow(power) * (0.3 * test::random_design(6, 20000, 0).response.array()).exp();
  return data;
}

}  // namespace

TEST_CASE("the terms up to the fourth order give a point and its slope within their bound") {
  for (const auto& [name, link] : {std::pair("truncated-normal", Link::canonical),
                                   {"poisson", Link::canonical},
                                   {"binomial", Link::probit},
                                   {"lognormal", Link::log},
                                   {"exp-poly:4", Link::canonical},
                                   {"exp-poly:4", Link::log},
                                   {"exp-poly-real:6", Link::canonical}}) {
    const auto family = make_family(name);
    check_expansion(test::random_sample(*family, 3, 4000, 3), *family, link, 0.2, false);
  }
}

TEST_CASE("so they do where a second mode takes over within a small part of the rows' range") {
  const auto family = make_family("exp-poly-real:4");
  Dataset data = test::random_design(5, 4000, 3);
  detail::Random random(1);
  for (Eigen::Index a = 0; a < data.rows(); ++a) {
    const Eigen::Vector4d at(5 * data.covariates(a, 0), 4, 0, -1);
    data.response[a] = family->distribution(at)->quantile(random.uniform());
  }
  check_expansion(data, *family, Link::canonical, 0.1, false);
}

TEST_CASE("so they do with stiff rows at the pole of a link") {
  check_expansion(sample_at_pole(1), *make_family("gamma"), Link::identity, 0.3, true);
  check_expansion(sample_at_pole(-1), *make_family("gamma"), Link::canonical, 0.2, true);
  check_expansion(sample_at_pole(-0.5), *make_family("lognormal"), Link::inverse_square, 0.3, true);
}

TEST_CASE("and from one side of an edge") {
  Dataset data = test::random_design(2, 4000, 3);
  data.response = (0.3 * data.response.array()).exp();
  const auto family = make_family("exp-poly:3");
  REQUIRE(test::fit_path(data, *family).steps.front().on_boundary);
  check_expansion(data, *family, Link::log, 0.1, false);
}

TEST_CASE("under a link, the curves around a point are made only when extra parameters move") {
  const auto family = make_family("exp-poly:4", NormalizerKind::holonomic);
  const Dataset data = test::random_sample(*family, 3, 4000, 3);
  const auto likelihood = detail::Regressions(data, {}, *family, Link::log, 1e-8).estimable();
  const Point p = likelihood->loss().point(maximum_likelihood(likelihood->loss(), {}).theta);
  const auto from_p = likelihood->loss().from(p);
  const auto expansion = from_p->expansion(p);
  REQUIRE(expansion);
  const Eigen::MatrixXd inverse = detail::inverse_fisher(p.fisher).value();
  const auto sweeps_for = [&](int j) {
    const long before = likelihood->work().ode_steps;
    CHECK(expansion->evaluate(p.theta + 0.1 * inverse.col(j), true).at(0).valid());
    return likelihood->work().ode_steps > before;
  };
  CHECK_FALSE(sweeps_for(1));
  CHECK(sweeps_for(4));
  CHECK_FALSE(sweeps_for(5));
}

TEST_CASE("the term of third order goes with the weights, also beyond the range of a float") {
  const auto family = make_family("truncated-normal");
  const Dataset data = test::random_sample(*family, 3, 400, 3);
  const auto term = [&](double weight) {
    const auto likelihood = detail::Regressions(data, Eigen::VectorXd::Constant(400, weight),
                                                *family, Link::canonical, default_tolerance)
                                .estimable();
    const Point p = maximum_likelihood(likelihood->loss(), {});
    return likelihood->loss().expansion(p)->third_order(1e-3 * p.theta).at(0).value / weight;
  };
  CHECK(term(1e-50) / term(1e-3) == doctest::Approx(1).epsilon(1e-4));
}
