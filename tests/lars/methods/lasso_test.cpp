#include <doctest/doctest.h>
#include <algorithm>
#include <helars/core/errors.hpp>
#include <helars/models/families.hpp>

#include "tests/lars/plain_poisson.hpp"
#include "tests/support/messages.hpp"
#include "tests/support/oracle.hpp"
#include "tests/support/worst.hpp"

namespace helars::test {
namespace {

FitOptions lasso(Criterion select = Criterion::none) {
  FitOptions options;
  options.method = Method::lasso;
  options.select = select;
  return options;
}

// The slopes of a row's log-likelihood by its linear predictor, and by the extra parameters.
using RowScore =
    std::function<Eigen::VectorXd(double y, double predictor, const Eigen::VectorXd& extra)>;

Eigen::VectorXd normal_score(double y, double xi, const Eigen::VectorXd& extra) {
  const double variance = -0.5 / extra[0];
  return Eigen::Vector2d(y - xi * variance, y * y - std::pow(xi * variance, 2) - variance);
}

Eigen::VectorXd poisson_score(double y, double xi, const Eigen::VectorXd& /*extra*/) {
  return Eigen::VectorXd::Constant(1, y - std::exp(xi));
}

// How far the steps are from the conditions of a minimum, over the first lambda. On the edge, the
// last extra parameter may press against its limit.
double lasso_defect(const Dataset& data, const Fit& path, const RowScore& score) {
  const Eigen::Index n = data.response.size();
  Eigen::VectorXd w = data.weights.size() > 0 ? data.weights : Eigen::VectorXd::Ones(n);
  w /= w.sum();
  const Eigen::MatrixXd centred = data.covariates.rowwise() - w.transpose() * data.covariates;
  std::vector<std::vector<int>> groups;
  std::vector<bool> single(centred.cols(), true);
  for (const Group& group : data.groups) {
    std::vector<int>& columns = groups.emplace_back();
    for (const std::string& name : group.covariates) {
      single[columns.emplace_back(std::ranges::find(data.names, name) - data.names.begin())] =
          false;
    }
  }
  for (int j = 0; j < centred.cols(); ++j) {
    groups.resize(groups.size() + (single[j] ? 1 : 0), {j});
  }

  double worst = 0;
  for (const Step& step : path.steps) {
    const Parameters& at = step.estimate;
    Eigen::VectorXd predictor = (data.covariates * at.coefficients).array() + at.intercept;
    predictor += data.offset.size() > 0 ? data.offset : Eigen::VectorXd::Zero(n);
    Eigen::MatrixXd scores(n, 1 + at.extra.size());
    for (Eigen::Index a = 0; a < n; ++a) {
      scores.row(a) = w[a] * score(data.response[a], predictor[a], at.extra);
    }
    for (Eigen::Index k = 0; k < scores.cols(); ++k) {
      const double share = scores.col(k).sum() / scores.col(k).cwiseAbs().sum();
      worst = worse(worst, step.on_boundary && k + 1 == scores.cols() ? -share : std::abs(share));
    }
    for (const std::vector<int>& group : groups) {
      const Eigen::MatrixXd x = centred(Eigen::all, group);
      const Eigen::MatrixXd metric =
          static_cast<double>(group.size()) * x.transpose() * w.asDiagonal() * x;
      const Eigen::VectorXd theta = at.coefficients(group);
      const bool kept = std::ranges::count(path.kept, data.names[group[0]]) > 0;
      const double lambda = kept ? 0 : step.lambda.value_or(NAN);
      Eigen::VectorXd excess = x.transpose() * scores.col(0);
      if (!theta.isZero(0)) {
        excess -= lambda * metric * theta / std::sqrt(theta.dot(metric * theta));
      }
      const double size = std::sqrt(excess.dot(metric.inverse() * excess));
      worst = worse(worst,
                    (size - (theta.isZero(0) ? lambda : 0)) / path.steps[0].lambda.value_or(NAN));
    }
  }
  return worst;
}

TEST_CASE("the lasso's knots on the diabetes data are those of LARS with the lasso modification") {
  const Fit path = fit(diabetes(), *make_family("normal"), lasso());
  const std::vector knots{45.160030020, 42.300343078, 21.542051665, 15.034077496, 6.189630875,
                          4.223038464,  3.280320550,  0.950407116,  0.260539836,  0.242022720,
                          0.103799848,  0.062331338,  0.0};
  REQUIRE(path.steps.size() == knots.size());
  for (std::size_t k = 0; k < knots.size(); ++k) {
    CHECK(std::abs(path.steps[k].lambda.value_or(NAN) - knots[k]) < 1e-7);
  }
  CHECK(!path.on_grid);
  CHECK(lasso_defect(diabetes(), path, normal_score) < 1e-8);
  CHECK(path.steps[9].estimate.coefficients[6] != 0);
  CHECK(path.steps[10].estimate.coefficients[6] == 0);
  CHECK(path.order.back() == "BMI");
}

TEST_CASE("the group lasso is at its minimum with weights, an offset and a kept covariate") {
  Dataset data = counts_with_products();
  data.groups = {{"pair", {"x2", "x3"}}, {"products", {"x5", "x6"}}};
  data.weights = Eigen::VectorXd::LinSpaced(120, 0, 3);
  data.offset = Eigen::VectorXd::LinSpaced(120, 0.3, -0.2);
  FitOptions options = lasso();
  options.keep = {"x1"};
  const Fit path = fit(data, *make_family("poisson"), options);
  REQUIRE(path.steps.size() == 4);
  CHECK(lasso_defect(data, path, poisson_score) < 1e-8);

  // Each is a knot: a little below it, one more candidate is in.
  for (int k = 0; k < 3; ++k) {
    options.lambdas = {path.steps[k].lambda.value_or(NAN) * (1 - 1e-5)};
    CHECK(fit(data, *make_family("poisson"), options).in_model(0) == path.in_model(k + 1));
  }
}

TEST_CASE("the lasso is at its minimum under a link, with more covariates than rows") {
  const auto family = make_family("binomial");
  Dataset data = random_sample(*family, 2, 60, 1200);
  FitOptions options = lasso();
  options.link = Link::cloglog;
  data.groups = {{"g", {"x1", "x2", "x3"}}};
  Fit path = fit(data, *family, options);
  CHECK(path.on_grid);
  REQUIRE(path.steps.size() == 100);
  CHECK(path.steps[99].lambda.value_or(NAN) ==
        doctest::Approx(0.01 * path.steps[0].lambda.value_or(NAN)));
  path.steps = {path.steps[0], path.steps[1], path.steps[30], path.steps[99]};
  CHECK(lasso_defect(data, path, [](double y, double eta, const Eigen::VectorXd& /*extra*/) {
          const double rate = std::exp(eta);
          return Eigen::VectorXd::Constant(1, y > 0 ? rate / std::expm1(rate) : -rate).eval();
        }) < 1e-7);
}

TEST_CASE("with a free dispersion and a link, the path of wide data ends before it runs away") {
  const auto family = make_family("exp-poly:3");
  FitOptions options = lasso();
  options.link = Link::log;
  const Fit path = fit(truncated_normal_rows(1, 100, 500), *family, options);
  REQUIRE(path.warnings.size() == 1);
  check_mentions(path.warnings[0], {"path ends at lambda", "jumps", "half the rows"});
  CHECK(path.steps.size() > 2);
}

TEST_CASE("the lasso is at its minimum where its solves end from slopes alone") {
  for (const auto& [name, score] :
       {std::pair("normal", &normal_score), std::pair("poisson", &poisson_score)}) {
    const std::string family_name = name;  // Clang 14 cannot capture a structured binding.
    CAPTURE(family_name);
    const auto family = make_family(family_name);
    const Dataset data = random_sample(*family, 4, 120, 300);
    Fit path = fit(data, *family, lasso());
    path.steps = {path.steps[0], path.steps[60], path.steps[80], path.steps[99]};
    CHECK((path.steps[2].estimate.coefficients.array() != 0).count() > 64);
    CHECK(lasso_defect(data, path, score) < 1e-8);
  }
}

TEST_CASE("the lasso of the truncated normal is at its minimum on the edge and off it") {
  Dataset data = random_design(3, 40, 3);
  data.response = data.response.array().exp();
  const Fit path = fit(data, *make_family("truncated-normal"), lasso());
  CHECK(path.steps.front().on_boundary);
  CHECK(!path.steps.back().on_boundary);
  const OracleFamily& family = oracle_family("truncated-normal");
  CHECK(lasso_defect(data, path, [&](double y, double xi, const Eigen::VectorXd& extra) {
          const Vector mean =
              oracle_moments(family, Eigen::Vector2d(xi, extra[0]).cast<Real>(), 2000).mean;
          return (family.statistics(y) - mean).cast<double>().eval();
        }) < 1e-7);
}

TEST_CASE("a copy of a column stays out of the lasso, and a difference of two may come in") {
  Dataset data = random_design(5, 50, 4);
  data = with_column(data, "copy", data.covariates.col(0));
  data = with_column(data, "difference", data.covariates.col(0) - data.covariates.col(2));
  const Fit path = fit(data, *make_family("normal"), lasso(Criterion::bic));
  CHECK(path.dropped.empty());
  CHECK(std::ranges::count(path.order, "copy") == 0);
  CHECK(std::ranges::count(path.order, "difference") == 1);
  CHECK(path.steps.back().lambda == 0);
  CHECK(lasso_defect(data, path, normal_score) < 1e-8);
}

TEST_CASE("separated data have a lasso, which says why it ends and why steps lack a refit") {
  Dataset data = random_design(6, 40, 3);
  data.response = (data.covariates.col(0).array() > 0).cast<double>();
  FitOptions options = lasso(Criterion::bic);
  const auto family = make_family("binomial");
  const Fit path = fit(data, *family, options);
  CHECK(path.steps.back().lambda > 0);
  check_mentions(path.warnings.at(0), {"last knot", "separation", "x1"});

  options.lambdas = {1, 0.1, 0.01};
  check_mentions(fit(data, *family, options).warnings.at(0), {"step 1 has none", "separation"});
  options.select = Criterion::cv;
  CHECK(fit(data, *family, options).selected.value_or(Selection()).step == 2);
  options.lambdas = {0.1, 0};
  CHECK_THROWS_AS(fit(data, *family, options), NoEstimateError);
}

TEST_CASE("the extended BIC finds two covariates among 1,100, on any number of threads") {
  Dataset data = random_design(7, 60, 1100);
  data.response = 2 * data.covariates.col(0) - 2 * data.covariates.col(500) +
                  0.4 * random_design(9, 60, 1).response;
  FitOptions options = lasso(Criterion::bic);
  const Fit path = fit(data, *make_family("normal"), options);
  const Selection selected = path.selected.value_or(Selection());
  CHECK(selected.covariates == std::vector<std::string>{"x1", "x501"});
  const Refit refit = path.steps[selected.step].refit.value_or(Refit());
  CHECK(refit.bic == doctest::Approx(-2 * refit.log_likelihood + 4 * std::log(60) +
                                     2 * std::log(1100 * 1099 / 2)));
  options.threads = 1;
  CHECK(fit(data, *make_family("normal"), options).steps.back().estimate.coefficients ==
        path.steps.back().estimate.coefficients);
}

TEST_CASE("cross-validation screens in each fold, and so finds nothing in noise") {
  Dataset data = random_design(8, 50, 400);
  data.response = random_design(9, 50, 1).response;
  FitOptions options;
  check_mentions(message_of<NoEstimateError>([&] { fit(data, *make_family("normal"), options); }),
                 {"too few rows", "--screen"});
  options.screen = 8;
  options.select = Criterion::cv;
  const Fit path = fit(data, *make_family("normal"), options);
  CHECK(path.screened_from == 400);
  CHECK(path.covariates.size() == 8);
  const auto held_out = [](const Step& step) {
    return step.cross_validation.value_or(CrossValidation()).log_likelihood;
  };
  CHECK(held_out(path.steps.front()) < held_out(path.steps.back()));

  // Had the folds been given the covariates that all rows picked, those would seem to predict.
  Dataset picked = data;
  for (int j = 0; j < 400; ++j) {
    picked.covariates.col(j) *=
        static_cast<double>(std::ranges::count(path.covariates, data.names[j]));
  }
  options.screen.reset();
  const Fit leaked = fit(picked, *make_family("normal"), options);
  CHECK(leaked.order == path.order);
  CHECK(held_out(leaked.steps.front()) > held_out(leaked.steps.back()));
}

TEST_CASE("options that do not go together are refused") {
  const auto refusal = [](const std::function<void(FitOptions&)>& change) {
    FitOptions options = lasso();
    change(options);
    return message_of<InputError>([&] { fit(diabetes(), *make_family("normal"), options); });
  };
  check_mentions(refusal([](FitOptions& o) { o.lambdas = {1, 2}; }), {"decreasing"});
  check_mentions(refusal([](FitOptions& o) { o.lambdas = {-1}; }), {"-1"});
  check_mentions(refusal([](FitOptions& o) { o.screen = 3; }), {"screening"});
  check_mentions(refusal([](FitOptions& o) { o.hierarchical = true; }), {"hierarchy"});
}

}  // namespace
}  // namespace helars::test
