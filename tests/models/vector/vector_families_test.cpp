#include <doctest/doctest.h>
#include <cmath>
#include <helars/manifold/detail/vector_family.hpp>
#include <helars/models/family_definition.hpp>

#include "tests/support/families.hpp"
#include "tests/support/ideals.hpp"
#include "tests/support/worst.hpp"

namespace helars::test {
namespace {

TEST_CASE("the draws of every vector family have its moments") {
  constexpr int count = 3000;
  const Eigen::VectorXd quadratic{{0.5, -1, -0.5, 0.4, -0.7}};
  const std::vector<std::pair<std::shared_ptr<const Family>, Eigen::VectorXd>> cases{
      {make_family("normal", 2), quadratic},
      {make_family("truncated-normal", 2), quadratic},
      {make_family("truncated-normal", 3),
       Eigen::VectorXd{{-9, -7, 2, -1, 0.9, 0, -0.5, -0.4, -0.5}}},
      {make_family("truncated-normal:-1:2", 2), quadratic},
      {make_family("von-mises:24"), Eigen::Vector2d(-3, 1)},
      {make_family("generalized-von-mises"), Eigen::Vector4d(0.3, 0, -2, 1)},
      {make_family("von-mises-fisher", 4), Eigen::Vector4d(300, 0, -100, 5)},
      {make_family("fisher-bingham", 3), Eigen::VectorXd{{20, 5, -3, -15, 9, 0, 12, -6}}},
      {detail::with_linked(make_family("multinomial"), 3), Eigen::Vector3d(1, -1, 0)},
      {family_of("linked = 2\n" + family_text("[0, inf]", {"y", "log(y)"}, "1")),
       Eigen::Vector2d(-2, 3)}};
  for (const auto& [family, at] : cases) {
    const std::string name = family->traits().name;
    CAPTURE(name);
    const detail::VectorFamily& own = *detail::VectorFamily::of(*family);
    const auto source = own.in_units(own.units_at(at), default_tolerance);
    detail::Random random(1);
    Eigen::VectorXd sum = Eigen::VectorXd::Zero(at.size());
    for (int i = 0; i < count; ++i) {
      sum += source->statistics(own.draw(at, random));
    }
    const detail::LongVector mean =
        source->map().shift + source->map().matrix * (sum / count).cast<long double>();
    const Moments wanted = family->moments(at);
    const Eigen::ArrayXd errors = (wanted.covariance.diagonal() / count).cwiseSqrt();
    CHECK(worst_of((mean.cast<double>() - wanted.mean).array() / errors) < 4);
  }
}

TEST_CASE("many rows at once have the moments of each alone") {
  constexpr int count = 4001;
  const std::vector<std::pair<std::shared_ptr<const Family>, Eigen::VectorXd>> cases{
      {make_family("von-mises-fisher", 2), {}},
      {make_family("von-mises-fisher", 3), {}},
      {make_family("von-mises-fisher", 40), {}},
      {make_family("fisher-bingham", 2), Eigen::Vector2d(-2, 1)},
      {make_family("fisher-bingham", 2), Eigen::Vector2d(300, -150)},
      {detail::with_linked(make_family("multinomial"), 3), {}}};
  for (const auto& [family, extra] : cases) {
    for (const double size : {0.5, 40.0, 900.0}) {
      const std::string name = family->traits().name;
      CAPTURE(name);
      CAPTURE(size);
      const int linked = family->traits().linked;
      const Eigen::ArrayXXd places =
          Eigen::ArrayXd::LinSpaced(linked * count, 1, linked * count).reshaped(linked, count);
      std::vector<detail::Cumulants> rows(count);
      detail::RowBatch batch{size * places.square().sin(), true,
                             [&](Eigen::Index row, const auto& own) { rows[row] = own; }};
      const auto source = detail::VectorFamily::of(*family)->in_units({}, default_tolerance);
      REQUIRE(source->slice(extra)->evaluate(batch) == detail::Point::Status::valid);
      for (int row = 0; row < count; row += 100) {
        Eigen::VectorXd at(linked + extra.size());
        at << batch.xi.col(row), extra;
        const Moments wanted = family->moments(at);
        const detail::Cumulants& got = rows[row];
        CHECK(std::abs(got.log_normalizer - wanted.log_normalizer) <=
              got.error + wanted.error_estimate);
        CHECK(got.error < 1e-11);
        CHECK(worst_of(got.mean - wanted.mean) < 1e-12);
        CHECK(worst_of(got.covariance - wanted.covariance) < 1e-12);
      }
    }
  }
}

Eigen::VectorXd times_state(const VectorSystem& system, int variable, const Eigen::VectorXd& at,
                            const Eigen::VectorXd& state) {
  Eigen::VectorXd slope = Eigen::VectorXd::Zero(state.size());
  for (int j = 0; j < state.size(); ++j) {
    for (int k = 0; k < state.size(); ++k) {
      slope[j] += state[k] * value_at(system.matrices[variable](j, k), system.variables,
                                      {at.begin(), at.end()});
    }
  }
  return slope;
}

VectorSystem derived_system(const std::string& name, int dimension) {
  const FamilyDefinition definition = family_definition(name, dimension);
  return {definition.vector_integrand(), definition.parameters};
}

TEST_CASE("the sphere by its formulas solves the system that is derived from its integrand") {
  for (const int m : {2, 3}) {
    const auto family = make_family("fisher-bingham", m);
    const VectorSystem system = derived_system("fisher-bingham", m);
    REQUIRE(std::ssize(system.basis) == 2 * m);
    const Eigen::VectorXd at =
        Eigen::VectorXd{{1, -2, 0.5, 2, 1, -3, -4, 1.5}}.head(family->statistic_count());
    const Moments moments = family->moments(at);
    Eigen::VectorXd state = Eigen::VectorXd::Ones(2 * m);
    Eigen::VectorXd slope = Eigen::VectorXd::Constant(2 * m, moments.mean[0]);
    for (int k = 0; k < at.size(); ++k) {
      const auto found =
          std::ranges::find(system.basis, "M(" + family->traits().statistics[k] + ")");
      if (const auto j = found - system.basis.begin(); found != system.basis.end()) {
        state[j] = moments.mean[k];
        slope[j] = moments.covariance(0, k) + moments.mean[0] * moments.mean[k];
      }
    }
    CHECK(worst_of(times_state(system, 0, at, state) - slope) < 1e-11);
  }
}

TEST_CASE("so does the orthant, with its faces") {
  for (const int m : {2, 3}) {
    const VectorSystem system = derived_system("truncated-normal", m);
    REQUIRE(std::ssize(system.basis) == 1 << m);
    const Eigen::Vector3d xi(0.4, -1.2, 0.7);
    const Eigen::Matrix3d tau{{-0.6, 0.3, -0.2}, {0, -0.5, 0.1}, {0, 0, -0.9}};
    const auto point_on = [&](const std::string& face) {
      std::vector<int> free;
      for (int i = 0; i < m; ++i) {
        if (!contains(face, "y" + std::to_string(i + 1) + " = 0")) {
          free.push_back(i);
        }
      }
      std::vector<double> all;
      std::ranges::transform(free, std::back_inserter(all), [&](int i) { return xi[i]; });
      for (auto i = free.begin(); i != free.end(); ++i) {
        std::transform(i, free.end(), std::back_inserter(all), [&](int j) { return tau(*i, j); });
      }
      return std::pair(static_cast<int>(free.size()),
                       Eigen::VectorXd::Map(all.data(), std::ssize(all)).eval());
    };
    Eigen::VectorXd state = Eigen::VectorXd::Ones(1 << m);
    for (int j = 0; j < state.size(); ++j) {
      if (const auto [free, at] = point_on(system.basis[j]); free > 0) {
        state[j] = std::exp(make_family("truncated-normal", free)->moments(at).log_normalizer);
      }
    }
    const Eigen::VectorXd at = point_on("").second;
    const Moments moments = make_family("truncated-normal", m)->moments(at);
    for (int k = 0; k < at.size(); ++k) {
      CHECK(times_state(system, k, at, state)[0] / state[0] ==
            doctest::Approx(moments.mean[k]).epsilon(1e-10));
    }
  }
}

}  // namespace
}  // namespace helars::test
