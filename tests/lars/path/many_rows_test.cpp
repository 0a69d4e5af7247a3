#include <doctest/doctest.h>
#include <helars/lars/fit.hpp>
#include <helars/models/families.hpp>

#include "tests/support/datasets.hpp"
#include "tests/support/worst.hpp"

namespace helars::test {
namespace {

// Few rows are evaluated one by one, and many through tables.
TEST_CASE("many copies of some rows have the path of those rows with weights") {
  constexpr int rows = 60;
  constexpr int copies = 400;
  const std::vector<std::pair<std::string, Link>> models{{"binomial", Link::canonical},
                                                         {"poisson", Link::canonical},
                                                         {"truncated-normal", Link::canonical},
                                                         {"exp-poly-real:4", Link::canonical},
                                                         {"binomial", Link::probit},
                                                         {"gamma", Link::log},
                                                         {"com-poisson", Link::log}};
  for (const auto& model : models) {
    CAPTURE(model.first);
    const auto family = make_family(model.first);
    Dataset few = random_sample(*family, 3, rows, 3);
    std::vector<int> all(rows * copies);
    for (int i = 0; int& row : all) {
      row = i++ % rows;
    }
    const Dataset many = rows_of(few, all);
    few.weights = Eigen::VectorXd::Constant(rows, copies);
    FitOptions options;
    options.link = model.second;
    options.threads = 1;
    const Fit wanted = fit(few, *family, options);
    const Fit got = fit(many, *family, options);
    CHECK(path_distance(got, wanted) < 1e-8);
    CHECK(divergence_distance(got, wanted) < 1e-9 * rows * copies);
    CHECK(worst_of(got.steps[1].refit->standard_errors.coefficients -
                   wanted.steps[1].refit->standard_errors.coefficients) < 1e-9);
    options.threads = 3;
    CHECK(path_distance(fit(many, *family, options), got) == 0);
  }
}

}  // namespace
}  // namespace helars::test
