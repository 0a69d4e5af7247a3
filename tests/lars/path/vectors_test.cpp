#include <doctest/doctest.h>
#include <Eigen/LU>
#include <cmath>
#include <helars/lars/fit.hpp>
#include <numbers>

#include "tests/support/datasets.hpp"
#include "tests/support/families.hpp"
#include "tests/support/worst.hpp"

namespace helars::test {
namespace {

// Three of the diabetes columns as responses, and the first four as covariates.
Dataset three_responses() {
  Dataset data = diabetes();
  data.responses.resize(data.response.size(), 3);
  data.responses << data.covariates.middleCols(6, 2), data.response;
  data.response_names = {"S3", "S4", "Y"};
  data.response.resize(0);
  data.covariates = data.covariates.leftCols(4).eval();
  data.names.resize(4);
  return data;
}

void check_same_path(const Fit& a, const Fit& b) {
  REQUIRE(a.order == b.order);
  CHECK(divergence_distance(a, b) < 1e-6);
}

TEST_CASE("two classes have the path of the binomial family") {
  Dataset data = diabetes();
  data.response = (data.response.array() > 140).cast<double>();
  const Fit two = fit(data, *make_family("multinomial"));
  const Fit one = fit(data, *make_family("binomial"));
  check_same_path(two, one);
  CHECK(two.steps[3].estimate.linked(3, 0) ==
        doctest::Approx(one.steps[3].estimate.coefficients[2]).epsilon(1e-7));
  CHECK(worst_of(two.steps[3].refit->covariance - one.steps[3].refit->covariance) < 1e-7);
}

TEST_CASE("so they have where the trials share their passes over a large design") {
  Dataset data = random_design(3, 2001, 30);
  data.response = (data.response.array() > data.response.mean()).cast<double>();
  check_same_path(fit(data, *make_family("multinomial")), fit(data, *make_family("binomial")));
}

TEST_CASE("a trivariate truncated normal has the path of an independent computation") {
  const Fit path = fit(three_responses(), *make_family("truncated-normal", 3));
  CHECK(path.order == std::vector<std::string>{"AGE", "BP", "SEX", "BMI"});
  CHECK(std::abs(path.steps[0].log_likelihood + 4635.05028247) < 1e-6);
  CHECK(std::abs(path.steps[0].divergence - 171.88971076) < 1e-6);
}

TEST_CASE("angles on a short arc have the maximum of a plain sum, across the end of a turn too") {
  using Wide = long double;
  using Statistics = Eigen::Matrix<Wide, 4, 1>;
  const auto statistics = [](Wide degrees) {
    const Wide angle = degrees * std::numbers::pi_v<Wide> / 180;
    return Statistics(std::cos(angle), std::sin(angle), std::cos(2 * angle), std::sin(2 * angle));
  };
  for (const double deviation : {1.0, 15.0}) {
    CAPTURE(deviation);
    Dataset data = random_design(8, 40, 2);
    data.response = (deviation * data.response.array() + 360).unaryExpr([](double angle) {
      return std::fmod(angle, 360);
    });
    const Fit path = fit(data, *make_family("generalized-von-mises:360"));
    CHECK(path.diagnostics.error_estimate < 1e-7);
    const Parameters& full = path.steps.front().estimate;
    const Wide step = deviation / 5;
    std::vector<Statistics> nodes(std::lround(360 / step));
    for (int j = 0; j < std::ssize(nodes); ++j) {
      nodes[j] = statistics(j * step);
    }
    Wide log_likelihood = 0;
    Statistics unmatched = Statistics::Zero();
    for (Eigen::Index a = 0; a < data.rows(); ++a) {
      const Eigen::RowVector2d xi =
          full.linked.row(0) + data.covariates.row(a) * full.linked.bottomRows(2);
      const Statistics x(xi[0], xi[1], full.extra[0], full.extra[1]);
      const Statistics own = statistics(data.response[a]);
      Wide total = 0;
      Statistics sum = Statistics::Zero();
      for (const Statistics& node : nodes) {
        const Wide weight = std::exp(x.dot(node - own));
        total += weight;
        sum += weight * (node - own);
      }
      log_likelihood -= std::log(step * total);
      unmatched += sum / total;
    }
    CHECK(std::abs(path.steps.front().log_likelihood - log_likelihood) < 1e-7);
    // The four are so alike that only the fourth power of the deviation tells them apart.
    CHECK(unmatched.norm() < 1e-3 * std::pow(deviation / 57, 4));
  }
}

TEST_CASE("neither the order of the classes nor a rotation of the sphere changes a path") {
  Dataset classes = diabetes();
  classes.response = (classes.response.array() / 120).floor();
  Dataset renamed = classes;
  renamed.response = 2 - classes.response.array();
  check_same_path(fit(classes, *make_family("multinomial")),
                  fit(renamed, *make_family("multinomial")));

  Dataset directions = three_responses();
  directions.responses =
      (directions.responses * Eigen::Vector3d(0.1, 1, 0.02).asDiagonal()).array() - 3.5;
  directions.responses.rowwise().normalize();
  Dataset turned = directions;
  turned.responses *= Eigen::Matrix3d{{2, -1, 2}, {2, 2, -1}, {-1, 2, 2}} / 3;
  for (const char* name : {"von-mises-fisher", "fisher-bingham"}) {
    check_same_path(fit(directions, *make_family(name, 3)), fit(turned, *make_family(name, 3)));
  }
}

TEST_CASE("weights are copies, and threads change no digit") {
  Dataset data = three_responses();
  data.weights = Eigen::VectorXd::Constant(data.rows(), 3);
  FitOptions options;
  options.select = Criterion::cv;
  options.folds = 3;
  options.threads = 1;
  const auto family = make_family("truncated-normal", 3);
  const Fit one = fit(data, *family, options);
  options.threads = 3;
  const Fit three = fit(data, *family, options);
  CHECK(one.steps[1].estimate.linked == three.steps[1].estimate.linked);
  CHECK(one.steps[1].cross_validation->log_likelihood ==
        three.steps[1].cross_validation->log_likelihood);
  CHECK(one.steps[0].divergence == doctest::Approx(3 * 171.88971076).epsilon(1e-8));
}

TEST_CASE("a refit of a normal graph has the data's covariances on its edges") {
  const Dataset all = diabetes();
  Dataset data;
  data.responses = all.covariates.middleCols(2, 5);
  data.response_names = {all.names.begin() + 2, all.names.begin() + 7};
  data.covariates.resize(data.rows(), 0);
  const Eigen::MatrixXd centred = data.responses.rowwise() - data.responses.colwise().mean();
  const Eigen::MatrixXd observed = centred.transpose() * centred / data.rows();
  const Fit path = fit(as_graph(data), *make_family("normal", 5));
  REQUIRE(path.steps.size() == 11);
  const Parameters& estimate = path.steps[4].refit->estimate;
  Eigen::MatrixXd precision = (-2 * estimate.extra.tail(5)).asDiagonal();
  for (int i = 0, edge = 0; i < 5; ++i) {
    for (int j = i + 1; j < 5; ++j) {
      precision(i, j) = precision(j, i) = -estimate.coefficients[edge++];
    }
  }
  CHECK((precision.array() == 0).count() == 2 * 4);
  const Eigen::ArrayXXd ratios = precision.inverse().array() / observed.array();
  CHECK(worst_of((precision.array() != 0).select(ratios - 1, 0)) < 1e-8);
}

TEST_CASE("with two linked parameters each of two groups has its own mean and spread") {
  Dataset data = diabetes();
  data.covariates = data.covariates.col(1).eval();
  data.names = {"SEX"};
  for (const bool logarithm : {false, true}) {
    const Eigen::ArrayXd y = logarithm ? data.response.array().log().eval() : data.response.array();
    double wanted = logarithm ? -y.sum() : 0;
    for (const double sex : {1, 2}) {
      const Eigen::ArrayXd in = (data.covariates.array() == sex).cast<double>();
      const double variance = (in * (y - (in * y).sum() / in.sum()).square()).sum() / in.sum();
      wanted -= in.sum() / 2 * (1 + std::log(2 * std::numbers::pi * variance));
    }
    const std::string text = logarithm ? family_text("[0, inf]", {"log(y)", "log(y)^2"}, "1/y")
                                       : family_text("[-inf, inf]", {"y", "y^2"}, "1");
    const Fit path = fit(data, *family_of("linked = 2\n" + text, NormalizerKind::automatic));
    CHECK(std::abs(path.steps[0].log_likelihood - wanted) < 1e-7);
  }
}

}  // namespace
}  // namespace helars::test
