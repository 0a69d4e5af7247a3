#include <doctest/doctest.h>
#include <Eigen/LU>
#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <helars/core/detail/random.hpp>
#include <helars/core/errors.hpp>
#include <helars/lars/predict.hpp>
#include <helars/manifold/detail/links.hpp>
#include <map>
#include <numbers>

#include "tests/support/datasets.hpp"
#include "tests/support/families.hpp"
#include "tests/support/messages.hpp"
#include "tests/support/worst.hpp"

namespace helars::test {
namespace {

using doctest::Contains;
using Wide = long double;

/// The log-density of y at a mean and an extra parameter, by the textbook's formula.
using MeanDensity = std::function<Wide(Wide y, Wide mean, Wide tau)>;

Wide inverse_link(Link link, Wide eta) {
  const std::map<Link, Wide> means{{Link::identity, eta},
                                   {Link::log, std::exp(eta)},
                                   {Link::inverse, 1 / eta},
                                   {Link::sqrt, eta * eta},
                                   {Link::logit, 1 / (1 + std::exp(-eta))},
                                   {Link::probit, std::erfc(-eta / std::sqrt(2.0L)) / 2},
                                   {Link::cloglog, -std::expm1(-std::exp(eta))}};
  return means.at(link);
}

Wide root_between(Wide low, Wide high, const std::function<Wide(Wide)>& f) {
  boost::uintmax_t most_steps = 200;
  return boost::math::tools::toms748_solve(f, low, high,
                                           boost::math::tools::eps_tolerance<Wide>(60), most_steps)
      .first;
}

Wide normal_density(Wide y, Wide mean, Wide tau) {
  return tau * (y - mean) * (y - mean) + std::log(-tau / std::numbers::pi_v<Wide>) / 2;
}

Wide gamma_density(Wide y, Wide mean, Wide tau) {
  const Wide shape = tau + 1;
  return shape * std::log(shape * y / mean) - shape * y / mean - std::log(y) - std::lgamma(shape);
}

Wide inverse_gamma_density(Wide y, Wide mean, Wide tau) {
  const Wide scale = mean * (-tau - 1);
  return -tau * std::log(scale / y) - scale / y - std::log(y) - std::lgamma(-tau);
}

Wide lognormal_density(Wide y, Wide mean, Wide tau) {
  return normal_density(std::log(y), std::log(mean) + 1 / (4 * tau), tau) - std::log(y);
}

Wide beta_density(Wide y, Wide mean, Wide tau) {
  const Wide a = mean * tau;
  const Wide b = tau - a;
  return (a - 1) * std::log(y) + (b - 1) * std::log1p(-y) + std::lgamma(tau) - std::lgamma(a) -
         std::lgamma(b);
}

Wide poisson_density(Wide y, Wide mean, Wide /*tau*/) {
  return y * std::log(mean) - mean - std::lgamma(y + 1);
}

Wide binary_density(Wide y, Wide mean, Wide /*tau*/) {
  return std::log(y == 1 ? mean : 1 - mean);
}

Wide truncated_density(Wide y, Wide mean, Wide tau) {
  if (tau == 0) {
    return -y / mean - std::log(mean);
  }
  const Wide deviation = 1 / std::sqrt(-2 * tau);
  const auto mass = [&](Wide center) {
    return std::erfc(-center / deviation / std::sqrt(2.0L)) / 2;
  };
  const Wide center = root_between(-100 * deviation, mean, [&](Wide at) {
    return at + deviation * deviation * std::exp(normal_density(0, at, tau)) / mass(at) - mean;
  });
  return normal_density(y, center, tau) - std::log(mass(center));
}

// exp(-a y + tau / y), whose constant and mean are Bessel functions.
Wide halphen_density(Wide y, Wide mean, Wide tau) {
  const auto moment = [&](int k, Wide a) {
    return 2 * std::pow(-tau / a, (k + 1) / 2.0L) *
           boost::math::cyl_bessel_k(k + 1, 2 * std::sqrt(-tau * a));
  };
  const Wide a = std::exp(root_between(-25, 8, [&](Wide at) {
    return std::log(moment(1, std::exp(at)) / moment(0, std::exp(at)) / mean);
  }));
  return -a * y + tau / y - std::log(moment(0, a));
}

Eigen::VectorXd joined(const Parameters& parameters) {
  Eigen::VectorXd all(1 + parameters.coefficients.size() + parameters.extra.size());
  all << parameters.intercept, parameters.coefficients, parameters.extra;
  return all;
}

Wide row_density(const MeanDensity& density, Link link, const Dataset& data, Eigen::Index a,
                 const Eigen::VectorXd& theta) {
  const Eigen::Index columns = data.covariates.cols();
  const Wide eta = theta[0] + static_cast<Wide>(data.offset[a]) +
                   data.covariates.row(a).cast<Wide>().dot(theta.segment(1, columns).cast<Wide>());
  return density(data.response[a], inverse_link(link, eta), theta[theta.size() - 1]);
}

Wide likelihood_of(const MeanDensity& density, Link link, const Dataset& data,
                   const Eigen::VectorXd& theta) {
  Wide sum = 0;
  for (Eigen::Index a = 0; a < data.response.size(); ++a) {
    sum += data.weights[a] * row_density(density, link, data, a, theta);
  }
  return sum;
}

// Every step has the likelihood that the formula gives, and the full model is its maximum.
void check_against(const MeanDensity& density, const Family& family, Link link,
                   const Dataset& data) {
  INFO(family.traits().name, " with ", to_string(link));
  FitOptions options;
  options.link = link;
  const Fit path = fit(data, family, options);
  const double allowed = data.weights.sum() * path.diagnostics.error_estimate;
  CHECK(path.diagnostics.error_estimate < 1e-6);
  for (const Step& step : path.steps) {
    CHECK(std::abs(step.log_likelihood -
                   likelihood_of(density, link, data, joined(step.estimate))) < allowed);
  }
  const Refit& full = path.steps.front().refit.value_or(Refit());
  const Eigen::VectorXd theta = joined(full.estimate);
  const Eigen::VectorXd errors = joined(full.standard_errors);
  for (Eigen::Index i = 0; i < theta.size(); ++i) {
    const Eigen::VectorXd change = 1e-3 * errors[i] * Eigen::VectorXd::Unit(theta.size(), i);
    const Wide rise = likelihood_of(density, link, data, theta + change) -
                      likelihood_of(density, link, data, theta - change);
    CHECK(std::abs(rise) / 2e-3 < 1e-5);
  }

  PredictOptions wanted;
  wanted.step = 0;
  wanted.quantities = {{Quantity::Kind::log_density}};
  const Eigen::VectorXd predicted =
      predict(path, family, {data.covariates, {}, data.offset, data.response}, wanted).values;
  for (Eigen::Index a = 0; a < predicted.size(); ++a) {
    CHECK(std::abs(predicted[a] - row_density(density, link, data, a, theta)) < 1e-8);
  }
}

// Small covariates with weights and an offset. `draw` makes a response of a signal and a noise.
Dataset linked_sample(const std::function<double(double signal, double noise)>& draw) {
  constexpr int rows = 120;
  Dataset data = random_design(3, rows, 3);
  detail::Random random(4);
  data.weights.resize(rows);
  data.offset.resize(rows);
  for (int a = 0; a < rows; ++a) {
    data.weights[a] = 1 + a % 3;
    data.offset[a] = 0.01 * random.uniform();
    data.response[a] =
        draw(0.2 * data.covariates(a, 0) - 0.1 * data.covariates(a, 2), random.normal());
  }
  return data;
}

Fit linked_fit(const Dataset& data, const Family& family, Link link) {
  FitOptions options;
  options.link = link;
  return fit(data, family, options);
}

const std::string halphen_file = source_file("examples/families/halphen.toml");

TEST_CASE("positive responses have the textbook's likelihood under every link that suits them") {
  const Dataset data = linked_sample([](double x, double e) { return 3 * std::exp(x + 0.4 * e); });
  const std::vector<std::pair<std::string, MeanDensity>> families{
      {"normal", normal_density},
      {"truncated-normal", truncated_density},
      {"gamma", gamma_density},
      {"lognormal", lognormal_density},
      {halphen_file, halphen_density},
      {source_file("examples/families/inverse-gamma.toml"), inverse_gamma_density}};
  for (const auto& [name, density] : families) {
    for (const Link link : {Link::identity, Link::log, Link::inverse, Link::sqrt}) {
      check_against(density, *make_family(name), link, data);
    }
  }
  check_against(gamma_density, *make_family("gamma", NormalizerKind::holonomic), Link::log, data);
  check_against(beta_density, *make_family("beta"), Link::logit,
                linked_sample([](double x, double e) { return 1 / (1 + std::exp(-x - 2 * e)); }));
}

TEST_CASE("shares, classes and counts have it too") {
  const Dataset shares =
      linked_sample([](double x, double e) { return 1 / (1 + std::exp(1 - x - 0.5 * e)); });
  const Dataset classes = linked_sample([](double x, double e) { return x / 2 + e > 0 ? 1 : 0; });
  for (const Link link : {Link::logit, Link::probit, Link::cloglog, Link::log, Link::identity}) {
    check_against(beta_density, *make_family("beta"), link, shares);
    check_against(binary_density, *make_family("binomial"), link, classes);
  }
  for (const double size : {6.0, 1e5}) {
    const Dataset counts =
        linked_sample([&](double x, double e) { return std::round(size * std::exp(x + 0.3 * e)); });
    for (const Link link : {Link::log, Link::identity, Link::sqrt}) {
      check_against(poisson_density, *make_family("poisson"), link, counts);
    }
  }
}

TEST_CASE("a row whose mean is far beyond every response keeps its likelihood") {
  Dataset data = linked_sample([](double x, double e) { return 3 * std::exp(4 * x + 0.4 * e); });
  data.covariates(0, 0) = 8;
  check_against(halphen_density, *make_family(halphen_file), Link::log, data);

  Dataset classes = linked_sample([](double x, double e) { return 5 * x + e > 0 ? 1 : 0; });
  classes.covariates(0, 0) = 8;
  classes.response[0] = 1;
  check_against(binary_density, *make_family("binomial"), Link::probit, classes);
  check_against(binary_density, *make_family("binomial"), Link::cloglog, classes);
}

TEST_CASE("a path with a link goes along the edge") {
  const Dataset data = linked_sample([](double x, double e) { return std::exp(x + 1.3 * e); });
  const auto family = make_family("truncated-normal");
  CHECK(std::ranges::all_of(linked_fit(data, *family, Link::log).steps, &Step::on_boundary));
  check_against(truncated_density, *family, Link::log, data);
}

TEST_CASE("gamma with the log link has the standard errors of a generalised linear model") {
  const Dataset data = linked_sample([](double x, double e) { return std::exp(x + 0.4 * e); });
  const Refit full =
      linked_fit(data, *make_family("gamma"), Link::log).steps[0].refit.value_or(Refit());
  const Reading shape = full.shape.value_or(Reading());
  CHECK(shape.estimate == doctest::Approx(full.estimate.extra[0] + 1));
  Eigen::MatrixXd x(data.response.size(), 4);
  x << Eigen::VectorXd::Ones(x.rows()), data.covariates;
  const Eigen::Matrix4d information =
      shape.estimate * x.transpose() * data.weights.asDiagonal() * x;
  CHECK(worst_of(full.covariance.topLeftCorner(4, 4) * information - Eigen::Matrix4d::Identity()) <
        1e-7);
}

TEST_CASE("the normal family with the identity link is the latent form of the canonical fit") {
  Dataset data = diabetes();
  data.response.array() += 1e7;
  const auto family = make_family("normal");
  const Refit linked = linked_fit(data, *family, Link::identity).steps[0].refit.value_or(Refit());
  const Refit natural = fit(data, *family).steps[0].refit.value_or(Refit());
  REQUIRE(natural.latent.size() == 11);
  CHECK(linked.latent.empty());
  for (int j = 0; j < 10; ++j) {
    const double error = linked.standard_errors.coefficients[j];
    CHECK(std::abs(natural.latent[j + 1].estimate - linked.estimate.coefficients[j]) <
          1e-7 * error);
    CHECK(natural.latent[j + 1].standard_error == doctest::Approx(error).epsilon(1e-7));
  }
  CHECK(natural.latent[0].standard_error ==
        doctest::Approx(linked.standard_errors.intercept).epsilon(1e-5));
}

TEST_CASE("a family known only by its ideal takes a link") {
  const Dataset data = linked_sample([](double x, double e) { return 2 * std::exp(x + 0.4 * e); });
  const Fit by_ideal = linked_fit(
      data, *make_family(source_file("examples/families/truncated-normal-ideal.toml")), Link::log);
  CHECK(path_distance(by_ideal, linked_fit(data, *make_family("truncated-normal"), Link::log)) <
        1e-7);
}

TEST_CASE("cross-validation scores held-out rows under the link") {
  Dataset data = linked_sample([](double x, double e) { return std::exp(x + 0.4 * e); });
  data = rows_of(data, {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11});
  data.weights.setOnes(12);
  data.offset.setZero(12);
  const auto family = make_family("gamma");
  FitOptions options;
  options.link = Link::log;
  Wide sum = 0;
  for (int a = 0; a < 12; ++a) {
    const Fit others = fit(data, data.weights - Eigen::VectorXd::Unit(12, a), *family, options);
    sum += row_density(gamma_density, Link::log, data, a, joined(others.steps[0].estimate));
  }
  options.select = Criterion::cv;
  options.folds = 12;
  const auto held_out = fit(data, *family, options).steps[0].cross_validation;
  CHECK(held_out.value_or(CrossValidation()).log_likelihood ==
        doctest::Approx(sum / 12).epsilon(1e-7));
}

TEST_CASE("a link that cannot suit the family or the data is refused with the cause") {
  const Dataset classes = linked_sample([](double x, double e) { return 8 * x + e > 0 ? 1 : 0; });
  const Dataset negative = linked_sample([](double x, double e) { return x + e - 5; });
  CHECK_THROWS_WITH_AS(linked_fit(classes, *make_family("poisson"), Link::probit),
                       Contains("responses from 0 to 1"), InputError);
  CHECK_THROWS_WITH_AS(linked_fit(negative, *make_family("truncated-normal:-inf:0"), Link::log),
                       Contains("positive means"), InputError);
  CHECK_THROWS_WITH_AS(
      linked_fit(negative, *family_of(family_text("[-inf, inf]", {"y^2"}, "1")), Link::identity),
      Contains("not monotone"), InputError);
  CHECK_THROWS_WITH_AS(linked_fit(negative, *make_family("normal"), Link::log),
                       Contains("cannot give"), NoEstimateError);
  for (const Link link : {Link::log, Link::identity}) {
    CHECK_THROWS_WITH_AS(linked_fit(classes, *make_family("binomial"), link),
                         Contains("leaves the range"), NoEstimateError);
  }
}

TEST_CASE("a new row whose mean leaves the range has no prediction") {
  const Dataset data = linked_sample([](double x, double e) { return std::exp(x + 0.4 * e); });
  const auto family = make_family("gamma");
  PredictOptions options;
  options.step = 0;
  options.quantities = {{Quantity::Kind::mean}, {Quantity::Kind::variance}};
  const Fit path = linked_fit(data, *family, Link::identity);
  const Eigen::MatrixXd rows{{-100, 0, 0}, {1e9, 0, 0}};
  const Predictions found = predict(path, *family, {rows}, options);
  CHECK(found.values.row(0).array().isNaN().all());
  const double shape = path.steps[0].estimate.extra[0] + 1;
  CHECK(found.values(1, 1) ==
        doctest::Approx(std::pow(found.values(1, 0), 2) / shape).epsilon(1e-8));
  REQUIRE(found.warnings.size() == 1);
  check_mentions(found.warnings[0], {"row 1", "identity", "range"});
}

TEST_CASE("a mean far from the first guess is found beside the end of the domain") {
  const auto family = make_family(source_file("examples/families/hyperbolic.toml"));
  const double b = -37;
  const Eigen::Vector3d means(20, 3e4, 1e5);
  const Eigen::VectorXd xi =
      detail::linked_parameters(*family, Link::identity, means, Eigen::VectorXd::Constant(1, b));
  for (int a = 0; a < means.size(); ++a) {
    const double gamma = std::sqrt((b - xi[a]) * (b + xi[a]));
    const double ratio =
        boost::math::cyl_bessel_k(2, 2 * gamma) / boost::math::cyl_bessel_k(1, 2 * gamma);
    CHECK(2 * xi[a] / gamma * ratio == doctest::Approx(means[a]).epsilon(1e-7));
  }
}

// That estimate has a shape just above 1, and a mean several times that of the responses.
TEST_CASE("the empty model is that of the canonical link, though y is no statistic") {
  Dataset data = random_design(1, 200, 1);
  data.response.setLinSpaced(6, 360);
  const auto family = make_family(source_file("examples/families/inverse-gamma.toml"));
  const double expected = fit_path(data, *family).steps.back().log_likelihood;
  FitOptions options;
  options.link = Link::inverse;
  CHECK(std::abs(fit(data, *family, options).steps.back().log_likelihood - expected) < 1e-7);
}

TEST_CASE("a tolerance below the noise of the quadrature still gives the path") {
  Dataset data = random_design(4, 300, 3);
  const Eigen::ArrayXd x = data.covariates.col(0).array() - data.covariates.col(0).maxCoeff();
  const Eigen::ArrayXd means = 0.97 * (0.3 * x).exp();
  data.response =
      1 / (1 + (1 / means - 1) * (0.4 * random_design(5, 300, 0).response.array()).exp());
  const auto family = make_family("beta");
  FitOptions options;
  options.link = Link::log;
  const Fit usual = fit(data, *family, options);
  options.tolerance = 1e-12;
  const Fit fine = fit(data, *family, options);
  CHECK(path_distance(usual, fine) < 1e-8);
  CHECK(fine.diagnostics.error_estimate < 1e-8);
}

}  // namespace
}  // namespace helars::test
