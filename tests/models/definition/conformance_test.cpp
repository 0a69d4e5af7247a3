// What every family must do, however its normalising constant is computed.

#include <doctest/doctest.h>

#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/detail/random.hpp>
#include <helars/core/errors.hpp>
#include <helars/models/families.hpp>
#include <nlohmann/json.hpp>
#include <numbers>

#include "tests/support/files.hpp"
#include "tests/support/oracle.hpp"
#include "tests/support/worst.hpp"

using namespace helars;
using namespace helars::test;
using detail::Random;

namespace {

// All the mass of the random points lies within this distance of 0.
constexpr double reach = 1e5;

// The oracle's own error in log A: a few units of a long double.
constexpr double oracle_error = 1e-18;

double between(Random& random, double low, double high) {
  return low + (high - low) * random.uniform();
}

double power_of_ten(Random& random, double low, double high) {
  return std::pow(10, between(random, low, high));
}

// An exponent of this degree that falls away on both sides, with up to three modes.
Eigen::VectorXd random_modes(Random& random, int degree) {
  Eigen::VectorXd slope = Eigen::VectorXd::Unit(degree, 0);
  for (int root = 1; root < degree; ++root) {
    const Eigen::VectorXd lower = slope;
    slope *= -between(random, -0.5, 3);
    slope.tail(degree - 1) += lower.head(degree - 1);
  }
  return -power_of_ten(random, -1, 1) *
         slope.cwiseQuotient(Eigen::VectorXd::LinSpaced(degree, 1, degree));
}

// In turn: one or several modes, a far tail on either side, and the neighbourhood of the edge.
Eigen::VectorXd random_point(const OracleFamily& family, Random& random, int kind) {
  const int k = family.size();
  if (family.discrete) {
    return Eigen::VectorXd::Constant(1, between(random, -25, 7));
  }
  if (family.powers[1] != 2) {
    const double second =
        family.powers[1] == 0 ? power_of_ten(random, -0.2, 2) - 1 : -power_of_ten(random, -6, 2);
    return Eigen::Vector2d(-power_of_ten(random, -1, 2), second);
  }
  Eigen::VectorXd point = random_modes(random, k);
  if (kind % 4 == 1) {
    point[0] += (kind % 8 == 1 ? -1 : 0.1) * power_of_ten(random, 0, 3);
  } else if (kind % 4 == 2 && (family.closed_edge || k > 2)) {
    const int simpler = family.closed_edge ? k - 1 : k - 2;
    point.setZero();
    point.head(simpler) = random_modes(random, simpler) * (simpler == 1 && family.low < 0 ? -1 : 1);
    point[k - 1] = kind % 40 == 2 ? 0 : -power_of_ten(random, -12, -2);
  } else if (kind % 4 == 2 && family.high - family.low < reach) {
    point[1] = kind % 40 == 2 ? 0 : (kind % 8 == 2 ? 1 : -1) * power_of_ten(random, -12, 1);
  }
  return point;
}

// The worst errors, each as a part of what is allowed.
Eigen::Array4d errors(const Moments& found, const OracleMoments& exact) {
  const double size = std::max(1.0, std::abs(found.log_normalizer));
  const Eigen::VectorXd mean = exact.mean.cast<double>();
  const Eigen::MatrixXd covariance = exact.covariance.cast<double>();
  const Eigen::VectorXd deviation = covariance.diagonal().cwiseSqrt();
  return {
      static_cast<double>(std::abs(found.log_normalizer - exact.log_normalizer)) /
          (found.error_estimate + oracle_error),
      found.error_estimate / (1e-9 * size),
      worst_of((found.mean - mean).array() / (1e-9 * deviation + 1e-14 * mean.cwiseAbs()).array()),
      worst_of((found.covariance - covariance).array() /
               (1e-6 * deviation * deviation.transpose()).array())};
}

// Holds single points, and every seventh within a whole sweep too. Returns the work of those.
Work check_moments(const OracleFamily& oracle, NormalizerKind kind, int count) {
  const auto family = make_family(oracle.name, kind);
  std::vector<Eigen::VectorXd> points(count);
  std::vector<Eigen::Array4d> results(count);
  std::vector<Eigen::Array4d> swept(count, Eigen::Array4d::Zero());
  std::vector<Work> work(count);
  detail::parallel_for(count, [&](std::ptrdiff_t i) {
    Random random(oracle.size(), i);
    points[i] = random_point(oracle, random, static_cast<int>(i));
    const OracleMoments exact = oracle_moments(oracle, points[i].cast<Real>(), reach);
    results[i] = errors(family->moments(points[i]), exact);
    if (i % 7 == 0) {
      const Moments within = family->swept_moments(points[i]);
      swept[i] = errors(within, exact);
      work[i] = within.work;
    }
  });
  Work total;
  for (int i = 0; i < count; ++i) {
    INFO(oracle.name, " at ", points[i].transpose(), " used ", results[i].transpose(), " and ",
         swept[i].transpose());
    CHECK((results[i] <= 1).all());
    CHECK((swept[i] <= 1).all());
    total.ode_steps += work[i].ode_steps;
    total.quadratures += work[i].quadratures;
  }
  return total;
}

}  // namespace

