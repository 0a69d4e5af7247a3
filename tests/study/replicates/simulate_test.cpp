#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <helars/core/errors.hpp>
#include <helars/models/families.hpp>
#include <helars/study/simulate.hpp>
#include <numbers>

#include "tests/support/files.hpp"
#include "tests/support/worst.hpp"

using namespace helars;

namespace {

Parameters truth_of(double intercept, std::vector<double> coefficients, std::vector<double> extra) {
  return {intercept, Eigen::VectorXd::Map(coefficients.data(), std::ssize(coefficients)),
          Eigen::VectorXd::Map(extra.data(), std::ssize(extra))};
}

CovariateDesign uniform_design() {
  CovariateDesign design;
  design.marginal = CovariateDesign::Marginal::uniform;
  return design;
}

double upper_tail(double z) {
  return std::erfc(z / std::numbers::sqrt2) / 2;
}

/// Whether Kolmogorov's test at the level 0.001 accepts the values as uniform.
bool looks_uniform(Eigen::VectorXd values) {
  std::sort(values.begin(), values.end());
  const auto count = static_cast<double>(values.size());
  double distance = 0;
  for (int i = 0; i < values.size(); ++i) {
    distance =
        test::worse(distance, test::worse(values[i] - i / count, (i + 1) / count - values[i]));
  }
  return distance * std::sqrt(count) < 1.95;
}

/// Whether draws with xi = intercept + X1 follow `cdf`, a function of xi and y.
bool follows(const std::string& family, double intercept, const std::vector<double>& extra,
             long rows, const std::function<double(double, double)>& cdf) {
  const Dataset data = simulate(*make_family(family), truth_of(intercept, {1}, extra),
                                uniform_design(), {.rows = rows});
  Eigen::VectorXd levels(rows);
  for (long a = 0; a < rows; ++a) {
    levels[a] = cdf(intercept + data.covariates(a, 0), data.response[a]);
  }
  return looks_uniform(levels);
}

/// Simpson's rule.
double integral(const std::function<double(double)>& f, double from, double to) {
  constexpr int panels = 100;
  const double width = (to - from) / panels;
  double sum = 0;
  for (int i = 0; i < panels; ++i) {
    const double left = from + i * width;
    sum += f(left) + 4 * f(left + width / 2) + f(left + width);
  }
  return sum * width / 6;
}

double correlation(const Dataset& data, int i, int j) {
  const Eigen::VectorXd a = data.covariates.col(i).array() - data.covariates.col(i).mean();
  const Eigen::VectorXd b = data.covariates.col(j).array() - data.covariates.col(j).mean();
  return a.dot(b) / (a.norm() * b.norm());
}

Dataset covariates_of(const CovariateDesign& design) {
  return simulate(*make_family("binomial"), truth_of(0, {0, 0, 0}, {}), design, {.rows = 40000});
}

}  // namespace

TEST_CASE("continuous draws follow the cdf of their row") {
  const auto truncated = [](double xi, double y) {
    return 1 - upper_tail(y - xi) / upper_tail(-xi);
  };
  CHECK(follows("truncated-normal", -1, {-0.5}, 4000, truncated));
  CHECK(follows("truncated-normal", -20, {-0.5}, 1000, truncated));
  CHECK_FALSE(follows("truncated-normal", -1, {-0.6}, 4000, truncated));
  CHECK(follows("normal", 2, {-0.5}, 4000, [](double xi, double y) { return upper_tail(xi - y); }));
  CHECK(follows("gamma", -2, {1}, 4000,
                [](double xi, double y) { return 1 - (1 - xi * y) * std::exp(xi * y); }));
  CHECK(follows("exp-poly-real:4", -0.5, {3, 0, -1}, 1000, [](double xi, double y) {
    const auto density = [xi](double t) { return std::exp(xi * t + t * t * (3 - t * t)); };
    return integral(density, -3, y) / integral(density, -3, 3);
  }));
}

TEST_CASE("counts take each value as often as its probability says") {
  constexpr long rows = 10000;
  const Dataset data =
      simulate(*make_family("poisson"), truth_of(std::log(3), {0}, {}), {}, {.rows = rows});
  double probability = std::exp(-3);
  for (int k = 0; k < 9; ++k) {
    const double share = static_cast<double>((data.response.array() == k).count()) / rows;
    CHECK(std::abs(share - probability) < 4 * std::sqrt(probability / rows));
    probability *= 3.0 / (k + 1);
  }
}

