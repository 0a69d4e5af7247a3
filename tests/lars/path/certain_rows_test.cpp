// A skewed covariate makes some rows of a binary response certain, far beyond what a double's mean
// can show. They must neither blur the others nor stop the fit.

#include <doctest/doctest.h>
#include <cmath>
#include <helars/core/detail/random.hpp>
#include <helars/lars/predict.hpp>

#include "tests/support/families.hpp"
#include "tests/support/worst.hpp"

namespace helars::test {
namespace {

// The first covariate is lognormal, and its effect has this sign.
Dataset skewed_classes(int rows, double sign) {
  detail::Random random(3);
  Dataset data;
  data.names = {"dose", "age"};
  data.covariates.resize(rows, 2);
  data.response.resize(rows);
  for (int a = 0; a < rows; ++a) {
    data.covariates.row(a) << (a == 0 ? 3e4 : std::exp(2 * random.normal())), random.normal();
    const double eta = sign * (data.covariates(a, 0) - 2) + 0.5 * data.covariates(a, 1);
    data.response[a] = eta + random.normal() > 0 ? 1 : 0;
  }
  return data;
}

Fit fit_with(const Dataset& data, Link link) {
  FitOptions options;
  options.link = link;
  return fit(data, *make_family("binomial"), options);
}

TEST_CASE("rows that are certain leave the full model as it is without them") {
  for (const int rows : {300, 20'000}) {
    for (const auto& pair : {std::pair(Link::probit, 1), std::pair(Link::probit, -1),
                             std::pair(Link::cloglog, 1), std::pair(Link::cloglog, -1)}) {
      const auto [link, sign] = pair;
      Dataset data = skewed_classes(rows, sign);
      const Fit all = fit_with(data, link);
      data.weights = (data.covariates.col(0).array() < (sign < 0 ? 40 : 10)).cast<double>();
      const Fit others = fit_with(data, link);
      CHECK(all.warnings.empty());
      CHECK(std::abs(all.steps[0].log_likelihood - others.steps[0].log_likelihood) < 1e-10 * rows);
      CHECK(worst_of(all.steps[0].estimate.coefficients - others.steps[0].estimate.coefficients) <
            1e-7);
    }
  }
}

TEST_CASE("the other class of such a row has its logarithmic probability") {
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