TEST_CASE("moments agree with independent quadrature within their reported error") {
  Work swept;
  for (const OracleFamily& oracle : oracle_families()) {
    const Work work = check_moments(oracle, NormalizerKind::automatic, 1000);
    swept.ode_steps += work.ode_steps;
    swept.quadratures += work.quadratures;
    check_moments(oracle, NormalizerKind::quadrature, 100);
  }
  CHECK(swept.ode_steps > 2 * swept.quadratures);
  for (const std::string name : {"normal", "binomial", "poisson"}) {
    check_moments(oracle_family(name), NormalizerKind::holonomic, 200);
  }
}

TEST_CASE("a curve is within its reported error over a wide range") {
  for (const OracleFamily& oracle : oracle_families()) {
    const int k = oracle.size();
    const auto normalizer = make_family(oracle.name)->normalizer({}, default_tolerance);
    Random random(k);
    for (int trial = 0; trial < 12; ++trial) {
      // Neighbouring values of tau let sheets serve the later trials.
      Eigen::VectorXd point = random_point(oracle, random, 0);
      point[k - 1] = k == 2 && oracle.powers[1] != 0 ? -between(random, 0.5, 1) : point[k - 1];
      CurveRequest request{{point[0] - 20, point[0] + 12}, point.tail(k - 1), true};
      if (oracle.discrete || !normalizer->contains(request.range, request.extra)) {
        request.range = {-20, oracle.discrete ? 6 : -0.1};
      }
      const auto curve = normalizer->curves({&request, 1}).front();
      REQUIRE(curve != nullptr);
      std::vector<double> row(Curve::width(k, true));
      for (int sample = 0; sample < 15; ++sample) {
        point[0] = between(random, request.range.low, request.range.high);
        INFO(oracle.name, " at ", point.transpose());
        curve->evaluate({point.data(), 1}, true, row.data());
        const OracleMoments exact = oracle_moments(oracle, point.cast<Real>(), reach);
        CHECK(std::abs(row[0] - exact.log_normalizer) <= curve->error());
        for (int i = 0; i < k; ++i) {
          const double rounding = 0x1p-53 * std::abs(row[1 + i]);
          CHECK(std::abs(row[1 + i] - exact.mean[i]) <=
                curve->mean_error() * std::sqrt(exact.covariance(i, i)) + rounding);
        }
      }
      CHECK(curve->error() < 1e-9);
    }
  }
}

TEST_CASE(
    "distributions have the moments and density of their family, and quantiles invert the cdf") {
  for (const OracleFamily& oracle : oracle_families()) {
    const auto family = make_family(oracle.name);
    Random random(3);
    for (int trial = 0; trial < 8; ++trial) {
      const Eigen::VectorXd point = random_point(oracle, random, trial);
      INFO(oracle.name, " at ", point.transpose());
      const OracleMoments exact = oracle_moments(oracle, point.cast<Real>(), reach);
      const auto distribution = family->distribution(point);
      CHECK(std::abs(distribution->mean() - exact.mean[0]) <
            1e-9 * std::sqrt(exact.covariance(0, 0)));
      CHECK(std::abs(distribution->variance() / exact.covariance(0, 0) - 1) < 1e-9);
      for (const double probability : {0.01, 0.4, 0.999}) {
        const double y = distribution->quantile(probability);
        const Real exponent = oracle.log_base(y) + oracle.statistics(y).dot(point.cast<Real>());
        CHECK(std::abs(distribution->log_density(y) - (exponent - exact.log_normalizer)) < 1e-8);
        if (oracle.discrete) {
          CHECK(distribution->cdf(y) >= probability);
          CHECK(distribution->cdf(y - 1) < probability);
        } else {
          OracleFamily below = oracle;
          below.high = y;
          const Real log_mass = oracle_moments(below, point.cast<Real>(), reach).log_normalizer;
          CHECK(std::abs(std::exp(log_mass - exact.log_normalizer) - probability) < 1e-9);
          CHECK(std::abs(distribution->cdf(y) - probability) < 1e-9);
        }
      }
    }
  }
}

