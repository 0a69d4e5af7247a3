// With many rows come tables, sketches, short solves and laxer refits. Few rows with a fine
// tolerance have none of them.

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <helars/models/families.hpp>

#include "tests/support/datasets.hpp"

namespace helars::test {
namespace {

constexpr int copies = 21;

void check_copies_against_originals(const Dataset& data, const Family& family, Link link) {
  INFO(family.traits().name, " ", to_string(link));
  std::vector<int> rows(copies * data.response.size());
  for (int row = 0; row < std::ssize(rows); ++row) {
    rows[row] = row / copies;
  }
  FitOptions options;
  options.link = link;
  const Fit many = fit(rows_of(data, rows), family, options);
  options.tolerance = 1e-11;
  const Fit few = fit(data, family, options);
  CHECK(path_distance(many, few) < 1e-7);
  for (std::size_t step = 0; step < few.steps.size(); ++step) {
    const Refit own = many.steps[step].refit.value_or(Refit());
    const Refit exact = few.steps[step].refit.value_or(Refit());
    CHECK(own.log_likelihood / copies == doctest::Approx(exact.log_likelihood).epsilon(1e-10));
    const Eigen::VectorXd& errors = exact.standard_errors.coefficients;
    CHECK((own.estimate.coefficients - exact.estimate.coefficients).norm() <= 1e-7 * errors.norm());
    CHECK((std::sqrt(copies) * own.standard_errors.coefficients - errors).norm() <=
          2e-6 * errors.norm());
  }
}

TEST_CASE("copies of the rows have the path and the refits of the originals") {
  for (const auto& [name, link] : {std::pair("truncated-normal", Link::canonical),
                                   {"poisson", Link::canonical},
                                   {"exp-poly:4", Link::canonical},
                                   {"binomial", Link::probit},
                                   {"gamma", Link::log}}) {
    const auto family = make_family(name);
    check_copies_against_originals(random_sample(*family, 7, 1000, 24), *family, link);
  }
}

TEST_CASE("collinear columns, and those of two values, leave the refits their digits") {
  const auto family = make_family("truncated-normal");
  Dataset data = random_sample(*family, 7, 1000, 6);
  data.covariates.col(2) = data.covariates.col(0) + 0.01 * data.covariates.col(2);
  check_copies_against_originals(data, *family, Link::canonical);
  data = random_sample(*family, 7, 1000, 3);
  data.covariates = (data.covariates.array() > 0.5).cast<double>();
  check_copies_against_originals(data, *family, Link::canonical);
}

// One is left out of the tables and the sketch. Fifty are too many, and make a sketch too coarse.
TEST_CASE("rows far from the others change nothing") {
  const auto family = make_family("binomial");
  for (const int count : {1, 50}) {
    Dataset data = random_sample(*family, 7, 1000, 3);
    data.covariates.col(0).head(count) = 4000 * (data.response.head(count).array() - 0.5);
    check_copies_against_originals(data, *family, Link::canonical);
  }
}

TEST_CASE("nor do means near the pole of a link, also where they fill whole blocks") {
  Dataset data = random_design(5, 1000, 4);
  std::ranges::sort(data.covariates.col(0));
  const Eigen::ArrayXd eta = data.covariates.col(0).array() - data.covariates(0, 0) + 0.02;
  const Eigen::ArrayXd noise = (0.3 * random_design(6, 1000, 0).response.array()).exp();
  for (const auto& [link, power] :
       {std::pair(Link::identity, 1.0), {Link::inverse, -1.0}, {Link::inverse_square, -0.5}}) {
    data.response = eta.pow(power) * noise;
    check_copies_against_originals(data, *make_family("gamma"), link);
    check_copies_against_originals(data, *make_family("lognormal"), link);
  }
}

TEST_CASE("with enough candidates those rows are stiff, and the others are expanded") {
  Dataset data = random_design(5, 1000, 16);
  const Eigen::ArrayXd eta =
      data.covariates.col(0).array() - data.covariates.col(0).minCoeff() + 0.1;
  const Eigen::ArrayXd noise = (0.3 * random_design(6, 1000, 0).response.array()).exp();
  data.response = eta * noise;
  check_copies_against_originals(data, *make_family("lognormal"), Link::identity);
  data.response = noise / eta.sqrt();
  check_copies_against_originals(data, *make_family("gamma"), Link::inverse_square);
  check_copies_against_originals(data, *make_family("inverse-gaussian"), Link::canonical);
}

// Their divergences have large terms of fourth order, and their xi lie far in one tail.
TEST_CASE("a few rows near the end of their range leave the path its digits") {
  Dataset data = random_design(1, 20000, 12);
  data.response = (data.response.array() + 1.5).abs();
  FitOptions options;
  options.link = Link::identity;
  const Fit swept = fit(data, *make_family("truncated-normal"), options);
  options.tolerance = 1e-11;
  const Fit exact =
      fit(data, *make_family("truncated-normal", NormalizerKind::closed_form), options);
  CHECK(path_distance(swept, exact) < 1e-8);
  CHECK(swept.diagnostics.error_estimate < 1e-6);
}

}  // namespace
}  // namespace helars::test
