#include <doctest/doctest.h>
#include <algorithm>
#include <helars/models/families.hpp>

#include "tests/lars/plain_poisson.hpp"

namespace helars::test {
namespace {

Fit fit_by(Method method, const Dataset& data, const std::string& family,
           Link link = Link::canonical) {
  FitOptions options;
  options.method = method;
  options.link = link;
  return fit(data, *make_family(family), options);
}

TEST_CASE("dgLARS with the normal family has the order of LARS on the diabetes data") {
  // Efron, Hastie, Johnstone and Tibshirani (2004) have 3, 9, 4, 7, 2, 10, 5, 8, 6, 1 enter.
  const std::vector<std::string> order{"AGE", "S2", "S4", "S1", "S6",
                                       "SEX", "S3", "BP", "S5", "BMI"};
  CHECK(fit_by(Method::dglars, diabetes(), "normal").order == order);
  CHECK(fit_by(Method::dglars, diabetes(), "normal", Link::identity).order == order);
}

TEST_CASE("at each step of dgLARS those that are in, and the next, have the greatest Rao score") {
  Dataset data = counts_with_products();
  data.covariates.rowwise() -= data.covariates.colwise().mean().eval();
  const PlainPoisson plain(data);
  const Fit path = fit_by(Method::dglars, data, "poisson");
  for (int k = 1; k < std::ssize(path.steps); ++k) {
    const Eigen::VectorXd means = plain.means(PlainPoisson::theta_of(path.steps[k].estimate));
    const Eigen::ArrayXd scores = (plain.x.transpose() * (plain.y - means)).array().abs() /
                                  (plain.x.cwiseAbs2().transpose() * means).array().sqrt();
    CHECK(scores[0] < 1e-7);
    for (int j = 1; const bool in : path.in_model(k - 1)) {
      CHECK((scores[j++] > scores.maxCoeff() - 1e-6) == in);
    }
  }
}

TEST_CASE("backward elimination drops the covariate whose refit loses least, under a link too") {
  const Dataset data = counts_with_products();
  for (const Link link : {Link::canonical, Link::sqrt}) {
    const Fit path = fit_by(Method::backward, data, "poisson", link);
    for (int k = 0; k + 1 < std::ssize(path.steps); ++k) {
      std::vector<double> refits;
      for (const std::string& left_out : std::span(path.order).subspan(k)) {
        Dataset smaller = data;
        for (int j = 0; const bool in : path.in_model(k)) {
          smaller.covariates.col(j) *= in && data.names[j] != left_out ? 1 : 0;
          ++j;
        }
        refits.push_back(fit_by(Method::helars, smaller, "poisson", link).steps[0].log_likelihood);
      }
      CHECK(std::ranges::max_element(refits) == refits.begin());
      CHECK(std::abs(path.steps[k + 1].log_likelihood - refits.front()) < 1e-7);
    }
  }
}

}  // namespace
}  // namespace helars::test