TEST_CASE("the normalising constants are those of 50-digit quadrature") {
  for (const auto& entry :
       nlohmann::json::parse(read_text(source_file("tests/data/normalizers.json")))) {
    CAPTURE(entry.dump());
    const auto at = entry["at"].get<std::vector<double>>();
    const auto family = make_family(entry["family"].get<std::string>());
    const Eigen::VectorXd point = Eigen::VectorXd::Map(at.data(), std::ssize(at));
    const Moments found = family->moments(point);
    const Moments swept = family->swept_moments(point);
    const double exact = entry["log_normalizer"];
    CHECK(std::abs(found.log_normalizer - exact) <= found.error_estimate);
    CHECK(found.error_estimate < 1e-10 * std::max(1.0, std::abs(exact)));
    CHECK(std::abs(swept.log_normalizer - exact) <= swept.error_estimate);
    CHECK(swept.error_estimate < 1e-9 * std::max(1.0, std::abs(exact)));
  }
}

TEST_CASE("the swept truncated normal is erfc, and CVODE does the ordinary work") {
  const auto normalizer = make_family("truncated-normal")->normalizer({}, default_tolerance);
  const CurveRequest request{{-3, 9}, Eigen::VectorXd::Constant(1, -0.5), false};
  const auto curve = normalizer->curves({&request, 1}).front();
  for (int i = 0; i <= 120; ++i) {
    const double xi = -3 + i / 10.0;
    std::array<double, Curve::width(2, false)> row{};
    curve->evaluate({&xi, 1}, false, row.data());
    const double exact =
        xi * xi / 2 + std::log(std::sqrt(std::numbers::pi / 2) * std::erfc(-xi / std::sqrt(2)));
    CHECK(std::abs(row[0] - exact) < std::min(curve->error(), 1e-10));
  }
  CHECK(normalizer->work().ode_steps > 50);
  CHECK(normalizer->work().quadratures < 20);
}

TEST_CASE("a peak next to an end of the support is integrated") {
  const OracleFamily& oracle = oracle_family("exp-poly:3");
  for (const double distance : {1e-3, 1e-5, 1e-8, 1e-12}) {
    const Eigen::Vector3d point(2 * distance, -1, -0.1);
    const Moments found = make_family(oracle.name, NormalizerKind::quadrature)->moments(point);
    CHECK((errors(found, oracle_moments(oracle, point.cast<Real>(), reach)) <= 1).all());
  }
}

TEST_CASE("points outside the domain and faulty names are refused") {
  using doctest::Contains;
  CHECK_THROWS_WITH_AS(make_family("truncated-normal")->moments(Eigen::Vector2d(1, 0)),
                       Contains("outside the domain"), InputError);
  CHECK_THROWS_AS(make_family("exp-poly:3")->moments(Eigen::Vector3d(-1, 1, 0)), InputError);
  CHECK_THROWS_WITH_AS(make_family("exp-poly:3")->moments(Eigen::Vector2d(1, -1)),
                       Contains("takes 3"), InputError);
  CHECK(make_family("exp-poly-real:4")->distribution(Eigen::Vector4d(0, -1, 1, 0)) == nullptr);
  CHECK_THROWS_WITH_AS(make_family("exp-pol:4"), Contains("did you mean 'exp-poly:4'"), InputError);
  CHECK_THROWS_AS(make_family("exp-poly:4", NormalizerKind::closed_form), InputError);
  for (const std::string name :
       {"exp-poly", "exp-poly:1", "exp-poly:2.5", "exp-poly-real:3", "normal:1",
        "truncated-normal:2:1", "truncated-normal:0", "truncated-normal:a:b",
        "weighted-truncated-normal:-1", "missing.toml", ""}) {
    CAPTURE(name);
    CHECK_THROWS_AS(make_family(name), InputError);
  }
}