TEST_CASE("designs have the marginals and the correlations that they state") {
  CovariateDesign design;
  design.correlation = -0.6;
  const Dataset neighbours = covariates_of(design);
  CHECK(looks_uniform(neighbours.covariates.col(2).unaryExpr(&upper_tail)));
  CHECK(std::abs(correlation(neighbours, 1, 2) + 0.6) < 0.01);
  CHECK(std::abs(correlation(neighbours, 0, 2) - 0.36) < 0.015);

  design = uniform_design();
  design.structure = CovariateDesign::Structure::equal;
  design.correlation = 0.6;
  const Dataset equal = covariates_of(design);
  CHECK(looks_uniform(equal.covariates.col(1)));
  CHECK(std::abs(correlation(equal, 0, 2) - 0.6) < 0.01);

  design = uniform_design();
  design.copies = {{.column = 2, .of = 1, .noise = 0.5}};
  const Dataset copied = covariates_of(design);
  CHECK(std::abs(correlation(copied, 0, 1) - 0.5) < 0.015);
  CHECK(std::abs(correlation(copied, 0, 2)) < 0.015);
}

TEST_CASE("a draw depends on the seed and the replicate alone, and more rows extend it") {
  const auto family = make_family("truncated-normal");
  const auto csv = [&](const SimulationOptions& options) {
    return to_csv(simulate(*family, truth_of(0, {1, -1}, {-0.5}), {}, options));
  };
  const std::string data = csv({.rows = 200, .threads = 1});
  CHECK(data.starts_with("X1,X2,Y\n"));
  CHECK(csv({.rows = 200, .threads = 3}) == data);
  CHECK(csv({.rows = 300}).starts_with(data));
  CHECK(csv({.rows = 200, .seed = 2}) != data);
  CHECK(csv({.rows = 200, .replicate = 2}) != data);
}

TEST_CASE("what cannot be simulated is refused with its cause") {
  const auto refuses = [](const std::string& family, const Parameters& truth,
                          const CovariateDesign& design, const char* words) {
    CHECK_THROWS_WITH_AS(simulate(*make_family(family), truth, design), doctest::Contains(words),
                         InputError);
  };
  refuses("normal", truth_of(0, {1}, {}), {}, "1 extra parameter");
  refuses("gamma", truth_of(-1, {1}, {1}), {}, "outside the domain");
  refuses("gamma", truth_of(-1e-310, {0}, {1}), {}, "outside the domain");
  refuses("normal", truth_of(0, {1e200}, {-1}), {}, "a true parameter is 1e+200");
  refuses(test::source_file("examples/families/truncated-normal-ideal.toml"),
          truth_of(0, {1}, {-0.5}), {}, "only by its ideal");
  CovariateDesign design;
  design.correlation = 1;
  refuses("poisson", truth_of(0, {1}, {}), design, "correlation is 1");
  design = {};
  design.copies = {{.column = 3, .of = 1, .noise = 1}};
  refuses("poisson", truth_of(0, {1, 1}, {}), design, "column 3");
  CHECK_THROWS_AS(
      simulate(*make_family("poisson"), truth_of(0, {1}, {}), {}, {.rows = 1'000'000'000'000}),
      AccuracyError);
}

TEST_CASE("lognormal covariates have the stated moments, and factors their equal levels") {
  helars::CovariateDesign design;
  design.marginal = helars::CovariateDesign::Marginal::lognormal;
  design.correlation = 0.6;
  design.factors = {{3, 4}};
  design.products = {{5, 1, 3}, {6, 1, 4}};
  const helars::Dataset data =
      helars::simulate(*helars::make_family("binomial"), {0, Eigen::VectorXd::Zero(6), {}}, design,
                       {.rows = 200'000});
  const Eigen::MatrixXd& x = data.covariates;
  CHECK(std::abs(x.col(0).mean()) < 0.01);
  CHECK(std::abs(x.col(0).cwiseAbs2().mean() - 1) < 0.1);
  CHECK(std::abs(x.col(0).cwiseProduct(x.col(1)).mean() - 0.6) < 0.05);
  CHECK(std::abs(x.col(3).mean() - 1.0 / 3) < 0.005);
  CHECK(x.col(2).dot(x.col(3)) == 0);
  CHECK(x.col(5) == x.col(0).cwiseProduct(x.col(3)));
  REQUIRE(data.groups.size() == 2);
  CHECK(data.groups[1].covariates == std::vector<std::string>{"X5", "X6"});
  CHECK(data.groups[1].margins == std::vector<std::string>{"X1", data.groups[0].name});
}
