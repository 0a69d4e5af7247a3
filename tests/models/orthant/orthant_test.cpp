#include <doctest/doctest.h>
#include <cmath>
#include <helars/core/errors.hpp>
#include <helars/models/families.hpp>
#include <numbers>

#include "tests/support/messages.hpp"

namespace helars::test {
namespace {

// y = mean + loadings f + e, for independent standard normals. Given f the orthant is a product, so
// one integral over f gives every answer.
struct OneFactor {
  Eigen::VectorXd mean;
  Eigen::VectorXd loadings;

  Eigen::MatrixXd precision() const {
    return Eigen::MatrixXd::Identity(mean.size(), mean.size()) -
           loadings * loadings.transpose() / (1 + loadings.squaredNorm());
  }

  Eigen::VectorXd parameters() const {
    const Eigen::MatrixXd k = precision();
    const Eigen::VectorXd xi = k * mean;
    std::vector<double> all(xi.begin(), xi.end());
    for (Eigen::Index i = 0; i < k.rows(); ++i) {
      for (Eigen::Index j = i; j < k.rows(); ++j) {
        all.push_back(i == j ? -k(i, i) / 2 : -k(i, j));
      }
    }
    return Eigen::VectorXd::Map(all.data(), std::ssize(all));
  }

  double log_whole_space() const {
    return (mean.dot(precision() * mean) + std::log1p(loadings.squaredNorm()) +
            static_cast<double>(mean.size()) * std::log(2 * std::numbers::pi)) /
           2;
  }

  // log A, and the mean and the variance of the first response.
  Eigen::Vector3d answers() const {
    constexpr long double step = 0.02L;
    const long double peak = 1 / std::sqrt(2 * std::numbers::pi_v<long double>);
    std::array<long double, 3> sums{};
    for (int node = -4000; node <= 4000; ++node) {
      const long double f = node * step;
      long double weight = step * peak * std::exp(-f * f / 2);
      for (Eigen::Index i = 1; i < mean.size(); ++i) {
        weight *= std::erfc(-(mean[i] + loadings[i] * f) / std::sqrt(2.0L)) / 2;
      }
      const long double h = mean[0] + loadings[0] * f;
      const long double above = std::erfc(-h / std::sqrt(2.0L)) / 2;
      const long double density = peak * std::exp(-h * h / 2);
      sums[0] += weight * above;
      sums[1] += weight * (h * above + density);
      sums[2] += weight * ((h * h + 1) * above + h * density);
    }
    const long double first = sums[1] / sums[0];
    return {static_cast<double>(std::log(sums[0]) + log_whole_space()), static_cast<double>(first),
            static_cast<double>(sums[2] / sums[0] - first * first)};
  }
};

TEST_CASE("the orthant has nine digits up to 12 dimensions, in the bulk and in the tails") {
  for (const int m : {2, 3, 5, 8, 12}) {
    for (const auto& [shift, scatter] :
         {std::pair(0.0, 1.0), {-4.0, 1.0}, {-12.0, 3.0}, {0.0, 9.0}}) {
      CAPTURE(m);
      const double reach = shift + scatter;
      CAPTURE(reach);
      const Eigen::ArrayXd places = Eigen::ArrayXd::LinSpaced(m, 1, m);
      const OneFactor model{shift + scatter * (2 * places).sin(), 0.5 + (5 * places).cos()};
      const Moments got = make_family("truncated-normal", m)->moments(model.parameters());
      const Eigen::Vector3d wanted = model.answers();
      const double error = std::abs(got.log_normalizer - wanted[0]);
      CHECK(error <= 1e-9 * std::max(1.0, std::abs(wanted[0])));
      // The parameters themselves are rounded.
      CHECK(error <= got.error_estimate + 1e-15 * (1 + model.mean.squaredNorm()));
      CHECK(got.mean[0] == doctest::Approx(wanted[1]).epsilon(1e-9).scale(0));
      CHECK(got.covariance(0, 0) == doctest::Approx(wanted[2]).epsilon(1e-7).scale(0));
    }
  }
}

TEST_CASE("CVODE solves the orthant's system, and hands over where its digits do not suffice") {
  for (const int m : {2, 3, 6, 9}) {
    for (const double shift : {0.5, -1.0, -25.0}) {
      CAPTURE(m);
      CAPTURE(shift);
      const Eigen::ArrayXd places = Eigen::ArrayXd::LinSpaced(m, 1, m);
      const OneFactor model{shift + (2 * places).sin(), 0.5 + (5 * places).cos()};
      const Moments got = make_family("truncated-normal", m, NormalizerKind::holonomic)
                              ->moments(model.parameters());
      const Eigen::Vector3d wanted = model.answers();
      CHECK(std::abs(got.log_normalizer - wanted[0]) <=
            got.error_estimate + 1e-15 * (1 + model.mean.squaredNorm()));
      CHECK(got.error_estimate <= 1e-9 * std::max(1.0, std::abs(wanted[0])));
      CHECK(got.mean[0] == doctest::Approx(wanted[1]).epsilon(1e-9).scale(0));
      CHECK(got.work.ode_steps > 100);
      if (shift != -1 && m <= 3) {
        CHECK(got.work.anchors == (shift < 0 ? 1 : 0));
      }
    }
  }
}

TEST_CASE("with the mean at the corner and all correlations 1/2 the probability is 1/(m + 1)") {
  for (const int m : {2, 7, 12}) {
    const OneFactor model{Eigen::VectorXd::Zero(m), Eigen::VectorXd::Ones(m)};
    const Moments got = make_family("truncated-normal", m)->moments(model.parameters());
    CHECK(std::abs(got.log_normalizer - model.log_whole_space() + std::log(m + 1)) < 1e-11);
  }
}

TEST_CASE("independent responses are a product, a hundred deviations into the tail") {
  const Moments one = make_family("truncated-normal")->moments(Eigen::Vector2d(-100, -0.5));
  const Moments two =
      make_family("truncated-normal", 2)->moments(Eigen::VectorXd{{-100, -100, -0.5, 0, -0.5}});
  CHECK(std::abs(two.log_normalizer - 2 * one.log_normalizer) < 1e-10);
  CHECK(two.mean[3] == doctest::Approx(one.mean[0] * one.mean[0]).epsilon(1e-9).scale(0));
}

TEST_CASE("the orthant refuses too many dimensions, and a matrix that is not positive definite") {
  check_mentions(message_of<InputError>([] { make_family("truncated-normal", 13); }), {"2 to 12"});
  check_mentions(message_of<InputError>([] {
                   make_family("truncated-normal", 2)->moments(Eigen::VectorXd{{0, 0, -1, 3, -1}});
                 }),
                 {"positive definite"});
}

}  // namespace
}  // namespace helars::test
