#include <doctest/doctest.h>
#include <cmath>
#include <helars/models/families.hpp>
#include <numbers>
#include <numeric>

#include "quadrature/gauss_rule.hpp"
#include "tests/support/worst.hpp"

namespace helars::test {
namespace {

using std::numbers::pi;

// By a product rule in the height and the longitude.
Moments integrate_on_sphere(const Eigen::VectorXd& at, int nodes, double top) {
  const detail::GaussRule<double> rule(nodes);
  std::array<std::array<double, 9>, 9> sums{};
  for (int a = 0; a < nodes; ++a) {
    const double z = rule.nodes[a];
    for (int b = 0; b < 2 * nodes; ++b) {
      const double x = std::sqrt(1 - z * z) * std::cos(pi * b / nodes);
      const double y = std::sqrt(1 - z * z) * std::sin(pi * b / nodes);
      const std::array t{1.0, x, y, z, x * x, x * y, x * z, y * y, y * z};
      const double exponent = std::inner_product(at.data(), at.data() + 8, t.begin() + 1, -top);
      const double weight = rule.weights[a] * pi / nodes * std::exp(exponent);
      for (int i = 0; i < 81 && weight > 1e-30; ++i) {
        sums[i / 9][i % 9] += weight * t[i / 9] * t[i % 9];
      }
    }
  }
  const Eigen::MatrixXd all = Eigen::MatrixXd::Map(sums[0].data(), 9, 9) / sums[0][0];
  const Eigen::VectorXd mean = all.col(0).tail(8);
  return {top + std::log(sums[0][0]),
          mean,
          all.bottomRightCorner(8, 8) - mean * mean.transpose(),
          0,
          {}};
}

TEST_CASE("Fisher-Bingham agrees with a product rule, also where eigenvalues meet") {
  const auto family = make_family("fisher-bingham", 3);
  const std::vector<std::pair<Eigen::VectorXd, int>> cases{
      {Eigen::VectorXd{{1, -2, 0.5, 2, 1, -3, -4, 1.5}}, 40},
      {Eigen::VectorXd{{0, 0, 0, 3, 0, 0, 3, 0}}, 40},
      {Eigen::VectorXd::Zero(8), 8},
      {Eigen::VectorXd{{60, 10, -40, 12, 30, -20, -25, 8}}, 90},
      {Eigen::VectorXd{{900, -300, 200, -150, 80, 0, 60, 40}}, 260},
      {Eigen::VectorXd{{0, 2, 300, 500, 0, 0, 497, 0}}, 260}};
  long contours = 0;
  for (const auto& [at, nodes] : cases) {
    const double first = at[0];
    CAPTURE(first);
    const Moments got = family->moments(at);
    const Moments wanted = integrate_on_sphere(at, nodes, got.log_normalizer);
    CHECK(std::abs(got.log_normalizer - wanted.log_normalizer) < 1e-12 + got.error_estimate);
    CHECK(got.error_estimate < 1e-10);
    CHECK(worst_of(got.mean - wanted.mean) < 1e-12);
    CHECK(worst_of(got.covariance - wanted.covariance) < 1e-12);
    contours += got.work.anchors;
  }
  CHECK(contours == 2);
}

TEST_CASE("without its products, its contour gives von Mises-Fisher in any dimension") {
  for (const int m : {2, 5, 16}) {
    const auto bingham = make_family("fisher-bingham", m);
    for (const double size : {2e3, 1e5}) {
      INFO(m, " ", size);
      Eigen::VectorXd at = Eigen::VectorXd::Zero(bingham->statistic_count());
      at.head(m) = Eigen::VectorXd::LinSpaced(m, -size / 2, size);
      const Moments got = bingham->moments(at);
      const Moments wanted = make_family("von-mises-fisher", m)->moments(at.head(m));
      CHECK(got.work.anchors == 1);
      CHECK(got.log_normalizer == doctest::Approx(wanted.log_normalizer).epsilon(1e-14));
      CHECK(worst_of(got.mean.head(m) - wanted.mean) < 1e-13);
      CHECK(worst_of(got.covariance.topLeftCorner(m, m) - wanted.covariance) < 1e-9 / size);
    }
  }
}

TEST_CASE("CVODE solves the systems in the radius, and hands over where they are stiff") {
  const auto bingham = make_family("fisher-bingham", 3, NormalizerKind::holonomic);
  const auto fisher = make_family("von-mises-fisher", 3, NormalizerKind::holonomic);
  for (const double size : {0.0, 1.0, 3.0, 200.0}) {
    CAPTURE(size);
    Eigen::VectorXd at = size * Eigen::VectorXd{{1, -2, 0.5, 2, 1, -3, -1, 1.5}};
    for (const Family* family : {bingham.get(), fisher.get()}) {
      const int count = family->statistic_count();
      at.tail(8 - count).setZero();
      const Moments got = family->moments(at.head(count));
      const Moments wanted = integrate_on_sphere(at, size > 3 ? 260 : 60, got.log_normalizer);
      CHECK(std::abs(got.log_normalizer - wanted.log_normalizer) < 1e-12 + got.error_estimate);
      CHECK(got.error_estimate < 1e-9);
      CHECK(worst_of(got.mean - wanted.mean.head(count)) < 1e-10);
      CHECK(worst_of(got.covariance - wanted.covariance.topLeftCorner(count, count)) < 1e-10);
      CHECK((size == 0 || got.work.ode_steps > 50));
      CHECK((got.work.anchors > 0) == (size > 3));
    }
  }
}

TEST_CASE("von Mises-Fisher has its Bessel function, at any concentration") {
  for (const int m : {2, 3, 10, 200}) {
    for (const double length : {2.0, 29.0, 31.0, 49.0, 51.0, 600.0, 5000.0, 10500.0}) {
      CAPTURE(m);
      CAPTURE(length);
      const Moments got =
          make_family("von-mises-fisher", m)->moments(length * Eigen::VectorXd::Unit(m, 1));
      // The integral over the angle from the mean direction.
      constexpr int nodes = 20000;
      Eigen::Vector3d sums = Eigen::Vector3d::Zero();
      const detail::GaussRule<double> rule(10);
      for (int node = 0; node < nodes; ++node) {
        const double angle =
            pi * 10 / nodes * (std::floor(node / 10.0) + (1 + rule.nodes[node % 10]) / 2);
        const double fall = 2 * std::pow(std::sin(angle / 2), 2);
        sums += rule.weights[node % 10] * pi * 5 / nodes * std::pow(std::sin(angle), m - 2) *
                std::exp(-length * fall) * Eigen::Vector3d(1, fall, fall * fall);
      }
      const double log_area =
          std::log(2 * std::pow(pi, (m - 1) / 2.0) / std::tgamma((m - 1) / 2.0));
      CHECK(got.log_normalizer ==
            doctest::Approx(log_area + length + std::log(sums[0])).epsilon(1e-12));
      sums /= sums[0];
      CHECK(got.mean[1] == doctest::Approx(1 - sums[1]).epsilon(1e-12));
      CHECK(got.covariance(1, 1) ==
            doctest::Approx(sums[2] - sums[1] * sums[1]).epsilon(1e-8).scale(0));
    }
  }
}

TEST_CASE("the density of an angle is per unit of the data") {
  const Eigen::Vector4d at(1, -2, 0.7, 1.5);
  double sum = 0;
  for (int degree = 0; degree < 360; ++degree) {
    const double x = degree * pi / 180;
    sum += std::exp(
        at.dot(Eigen::Vector4d(std::cos(x), std::sin(x), std::cos(2 * x), std::sin(2 * x))));
  }
  CHECK(make_family("generalized-von-mises:360")->moments(at).log_normalizer ==
        doctest::Approx(std::log(sum)).epsilon(1e-13));
}

}  // namespace
}  // namespace helars::test
