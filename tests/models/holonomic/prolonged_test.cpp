// Sweeps of a family known only by its ideal, where its density is pressed against an end.

#include <doctest/doctest.h>
#include <cmath>
#include <helars/models/families.hpp>
#include <numbers>

#include "curve/cumulants.hpp"
#include "domain/domain.hpp"
#include "quadrature/quadrature.hpp"
#include "tests/support/worst.hpp"

namespace helars::test {
namespace {

std::unique_ptr<Normalizer> normalizer_of(const std::string& text) {
  return make_family(parse_family_definition(text, "ideal"))->normalizer({}, default_tolerance);
}

/// Holds a curve of the ideal to quadratures of the integrand, which it never sees.
void check_swept(const std::string& text, const std::string& base, const CurveRequest& request,
                 std::unique_ptr<Normalizer> normalizer = nullptr) {
  constexpr int points = 100;
  CAPTURE(text);
  normalizer = normalizer ? std::move(normalizer) : normalizer_of(text);
  const long before = normalizer->work().anchors;
  const std::shared_ptr<const Curve> curve = normalizer->curves({&request, 1}).front();
  REQUIRE(curve);
  CHECK(normalizer->work().anchors - before < 12);  // A single cell from anchors takes as many.
  CHECK(curve->mean_error() < 1e-10);

  const FamilyDefinition known = parse_family_definition("base = '" + base + "'\n" + text, "known");
  const auto quadrature =
      detail::quadrature_anchors(std::make_shared<detail::Density>(known.integrand()), {});
  const int k = static_cast<int>(request.extra.size()) + 1;
  std::vector<double> row(Curve::width(k, true));
  for (const double xi :
       Eigen::VectorXd::LinSpaced(points, request.range.low, request.range.high)) {
    CAPTURE(xi);
    curve->evaluate({&xi, 1}, true, row.data());
    const detail::Anchor found = detail::read_cumulants(row.data(), k);
    const detail::Anchor exact = quadrature->at(detail::join(xi, request.extra)).value_or(found);
    REQUIRE(exact.error > 0);
    const Eigen::ArrayXd scale = exact.covariance.diagonal().array().rsqrt();
    CHECK(std::abs(found.log_normalizer - exact.log_normalizer) <= curve->error() + exact.error);
    CHECK(worst_of((found.mean - exact.mean).array() * scale) <= curve->mean_error() + exact.error);
    CHECK(worst_of((found.covariance - exact.covariance).diagonal().array() * scale.square()) <=
          curve->covariance_error() + 10 * exact.error);
  }
}

const std::string two_powers = "statistics = ['y', 'y^2']\nparameters = ['x1', 'x2']\n";
const std::string half_line =
    two_powers + "support = [0, inf]\ndomain = ['x2 < 0']\nstart.at = [0, -1]\n";
const std::string half_normal = half_line +
                                "operators = ['Dx2 - Dx1^2', 'x1 + 2*x2*Dx1 = -1']\n"
                                "start.values = { 1 = 'sqrt(pi)/2' }";

}  // namespace

TEST_CASE("a tail is swept where the higher moments are small differences of the standard ones") {
  const CurveRequest request{{-40, 2}, Eigen::VectorXd::Constant(1, -0.5), true};
  check_swept(half_normal, "1", request);
  check_swept(half_line +
                  "operators = ['Dx2 - Dx1^2', '2*x2*Dx1^2 + x1*Dx1 + 1']\n"
                  "start.values = { 1 = 'sqrt(pi)/2', Dx1 = '1/2' }",
              "1", request);
}

TEST_CASE("also from where CVODE cannot cross a first cell") {
  for (const double low : {-300, -609, -2000}) {
    check_swept(half_normal, "1", {{low, 2}, Eigen::VectorXd::Constant(1, -0.528), true});
  }
}

TEST_CASE("a curve that grows keeps what it has, and is swept outwards from there") {
  const std::string text =
      "support = [0, 1]\nstatistics = ['y']\nparameters = ['x']\n"
      "operators = ['x*Dx^2 + (2 - x)*Dx - 1']\n"
      "[start]\nat = [1]\nvalues = { 1 = 'exp(1) - 1', Dx = 1 }";
  auto normalizer = normalizer_of(text);
  const CurveRequest first{{-30, 30}, {}, true};
  REQUIRE(normalizer->curves({&first, 1}).front());
  check_swept(text, "1", {{-1000, 30}, {}, true}, std::move(normalizer));
}

TEST_CASE("one cell spans thousands of deviations where a density is normal") {
  const CurveRequest request{{1000, 5000}, Eigen::VectorXd::Constant(1, -0.5), true};
  const auto normalizer = normalizer_of(half_normal);
  const std::shared_ptr<const Curve> curve = normalizer->curves({&request, 1}).front();
  REQUIRE(curve);
  CHECK(normalizer->work().anchors < 20);
  const double xi = 1234.5;
  std::vector<double> row(Curve::width(2, true));
  curve->evaluate({&xi, 1}, true, row.data());
  CHECK(std::abs(row[0] - xi * xi / 2 - std::log(2 * std::numbers::pi) / 2) <= curve->error());
  CHECK(std::abs(row[1] - xi) <= curve->mean_error());
  CHECK(curve->error() < 1e-7);
}

TEST_CASE("so is one with a boundary term that varies") {
  check_swept(two_powers +
                  "support = [0, 1]\n"
                  "operators = ['Dx2 - Dx1^2', 'x1 + 2*x2*Dx1 = exp(x1 + x2) - 1']\n"
                  "[start]\nat = [0, 0]\nvalues = { 1 = 1 }",
              "1", {{-30, -3}, Eigen::VectorXd::Constant(1, -0.5), true});
}

TEST_CASE("and that of counts which are nearly always 0") {
  check_swept(
      "discrete = true\nsupport = [0, inf]\nstatistics = ['y']\nparameters = ['z']\n"
      "operators = ['z*Dz + 1 = exp(z)']\n[start]\nat = [1]\nvalues = { 1 = 'exp(1) - 1' }",
      "1/factorial(y + 1)", {{-12, 1}, {}, true});
}

}  // namespace helars::test
