// A skewed covariate takes the means of some rows to an end of their range, far beyond what a
// double can show. They must neither blur the other rows nor stop the fit.

#include <doctest/doctest.h>
#include <cmath>
#include <helars/core/detail/random.hpp>
#include <helars/lars/predict.hpp>
#include <numbers>

#include "tests/support/families.hpp"
#include "tests/support/worst.hpp"

namespace helars::test {
namespace {

// The first covariate is lognormal, and the response a function of it, the second and some noise.
template <class Response>
Dataset skewed_sample(int rows, const Response& response) {
  detail::Random random(3);
  Dataset data;
  data.names = {"dose", "age"};
  data.covariates.resize(rows, 2);
  data.response.resize(rows);
  for (int a = 0; a < rows; ++a) {
    data.covariates(a, 0) = a == 0 ? 3e4 : std::exp(2 * random.normal());
    data.covariates(a, 1) = random.normal();
    data.response[a] = response(data.covariates(a, 0), data.covariates(a, 1), random.normal());
  }
  return data;
}

Dataset skewed_classes(int rows, double sign) {
  return skewed_sample(rows, [&](double dose, double age, double noise) {
    return sign * (dose - 2) + 0.5 * age + noise > 0 ? 1 : 0;
  });
}

Dataset fading_counts(int rows) {
  return skewed_sample(rows, [](double dose, double age, double noise) {
    return std::round(std::exp(1.5 - dose / 2 + 0.4 * age + 0.5 * noise));
  });
}

Fit fit_with(const Dataset& data, Link link, const std::string& family = "binomial") {
  FitOptions options;
  options.link = link;
  return fit(data, *make_family(family), options);
}

// The rows beyond this dose are certain, and so change nothing.
void check_certain(Dataset data, Link link, const std::string& family, double dose) {
  CAPTURE(family);
  const Fit all = fit_with(data, link, family);
  data.weights = (data.covariates.col(0).array() < dose).cast<double>();
  const Step wanted = fit_with(data, link, family).steps[0];
  CHECK(all.warnings.empty());
  CHECK(std::abs(all.steps[0].log_likelihood - wanted.log_likelihood) < 1e-10 * data.weights.sum());
  CHECK(worst_of(all.steps[0].estimate.coefficients - wanted.estimate.coefficients) < 1e-7);
}

TEST_CASE("binary rows that are certain leave the full model as it is without them") {
  for (const int rows : {300, 20'000}) {
    for (const Link link : {Link::probit, Link::cloglog}) {
      check_certain(skewed_classes(rows, 1), link, "binomial", 10);
      check_certain(skewed_classes(rows, -1), link, "binomial", 40);
    }
  }
}

TEST_CASE("so do counts that are certain to be 0") {
  for (const int rows : {300, 8000}) {
    for (const Link link : {Link::canonical, Link::log}) {
      for (const std::string& family :
           {std::string("com-poisson"), source_file("examples/families/bessel-count-ideal.toml")}) {
        check_certain(fading_counts(rows), link, family, 50);
      }
    }
  }
}

TEST_CASE("a count of 1 where next to none is expected has its textbook likelihood") {
  Dataset data = fading_counts(3000);
  data.covariates(1, 0) = 150;
  data.response[1] = 1;
  const Fit path = fit_with(data, Link::log, "negative-binomial:1");
  for (const Step& step : path.steps) {
    const Eigen::ArrayXd eta =
        step.estimate.intercept + (data.covariates * step.estimate.coefficients).array();
    const Eigen::ArrayXd y = data.response;
    CHECK(std::abs(step.log_likelihood - (y * eta - (1 + y) * eta.exp().log1p()).sum()) < 1e-7);
  }
}

TEST_CASE("normal means that the log link takes to 0 keep their likelihood") {
  const Dataset data = skewed_sample(3000, [](double dose, double age, double noise) {
    return std::exp(1.5 - dose / 2 + 0.4 * age) + 0.3 * noise;
  });
  const Step step = fit_with(data, Link::log, "normal").steps[0];
  const Eigen::ArrayXd eta =
      step.estimate.intercept + (data.covariates * step.estimate.coefficients).array();
  const double variance = (data.response.array() - eta.exp()).square().mean();
  CHECK(std::abs(step.log_likelihood + 1500 * (1 + std::log(2 * std::numbers::pi * variance))) <
        1e-7);
}

TEST_CASE("the other class of a certain row has its logarithmic probability") {
  const Dataset data = skewed_classes(300, 1);
  const auto at = [&](Link link, double eta) {
    const Fit path = fit_with(data, link);
    const Parameters& estimate = path.steps[0].estimate;
    NewData row{Eigen::RowVector2d((eta - estimate.intercept) / estimate.coefficients[0], 0),
                data.names};
    row.response = Eigen::VectorXd::Zero(1);
    PredictOptions options;
    options.step = 0;
    options.shrunken = true;
    options.quantities = {{Quantity::Kind::log_density}};
    return predict(path, *make_family("binomial"), row, options).values(0, 0);
  };
  CHECK(at(Link::cloglog, 60) == doctest::Approx(-std::exp(60)).epsilon(1e-10));
  CHECK(at(Link::probit, 120) ==
        doctest::Approx(static_cast<double>(std::log(std::erfc(120 / std::sqrt(2.0L)) / 2)))
            .epsilon(1e-12));
}

}  // namespace
}  // namespace helars::test
