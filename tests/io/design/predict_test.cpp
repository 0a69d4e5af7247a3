#include <doctest/doctest.h>
#include <cmath>
#include <functional>
#include <helars/core/errors.hpp>
#include <helars/io/predict.hpp>
#include <helars/models/families.hpp>

#include "tests/support/messages.hpp"

namespace helars {
namespace {

using Function = std::function<double(double)>;
using test::check_mentions;

Eigen::VectorXd vector_of(std::vector<double> values) {
  return Eigen::Map<Eigen::VectorXd>(values.data(), std::ssize(values));
}

// A model in which xi is the column x.
Model plain_model(const std::vector<double>& extra) {
  Model model;
  model.fit.response = "y";
  model.fit.covariates = {"x"};
  model.fit.steps.resize(1);
  model.fit.steps[0].estimate = {0, vector_of({1}), vector_of(extra)};
  return model;
}

Predictions predict_text(const Model& model, const std::string& family, const std::string& text,
                         const std::vector<std::string>& types) {
  PredictOptions options;
  options.quantities.clear();
  for (const std::string& type : types) {
    options.quantities.push_back(parse_quantity(type));
  }
  return predict(model, *make_family(family), parse_table(text, "new.csv"), options);
}

// Simpson's rule in t, where y = low + t^2 smooths a power of y at the lower end.
double integrate(const Function& f, double low, double high) {
  constexpr int panels = 8000;
  const double h = std::sqrt(high - low) / panels;
  double sum = 0;
  for (int i = 1; i <= panels; ++i) {
    const double t = i * h;
    sum += (i == panels ? 1 : 2 + 2 * (i % 2)) * 2 * t * f(low + t * t);
  }
  return sum * h / 3;
}

TEST_CASE("every kind of prediction agrees with quadrature of the density") {
  struct Case {
    std::string family;
    double xi;
    std::vector<double> extra;
    Interval range;
    Function rest;  // The log-density but for xi y and the constant.
  };
  const std::string halphen = test::source_file("examples/families/halphen.toml");
  const std::vector<Case> cases{
      {"normal", 1, {-0.5}, {-11, 13}, [](double y) { return -y * y / 2; }},
      {"truncated-normal", -1, {-0.25}, {0, 20}, [](double y) { return -y * y / 4; }},
      {"truncated-normal", -2, {0}, {0, 25}, [](double) { return 0.0; }},
      {"truncated-normal:0:1", 1, {2}, {0, 1}, [](double y) { return 2 * y * y; }},
      {"exp-poly:3", -1, {2, -0.5}, {0, 9}, [](double y) { return y * y * (2 - y / 2); }},
      {"exp-poly-real:4", 0.5, {2, 0, -1}, {-4, 4}, [](double y) { return y * y * (2 - y * y); }},
      {"weighted-truncated-normal:0.5",
       1,
       {-1},
       {0, 9},
       [](double y) { return std::log(y) / 2 - y * y; }},
      {"gamma", -2, {1.5}, {0, 30}, [](double y) { return 1.5 * std::log(y); }},
      {halphen, -1, {-2}, {0, 50}, [](double y) { return -2 / y; }},
  };
  constexpr double observed = 0.75;
  for (const Case& one : cases) {
    CAPTURE(one.family);
    const Function weight = [&](double y) { return std::exp(one.xi * y + one.rest(y)); };
    const double total = integrate(weight, one.range.low, one.range.high);
    const auto expect = [&](const Function& g, double up_to) {
      return integrate([&](double y) { return g(y) * weight(y); }, one.range.low, up_to) / total;
    };
    const auto cdf = [&](double y) { return expect([](double) { return 1.0; }, y); };
    const double mean = expect([](double y) { return y; }, one.range.high);
    const double variance = expect([&](double y) { return std::pow(y - mean, 2); }, one.range.high);

    const Eigen::MatrixXd got =
        predict_text(plain_model(one.extra), one.family, "y,x\n0.75," + std::to_string(one.xi),
                     {"mean", "variance", "cdf", "log-density", "quantile:0.01", "quantile:0.9"})
            .values;
    CHECK(got(0, 0) == doctest::Approx(mean).epsilon(1e-8));
    CHECK(got(0, 1) == doctest::Approx(variance).epsilon(1e-8));
    CHECK(got(0, 2) == doctest::Approx(cdf(observed)).epsilon(1e-8));
    CHECK(got(0, 3) == doctest::Approx(std::log(weight(observed) / total)).epsilon(1e-8));
    CHECK(cdf(got(0, 4)) == doctest::Approx(0.01).epsilon(1e-8));
    CHECK(cdf(got(0, 5)) == doctest::Approx(0.9).epsilon(1e-8));
  }
}

TEST_CASE("counts and a text response are predicted on their own terms") {
  const Predictions counts = predict_text(plain_model({}), "poisson", "x,y\n0,1\n0,1.5\n",
                                          {"cdf", "quantile:0.9", "log-density"});
  CHECK(counts.names == std::vector<std::string>{"cdf", "quantile_0.9", "log_density"});
  CHECK(counts.values(0, 0) == doctest::Approx(2 / std::exp(1)).epsilon(1e-12));
  CHECK(counts.values(0, 1) == 2);
  CHECK(counts.values(1, 2) == -INFINITY);

  Model model = plain_model({});
  model.coding.response_levels = {"no", "yes"};
  const Eigen::MatrixXd got =
      predict_text(model, "binomial", "x,y\n1,yes\n1,no\n1,maybe\n", {"log-density"}).values;
  CHECK(got(0) == doctest::Approx(-std::log1p(std::exp(-1))).epsilon(1e-12));
  CHECK(got(1) == doctest::Approx(-std::log1p(std::exp(1))).epsilon(1e-12));
  CHECK(std::isnan(got(2)));
}

TEST_CASE("the latent mean is that of the normal before truncation, where there is one") {
  CHECK(to_csv(predict_text(plain_model({-0.25}), "truncated-normal", "x\n-1\n",
                            {"latent-mean"})) == "latent_mean\n-2\n");
  const Predictions edge =
      predict_text(plain_model({0}), "truncated-normal", "x\n-1\n", {"latent-mean"});
  CHECK(to_csv(edge) == "latent_mean\nNA\n");
  check_mentions(edge.warnings.at(0), {"no latent mean"});
  CHECK_THROWS_AS(predict_text(plain_model({}), "poisson", "x\n1\n", {"latent-mean"}), InputError);
}

TEST_CASE("a family known only by its ideal gives its moments and refuses the rest") {
  const std::string family = test::source_file("examples/families/continuous-bernoulli-ideal.toml");
  const Eigen::MatrixXd got =
      predict_text(plain_model({}), family, "x\n2\nNA\n-2\n", {"mean", "variance"}).values;
  CHECK(std::isnan(got(1, 0)));
  CHECK(got(2, 0) == doctest::Approx(1 - got(0, 0)).epsilon(1e-8));
  CHECK(got(0, 0) == doctest::Approx(1 / (1 - std::exp(-2)) - 0.5).epsilon(1e-8));
  CHECK(got(0, 1) == doctest::Approx(0.25 - 0.25 / std::pow(std::sinh(1), 2)).epsilon(1e-7));
  for (const std::string type : {"cdf", "quantile:0.5", "log-density"}) {
    const auto call = [&] { predict_text(plain_model({}), family, "x,y\n2,0.5\n", {type}); };
    check_mentions(test::message_of<InputError>(call), {"ideal", "base"});
  }
}

TEST_CASE("a row that cannot be predicted keeps its line, and a warning says why") {
  Model model = plain_model({1});
  model.fit.covariates = {"x", "unused", "gb"};
  model.fit.steps[0].estimate.coefficients = vector_of({1, 0, -1});
  model.coding.factors = {{"g", {"a", "b"}, {"gb"}}};
  model.coding.offset = "o";
  const std::string rows = "o,g,x\n0,a,-1\n0,z,-1\n0,a,NA\n,,\n0,a,1\n-2,b,-1\n0,a,1e308\n";
  const Predictions got = predict_text(model, "gamma", rows, {"mean"});
  CHECK(to_csv(got) == "mean\n2\nNA\nNA\nNA\nNA\n0.5\nNA\n");
  std::string warnings;
  for (const std::string& warning : got.warnings) {
    warnings += warning + "\n";
  }
  check_mentions(
      warnings, {"line 3): column 'g' has a level unseen in the fit: 'z'",
                 "line 4): column 'x' has a missing value", "line 6): the parameters are outside"});

  const auto refusal = [&](const std::string& text, const std::string& type) {
    return test::message_of<InputError>([&] { predict_text(model, "gamma", text, {type}); });
  };
  check_mentions(refusal("o,g\n0,a\n", "mean"), {"no column 'x'"});
  check_mentions(refusal("o,g,x\n0,a,1\n0,a,one\n", "mean"), {"line 3", "'one'"});
  check_mentions(refusal(rows, "cdf"), {"no column 'y'"});
  check_mentions(refusal(rows, "meen"), {"did you mean 'mean'"});
  check_mentions(refusal(rows, "quantile"), {"quantile:0.9"});
  check_mentions(refusal(rows, "quantile:1"), {"between 0 and 1"});
}

TEST_CASE("a level that looks like a number is matched in a column of numbers") {
  Model model = plain_model({-0.5});
  model.fit.covariates = {"g007"};
  model.coding.factors = {{"g", {"0", "007"}, {"g007"}}};
  CHECK(to_csv(predict_text(model, "normal", "g\n007\n0\n8\n", {"mean"})) == "mean\n1\n0\nNA\n");
}

// A file as format 1 first wrote it. It must stay readable, so it is never regenerated.
std::string saved_model() {
  return test::read_text(test::source_file("tests/data/model-format-1.json"));
}

// The values are from R's predict.glm, for the Poisson fits of tests/data/regressions.csv.
TEST_CASE("a saved model of format 1 predicts as R's glm does, at any step") {
  const Model model = parse_model(saved_model(), "model.json");
  const Table table = parse_table("group,exposure,age,dose\nC,0.5,40,12\n", "new.csv");
  const auto mean = [&](const PredictOptions& options) {
    return predict(model, *restore_family(model.fit.family), table, options).values(0);
  };
  PredictOptions options;
  CHECK(mean(options) == doctest::Approx(7.140796322255).epsilon(1e-8));
  options.step = 0;
  CHECK(mean(options) == doctest::Approx(7.41628662998).epsilon(1e-8));
  options.step = 5;
  check_mentions(test::message_of<InputError>([&] { mean(options); }), {"step 5", "0 to 4"});
}

TEST_CASE("a model file reads back exactly") {
  const std::string text = to_json(parse_model(saved_model(), ""));
  CHECK(to_json(parse_model("\xEF\xBB\xBF" + text, "")) == text);
  check_mentions(text, {"\"offset\": \"exposure\"", "\"groupC\"", "\"criterion\": \"bic\""});
}

TEST_CASE("a malformed model, or one of a newer format, is refused with the key") {
  const auto refusal = [](const std::string& from, const std::string& to) {
    std::string text = saved_model();
    text.replace(text.find(from), from.size(), to);
    return test::message_of<InputError>([&] { parse_model(text, "model.json"); });
  };
  check_mentions(refusal("\"format\": 1", "\"format\": 3"), {"model.json", "format 3", "newer"});
  check_mentions(refusal("\"format\": 1", "\"format\": \"1\""), {"'format'", "number"});
  check_mentions(refusal("\"intercept\"", "\"constant\""), {"'steps[0]'", "'intercept'"});
  check_mentions(refusal("\"extra\": []", "\"extra\": [1]"), {"'steps[0].extra'"});
  check_mentions(refusal("\"coefficients\": {", "\"coefficients\": {\"new\": 1,"), {"no other"});
  check_mentions(refusal("\"step\": ", "\"step\": 9"), {"'selected.step'", "0 to 4"});
  check_mentions(refusal("\"a\",", ""), {"'factors[0]'", "level"});
  check_mentions(refusal("\"rows_used\"", R"("response_levels": ["a", "b", "c"], "rows_used")"),
                 {"'response_levels'", "two entries"});
  check_mentions(refusal("\"rows_used\": ", "\"rows_used\": 1e9"), {"model.json"});
  for (const std::string& text : {std::string(), std::string("x,y\n1,2\n"), std::string("[]"),
                                  saved_model().substr(0, 900), std::string(200'000, '[')}) {
    CHECK_THROWS_AS(parse_model(text, ""), InputError);
  }
}

}  // namespace
}  // namespace helars
