// Fits that are hard for the solvers: far modes, heavy tails, and tails without an integrand.

#include <doctest/doctest.h>

#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <helars/core/errors.hpp>
#include <helars/manifold/detail/geometry.hpp>
#include <helars/manifold/detail/likelihood.hpp>
#include <helars/models/families.hpp>
#include <helars/models/family_definition.hpp>

#include "tests/support/datasets.hpp"
#include "tests/support/files.hpp"
#include "tests/support/messages.hpp"

namespace helars::test {
namespace {

// Where the exponent of exp-poly:4 has a second maximum if the first parameter is left out.
double far_place(const Eigen::VectorXd& tau) {
  const double discriminant = 9 * tau[1] * tau[1] - 32 * tau[0] * tau[2];
  return tau[1] > 0 && discriminant > 0 ? -(3 * tau[1] + std::sqrt(discriminant)) / (8 * tau[2])
                                        : 0;
}

// The greatest gap between an observed sum of y^k and that which an estimate expects, in deviations
// per row. Gauss rules cover the bulk, and the surroundings of the far mode.
double unmatched_powers(const Dataset& data, const Parameters& estimate) {
  using Rule = boost::math::quadrature::gauss<long double, 20>;
  const Eigen::VectorXd& tau = estimate.extra;
  std::array<long double, 4> gaps{};
  std::array<long double, 4> variances{};
  for (Eigen::Index a = 0; a < data.response.size(); ++a) {
    const double xi = estimate.intercept + data.covariates.row(a).dot(estimate.coefficients);
    std::array<long double, 9> sums{};
    for (int panel = 0; panel < 15; ++panel) {
      const double middle = panel < 5 ? 1.5 + 3 * panel : far_place(tau) + 3 * (panel - 9);
      for (int node = 0; node < 20; ++node) {
        const long double y = middle + (node < 10 ? 1.5 : -1.5) * Rule::abscissa()[node % 10];
        long double term = Rule::weights()[node % 10] *
                           std::exp(y * (xi + y * (tau[0] + y * (tau[1] + y * tau[2]))));
        for (long double& sum : sums) {
          sum += term;
          term *= y;
        }
      }
    }
    for (int k = 1; k <= 4; ++k) {
      gaps[k - 1] += sums[k] / sums[0] - std::pow(data.response[a], k);
      variances[k - 1] += sums[2 * k] / sums[0] - std::pow(sums[k] / sums[0], 2);
    }
  }
  long double worst = 0;
  for (int k = 0; k < 4; ++k) {
    worst += std::abs(gaps[k]) / std::sqrt(variances[k] * data.response.size());
  }
  return static_cast<double>(worst);
}

TEST_CASE("where two edges meet, a far mode makes up the fourth moment") {
  const auto family = make_family("exp-poly:4");
  int far_modes = 0;
  for (int seed = 1; seed <= 24; ++seed) {
    CAPTURE(seed);
    const Dataset data = truncated_normal_rows(seed, 1000, 4);
    const Fit path = fit_path(data, *family);
    CHECK(path.diagnostics.error_estimate < 1e-6);
    // Straight steps take some hundred thousand.
    CHECK(path.diagnostics.work.quadratures < 5000);
    if (const Parameters& full = path.steps.front().estimate; far_place(full.extra) > 35) {
      ++far_modes;
      CHECK(unmatched_powers(data, full) < 1e-7);
      FitOptions options;
      options.tolerance = 1e-11;
      const Fit finer = fit(data, *family, options);
      CHECK(path_distance(path, finer) < path.diagnostics.error_estimate);
    }
  }
  CHECK(far_modes >= 2);
}

TEST_CASE("heavy tails have a path at a high degree, and under a link") {
  Dataset data = random_design(5, 200, 4);
  data.response = (0.6 * data.response.array()).exp();
  double lower_degree = -HUGE_VAL;
  for (const std::string name : {"exp-poly:3", "exp-poly:4", "exp-poly:6", "exp-poly:8"}) {
    CAPTURE(name);
    const Fit path = fit_path(data, *make_family(name));
    CHECK(path.steps.front().log_likelihood > lower_degree - 1e-6);
    lower_degree = path.steps.front().log_likelihood;
    // Without covariates a link changes nothing.
    if (name < "exp-poly:6") {
      FitOptions options;
      options.link = Link::log;
      const Fit linked = fit(data, *make_family(name), options);
      CHECK(std::abs(linked.steps.back().log_likelihood - path.steps.back().log_likelihood) < 1e-6);
    }
  }
}

TEST_CASE("under a link straight steps get past far modes that bent ones do not") {
  const auto family = make_family("exp-poly:8");
  FitOptions options;
  options.link = Link::log;
  for (const std::uint64_t seed : {1, 2}) {
    Dataset data = random_design(seed, 150, 2);
    data.response = (0.7 * data.response.array()).exp().floor();
    CHECK(fit(data, *family, options).steps.back().log_likelihood ==
          doctest::Approx(fit_path(data, *family).steps.back().log_likelihood).epsilon(1e-8));
  }
}

TEST_CASE("a density that grows without bound as a mean nears 0 has no estimate") {
  Dataset data = random_sample(*make_family("binomial"), 1, 300, 5);
  FitOptions options;
  options.link = Link::identity;
  check_mentions(
      message_of<NoEstimateError>([&] { fit(data, *make_family("truncated-normal"), options); }),
      {"leaves the range", "a mean of 0"});
}

// The log of a lognormal response is normal, and a log link moves only the intercept.
TEST_CASE("thousands of tabulated curves in a row keep their cells") {
  Dataset data = diabetes();
  FitOptions options;
  options.link = Link::log;
  const Fit linked = fit(data, *make_family("lognormal"), options);
  data.response = data.response.array().log();
  const Fit plain = fit(data, *make_family("normal"));
  CHECK(linked.steps.front().log_likelihood ==
        doctest::Approx(plain.steps.front().log_likelihood - data.response.sum()).epsilon(1e-10));
}

TEST_CASE("under a link the search starts at the scale of the responses") {
  Dataset data = random_design(4, 200, 3);
  data.response = (5 + 0.5 * data.response.array()).exp();
  FitOptions options;
  options.link = Link::log;
  // From the family's own start it takes over 80.
  CHECK(fit(data, *make_family("lognormal"), options).diagnostics.work.quadratures < 40);
}

TEST_CASE("an estimate beyond the end of xi is refused as that, though another edge is closed") {
  Dataset data = random_design(6, 500, 1);
  data.response = (0.3 * data.response.array()).exp().exp();
  const auto family =
      make_family(source_file("examples/families/generalized-inverse-gaussian.toml"));
  check_mentions(message_of<NoEstimateError>([&] { fit_path(data, *family); }),
                 {"runs into the edge"});
}

TEST_CASE("a refusal says so if it is the smallest model that has no estimate") {
  Dataset data = random_design(6, 400, 2);
  data.covariates.col(0) = (1.5 * data.covariates.col(0)).array().exp();
  data.response = (2 * data.covariates.col(0) + random_design(7, 400, 1).covariates).cwiseAbs();
  const auto family = make_family(source_file("examples/families/truncated-normal-ideal.toml"));
  check_mentions(message_of<NoEstimateError>([&] { fit_path(data, *family); }),
                 {"runs into the edge", "smallest model"});
}

// Steps that are only cut short there would keep meeting it. The estimate is that of the gamma.
TEST_CASE("a search slides along that end to an estimate inside") {
  const auto family =
      make_family(source_file("examples/families/generalized-inverse-gaussian.toml"));
  for (const std::uint64_t seed : {4, 5, 6}) {
    INFO(seed);
    Dataset data = random_design(seed, 1000, 2);
    const Eigen::ArrayXd noise = random_design(seed + 10, 1000, 0).response;
    data.response = (0.5 * data.covariates.col(0).array()).exp() * (1 + 0.12 * noise).cube();
    const double of_gamma = fit_path(data, *make_family("gamma")).steps.front().log_likelihood;
    CHECK(fit_path(data, *family).steps.front().log_likelihood ==
          doctest::Approx(of_gamma).epsilon(1e-9));
  }
}

TEST_CASE("under a link a search gets away from where the family has no greater mean") {
  const auto family =
      make_family(source_file("examples/families/generalized-inverse-gaussian.toml"));
  FitOptions options;
  options.link = Link::identity;
  for (const std::uint64_t seed : {1, 2, 4}) {
    Dataset data = random_design(seed, 300, 1);
    const Eigen::ArrayXd noise = random_design(seed + 10, 300, 0).response;
    data.covariates = (data.covariates.array() + 2).square();
    data.response = (3 + data.covariates.col(0).array()) * (0.2 * noise).exp();
    const double own = fit(data, *family, options).steps.back().log_likelihood;
    data.covariates = random_design(seed + 20, 300, 1).covariates;  // The last step is the same.
    CHECK(own ==
          doctest::Approx(fit_path(data, *family).steps.back().log_likelihood).epsilon(1e-9));
  }
}

// With a shape of 2.09, the variance of 1/y converges within a double's range at some xi only.
TEST_CASE("a variance that barely converges on an edge leaves its curve whole") {
  const auto family =
      make_family(source_file("examples/families/generalized-inverse-gaussian.toml"));
  for (const double shape : {2.05, 2.09, 2.1, 2.2}) {
    const CurveRequest request{{-2.3, -0.7}, Eigen::Vector2d(0, shape), true, {1}};
    const auto curve = family->normalizer({}, 1e-8)->curves({&request, 1}).front();
    REQUIRE(curve);
    std::array<double, Curve::width(3, true)> row{};
    curve->evaluate(std::array{-2.0}, true, row.data());
    CHECK(std::abs(row[0] - std::lgamma(shape) + shape * std::log(2)) < 1e-10);
    CHECK(std::abs(row[2] - 2 / (shape - 1)) < 1e-10);
  }
}

TEST_CASE("curves on an edge without a variance share their nodes") {
  Dataset data = random_design(3, 500, 4);
  data.response = (data.response.array() + 1).abs();
  const std::string file = source_file("examples/families/generalized-inverse-gaussian.toml");
  const Fit path = fit_path(data, *make_family(file));
  const Fit gamma = fit_path(data, *make_family("gamma"));
  CHECK(path.steps[0].estimate.extra[0] == 0);
  CHECK(path.steps[0].estimate.extra[1] < 2);
  CHECK((path.steps[0].estimate.coefficients - gamma.steps[0].estimate.coefficients).norm() < 1e-9);
  CHECK(path_distance(path, fit_path(data, *make_family(file, NormalizerKind::quadrature))) < 1e-7);
  CHECK(path.diagnostics.work.quadratures < 400);
}

TEST_CASE("near an edge, where sweeps are long, shared nodes take their place") {
  const Fit path = fit_path(diabetes(), *make_family("inverse-gaussian"));
  const Fit swept =
      fit_path(diabetes(), *make_family("inverse-gaussian", NormalizerKind::holonomic));
  CHECK(path_distance(path, swept) < 1e-8);
  CHECK(4 * path.diagnostics.work.ode_steps < swept.diagnostics.work.ode_steps);
  CHECK(path.diagnostics.work.quadratures < swept.diagnostics.work.quadratures);
}

TEST_CASE("a polynomial family's start reaches as far as a heavy tail") {
  const auto family = make_family("exp-poly:8");
  for (const std::uint64_t seed : {1, 2, 3}) {
    Dataset data = random_design(seed, 200, 1);
    data.response = data.response.array().exp();
    // From the last power alone it takes several times as many.
    CHECK(fit_path(data, *family).diagnostics.work.quadratures < 350);
  }
}

// Their powers are so collinear that errors taken one by one would count a millionfold.
TEST_CASE("outlying responses leave a high degree its digits, and the estimate knows it") {
  const auto family = make_family("exp-poly:8");
  for (const double outlier : {15.0, 25.0}) {
    CAPTURE(outlier);
    Dataset data = random_design(1, 200, 2);
    data.response = (0.7 * data.response.array()).exp();
    data.response[0] = outlier;
    FitOptions options;
    for (const Link link : {Link::canonical, Link::log}) {
      options.link = link;
      options.tolerance = default_tolerance;
      const Fit path = fit(data, *family, options);
      options.tolerance = 1e-11;
      CHECK(path_distance(path, fit(data, *family, options)) < path.diagnostics.error_estimate);
      CHECK(path.diagnostics.error_estimate < 1e-6);
    }
  }
}

TEST_CASE("statistics that coincide on the data are named, with any link") {
  Dataset data = random_design(2, 200, 2);
  data.response = 30 + data.response.array().exp();
  const auto laplace = make_family(source_file("examples/families/asymmetric-laplace.toml"));
  FitOptions options;
  for (const Link link : {Link::canonical, Link::log}) {
    options.link = link;
    check_mentions(message_of<NoEstimateError>([&] { fit(data, *laplace, options); }),
                   {"levels off"});
  }
  const auto logistic = make_family(source_file("examples/families/generalized-logistic.toml"));
  check_mentions(message_of<AccuracyError>([&] { fit_path(diabetes(), *logistic); }),
                 {"collinear but for rounding"});
}

// The logarithm of a lognormal response is normal, and has the same path.
TEST_CASE("a tabulated family fits means that lie thousands of deviations apart") {
  for (const double noise : {1e-3, 1e-4}) {
    Dataset data = random_design(1, 300, 3);
    data.response = 1 + 0.3 * data.covariates.col(0).array() -
                    0.2 * data.covariates.col(1).array() + noise * data.response.array();
    const Fit exact = fit_path(data, *make_family("normal"));
    data.response = data.response.array().exp();
    const Fit path = fit_path(data, *make_family("lognormal"));
    CHECK(path_distance(path, exact) < path.diagnostics.error_estimate);
    CHECK(path.diagnostics.error_estimate < 1e-12 / (noise * noise));
    CHECK(path.diagnostics.work.quadratures < 5000);
  }
}

TEST_CASE("a family known only by its ideal fits a hundred deviations into a tail") {
  Dataset data = random_design(2, 100, 3);
  data.response.array() += 100;
  const auto ideal = make_family(source_file("examples/families/truncated-normal-ideal.toml"));
  CHECK(path_distance(fit_path(data, *ideal), fit_path(data, *make_family("normal"))) < 1e-7);
}

TEST_CASE("it is not followed far into a tail where its likelihood has no bound") {
  const Dataset data = random_sample(*make_family("binomial"), 1, 300, 5);
  FitOptions options;
  const auto ideal = make_family(source_file("examples/families/continuous-bernoulli-ideal.toml"));
  for (const Link link : {Link::log, Link::inverse, Link::sqrt}) {
    options.link = link;
    check_mentions(message_of<NoEstimateError>([&] { fit(data, *ideal, options); }),
                   {"the likelihood is greatest with a mean of"});
  }
}

TEST_CASE("with a link it has the path of its integrand") {
  Dataset data;
  FitOptions options;
  double allowed = 1e-7;
  SUBCASE("near the pole") {
    data = random_design(1, 2000, 10);
    data.response = (data.response.array() + 1.5).abs();
    options.link = Link::inverse_square;
    allowed = 1e-6;
  }
  SUBCASE("in units where its initial values reach only a tiny xi") {
    data = random_design(1, 100, 1);
    data.response = (12 + 0.5 * data.response.array()).exp();
    options.link = Link::log;
  }
  const auto ideal = make_family(source_file("examples/families/halphen-ideal.toml"));
  const auto known = make_family(source_file("examples/families/halphen.toml"));
  CHECK(path_distance(fit(data, *ideal, options), fit(data, *known, options)) < allowed);
}

TEST_CASE("its curves come from sheets where a tolerance is too small for sweeps") {
  FitOptions options;
  options.tolerance = 1e-11;
  const auto ideal = make_family(source_file("examples/families/truncated-normal-ideal.toml"));
  const Fit path = fit(diabetes(), *ideal, options);
  const auto exact = make_family("truncated-normal", NormalizerKind::closed_form);
  CHECK(path_distance(path, fit(diabetes(), *exact, options)) < path.diagnostics.error_estimate);
  CHECK(path.diagnostics.work.anchors < 8000);  // A curve for each trial takes twice as many.
}

TEST_CASE("a link may press its means far towards an end, if its initial values have the digits") {
  Dataset data = random_design(1, 20000, 12);
  data.response = (data.response.array() + 1.5).abs();
  FitOptions options;
  options.link = Link::identity;
  const auto ideal = make_family(source_file("examples/families/truncated-normal-ideal.toml"));
  const auto exact = make_family("truncated-normal", NormalizerKind::closed_form);
  CHECK(path_distance(fit(data, *ideal, options), fit(data, *exact, options)) < 1e-7);

  // Otherwise the estimate is not said to lie beyond the range of the means.
  FamilyDefinition rounded =
      family_definition(source_file("examples/families/truncated-normal-ideal.toml"));
  rounded.start->values.front().uncertainty = 1e-30;
  check_mentions(message_of<AccuracyError>([&] { fit(data, *make_family(rounded), options); }),
                 {"keeps rising", "more digits"});
}

TEST_CASE("overdispersed counts in the millions keep their digits") {
  Dataset data = random_design(4, 200, 3);
  data.response = (14 + 0.5 * data.response.array()).exp().round();
  FitOptions options;
  options.link = Link::log;
  for (const char* name : {"negative-binomial:2.3", "com-poisson"}) {
    CHECK(fit(data, *make_family(name), options).diagnostics.error_estimate < 1e-7);
  }
}

TEST_CASE("a curve that one wild request has widened does not spoil the later ones") {
  const auto family = make_family(source_file("examples/families/bessel-count.toml"));
  const auto normalizer = family->normalizer({}, default_tolerance);
  const auto error_up_to = [&](double high) {
    const CurveRequest request{{0, high}, {}, true};
    return normalizer->curves({&request, 1}).front()->error();
  };
  CHECK(error_up_to(25) > 1e-9);
  CHECK(error_up_to(5) < 1e-10);
}

TEST_CASE("a search starts inside a domain that ends on both sides of the rows") {
  const auto family = make_family("beta");
  Dataset data = random_design(1, 200, 2);
  data.response = 1 / (1 + data.response.array().exp());
  const auto likelihood =
      detail::Regressions(data, {}, *family, Link::canonical, default_tolerance).estimable();
  const detail::Loss& loss = likelihood->loss();
  const detail::Point fixed = minimize(loss, Eigen::Vector4d(0, 50, 0, 0), {1, 2});
  CHECK(fixed.theta[1] == 50);
  CHECK(std::abs(fixed.slope[0]) + std::abs(fixed.slope[3]) < 1e-6);
}

TEST_CASE("a response that dwarfs all others is refused with what the search saw") {
  Dataset data = random_design(4, 1000, 2);
  data.response = (0.2 * data.response.array()).exp();
  data.covariates(0, 0) = 40;
  data.response[0] = 1e6;
  const auto family = make_family(source_file("examples/families/maxwell.toml"));
  check_mentions(message_of<AccuracyError>([&] { fit_path(data, *family); }),
                 {"singular to working precision"});
}

TEST_CASE("a path that has lost its digits is refused before its last steps") {
  const Dataset data = diabetes();
  const auto family = make_family(source_file("examples/families/log-gamma.toml"));
  FitOptions options;
  options.link = Link::inverse_square;
  double done = 0;
  options.progress = [&](std::string_view /*stage*/, double part) { done = part; };
  CHECK_THROWS_AS(fit(data, *family, options), AccuracyError);
  CHECK(done < 0.99);
}

TEST_CASE("where the digits of its initial values end, so does the fit") {
  Dataset data = random_design(2, 100, 3);
  data.response.array() += 25;
  const auto ideal = make_family(source_file("examples/families/halphen-ideal.toml"));
  check_mentions(message_of<AccuracyError>([&] { fit_path(data, *ideal); }),
                 {"keeps rising", "`base`", "more digits"});
}

}  // namespace
}  // namespace helars::test
