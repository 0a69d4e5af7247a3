#include <doctest/doctest.h>
#include <cmath>
#include <helars/models/check.hpp>
#include <helars/models/family_definition.hpp>

#include "tests/support/families.hpp"
#include "tests/support/worst.hpp"

namespace helars::test {
namespace {

void check_swept(const std::string& text, const Eigen::VectorXd& at) {
  CAPTURE(text);
  const Moments swept = family_of(text, NormalizerKind::holonomic)->swept_moments(at);
  const Moments exact = family_of(text)->moments(at);
  CHECK(swept.work.ode_steps > 2 * swept.work.quadratures);
  CHECK(std::abs(swept.log_normalizer - exact.log_normalizer) <=
        swept.error_estimate + exact.error_estimate);
  const Eigen::VectorXd scales = exact.covariance.diagonal().cwiseSqrt().cwiseInverse();
  CHECK(worst_of(scales.asDiagonal() * (swept.mean - exact.mean)) < 1e-9);
  CHECK(worst_of(scales.asDiagonal() * (swept.covariance - exact.covariance) *
                 scales.asDiagonal()) < 1e-6);
  CHECK(check_family(parse_family_definition(text, "family")).rank.has_value());
}

TEST_CASE("a family with parameters in exponents is swept, with the moments of its logarithms") {
  check_swept(family_text("[0, inf]", {"y", "log(y)"}, "1"), Eigen::Vector2d(-2, 1.5));
  check_swept(family_text("[1, inf]", {"y", "log(y)"}, "1"), Eigen::Vector2d(-2, -0.5));
  check_swept(family_text("[0, inf]", {"y", "1/y", "log(y)"}, "1/y"), Eigen::Vector3d(-1, -2, 0.7));
  check_swept(family_text("[0, inf]", {"y", "log(y)", "y^2"}, "1/y"), Eigen::Vector3d(1, 2.5, -1));
  check_swept(family_text("[0, 1]", {"y", "log(y)", "log(1-y)"}, "1"), Eigen::Vector3d(3, 1, 0.5));
  check_swept(family_text("[-inf, inf]", {"y", "y^2", "atan(y)"}, "1"), Eigen::Vector3d(1, -1, 2));
}

TEST_CASE("irrational numbers do not stop a derivation") {
  check_swept(family_text("[-inf, inf]", {"y"}, "exp(-pi*y^2)"), Eigen::VectorXd::Ones(1));
  check_swept(family_text("[0, 'pi']", {"y", "y^2"}, "1/(y + sqrt(2))"), Eigen::Vector2d(1, -1));
  check_swept(family_text("[0, inf]", {"y/pi", "y^2"}, "y^pi*2^(-y)"), Eigen::Vector2d(1, -1));
  check_swept(family_text("[0, inf]\ndiscrete = true", {"y"}, "pi^y*exp(-y)/gamma(y + sqrt(3))"),
              Eigen::VectorXd::Ones(1));
}

TEST_CASE("a parameter in the power of a boundary term leaves the family to be tabulated") {
  const auto family =
      family_of(family_text("[2, inf]", {"y", "log(y)"}, "1"), NormalizerKind::automatic);
  const Moments found = family->moments(Eigen::Vector2d(-1, 1));
  CHECK(found.work.tabulated);
  CHECK(found.log_normalizer == doctest::Approx(std::log(3) - 2).epsilon(1e-10));
}

}  // namespace
}  // namespace helars::test
