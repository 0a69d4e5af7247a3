#include <doctest/doctest.h>
#include <cmath>
#include <nlohmann/json.hpp>

#include "tests/support/messages.hpp"
#include "tests/support/program.hpp"

namespace helars::test {
namespace {

TEST_CASE("paths with the log link are those of plain sums and quadrature") {
  for (const std::string name :
       {"articles.com-poisson", "articles.negative-binomial_2.5", "diabetes.truncated-normal"}) {
    CAPTURE(name);
    const auto want =
        nlohmann::json::parse(read_text(source_file("tests/data/" + name + ".log.json")));
    std::vector<std::string> call = want["arguments"];
    call.insert(call.begin(),
                {"fit", source_file("examples/" + want["data"].get<std::string>()), "--json"});
    const auto got = nlohmann::json::parse(run_helars(call).out);
    CHECK(got["format"] == 2);
    REQUIRE(got["order"] == want["order"]);
    for (std::size_t k = 0; k < want["steps"].size(); ++k) {
      const nlohmann::json& step = want["steps"][k];
      CHECK(std::abs(got["steps"][k]["divergence"].get<double>() -
                     step["divergence"].get<double>()) < 1e-6);
      for (const auto& [covariate, value] : step["coefficients"].items()) {
        const double difference =
            got["steps"][k]["coefficients"][covariate].get<double>() - value.get<double>();
        CHECK(std::abs(difference) * got["spreads"][covariate].get<double>() < 1e-7);
      }
    }
  }
}

TEST_CASE("a second mode that drifts away from the data is named") {
  const Outcome refused = run_helars({"fit", source_file("examples/articles.csv"), "--response",
                                      "art", "--family", "exp-poly:3", "--link", "log"});
  CHECK(refused.exit_code == 3);
  check_mentions(refused.err, {"no maximum", "second mode", "canonical link"});
}

nlohmann::json of_degree_8(const std::string& data, const std::string& response,
                           const std::string& link) {
  const Outcome outcome =
      run_helars({"fit", source_file("examples/" + data), "--response", response, "--family",
                  "exp-poly:8", "--link", link, "--json"});
  REQUIRE(outcome.exit_code == 0);
  return nlohmann::json::parse(outcome.out);
}

// Without covariates a link changes nothing.
TEST_CASE("a search reaches the edge past a far mode that lives on there") {
  const auto canonical = of_degree_8("articles.csv", "art", "canonical")["steps"].back();
  const auto linked = of_degree_8("articles.csv", "art", "inverse-square")["steps"].back();
  CHECK(canonical["extra"].back() == 0);
  CHECK(std::abs(linked["log_likelihood"].get<double>() -
                 canonical["log_likelihood"].get<double>()) < 1e-6);
}

TEST_CASE("of several far modes, steps follow the outermost") {
  CHECK(of_degree_8("hair-eye.csv", "Freq", "canonical")["diagnostics"]["quadratures"] < 1500);
}

// Where a likelihood has several maxima, rounding must not choose between them.
void check_step(const std::string& data, const std::string& response, const std::string& family,
                const std::string& link, int step, double log_likelihood) {
  for (const char* tolerance : {"1e-7", "1.5e-8", "1e-8"}) {
    const Outcome outcome =
        run_helars({"fit", source_file(data), "--response", response, "--family", family, "--link",
                    link, "--select", "none", "--tolerance", tolerance, "--json"});
    REQUIRE(outcome.exit_code == 0);
    const auto found = nlohmann::json::parse(outcome.out)["steps"][step]["log_likelihood"];
    CHECK(std::abs(found.get<double>() - log_likelihood) < 1e-4);
  }
}

TEST_CASE("a projection whose start lies far up a wall goes by halves") {
  check_step("examples/cpus.csv", "perf", "exp-poly:8", "inverse", 3, -1090.68274);
}

TEST_CASE("a start that is predicted to stay on an edge does so exactly") {
  check_step("tests/data/two-maxima.csv", "y", "exp-poly:4", "identity", 2, -176.52489);
}

TEST_CASE("a solve for s leaves a bracket that came from another local minimum") {
  check_step("tests/data/two-branches.csv", "y", "exp-poly:8", "inverse", 4, -167.05584);
}

// The values are those of whole projections. Quasi-Newton steps alone end on a flat stretch with
// the one link, and at a saddle with the other.
TEST_CASE("a solve along the wall of a far mode reaches its minimum") {
  const Outcome data = run_helars({"simulate", "--family", "truncated-normal", "--rows", "100",
                                   "--correlation", "0.5", "--seed", "1", "--intercept=1.5",
                                   "--extra=-0.5", "--coefficients=0.35355,0,-0.70711,0"});
  for (const auto& [link, slope] : {std::pair("identity", 0.22676764294), {"log", 0.14957495056}}) {
    const Outcome outcome = run_helars(
        {"fit", "-", "--response", "Y", "--family", "exp-poly-real:6", "--link", link, "--json"},
        data.out);
    const auto step = nlohmann::json::parse(outcome.out)["steps"][1];
    CHECK(std::abs(step["coefficients"]["X1"].get<double>() - slope) < 1e-9);
  }
}

nlohmann::json empty_model(const std::string& family, const std::string& link) {
  const Outcome outcome =
      run_helars({"fit", source_file("examples/diabetes.csv"), "--response", "Y", "--family",
                  source_file("examples/families/" + family + ".toml"), "--link", link, "--json"});
  REQUIRE(outcome.exit_code == 0);
  return nlohmann::json::parse(outcome.out)["steps"].back();
}

TEST_CASE("a tail that is a power takes a link, though its search meets infinite means") {
  for (const std::string family : {"inverse-gamma", "pearson-iv"}) {
    CAPTURE(family);
    CHECK(std::abs(empty_model(family, "log")["log_likelihood"].get<double>() -
                   empty_model(family, "canonical")["log_likelihood"].get<double>()) < 1e-6);
  }
}

TEST_CASE("a link is refused where the data need a tail that has no mean") {
  const Outcome refused =
      run_helars({"fit", source_file("examples/diabetes.csv"), "--response", "Y", "--family",
                  source_file("examples/families/lomax.toml"), "--link", "log"});
  CHECK(refused.exit_code == 3);
  check_mentions(refused.err, {"the mean is infinite", "canonical link"});
}

TEST_CASE("a search that creeps under a distant second mode is given up") {
  const std::string slopes =
      "0.1581,0,-0.1897,0,0.2214,0,-0.2530,0,0.2846,0,"
      "-0.3162,0,0.3479,0,-0.3795,0,0.4111,0,-0.4427,0";
  const Outcome data = run_helars({"simulate", "--family", "truncated-normal", "--rows", "20000",
                                   "--correlation", "0.5", "--seed", "1", "--intercept=1.5",
                                   "--extra=-0.5", "--coefficients=" + slopes});
  const Outcome refused = run_helars(
      {"fit", "-", "--response", "Y", "--family", "exp-poly:4", "--link", "log"}, data.out);
  CHECK(refused.exit_code == 4);
  check_mentions(refused.err, {"second mode", "creeps", "canonical link"});
}

TEST_CASE("data that are drawn with a link are fitted, resampled, drawn and predicted with it") {
  const TemporaryFolder folder;
  const std::string data = folder.file("data.csv");
  const std::string model = folder.file("model.json");
  REQUIRE(run_helars({"simulate", "--family", "com-poisson", "--link", "log", "--intercept", "1",
                      "--coefficients", "0.3,0", "--extra=-2", "--rows", "2000", "--output", data})
              .exit_code == 0);
  const Outcome fitted =
      run_helars({"fit", data, "--response", "Y", "--family", "com-poisson", "--link", "log",
                  "--bootstrap", "3", "--save", model, "--diagnostics", folder.file("fit.svg")});
  check_mentions(fitted.out, {"log link", "The dispersion is", "3 replicates"});
  const auto refit = nlohmann::json::parse(read_text(model))["steps"][1]["refit"];
  const double slope = refit["coefficients"]["X1"];
  CHECK(std::abs(slope - 0.3) < 4 * refit["standard_errors"]["coefficients"]["X1"].get<double>());
  CHECK(std::abs(refit["shape"]["estimate"].get<double>() - 2) <
        4 * refit["shape"]["standard_error"].get<double>());

  const Outcome predicted = run_helars({"predict", model, "-"}, "X1\n2\n");
  CHECK(std::stod(predicted.out.substr(predicted.out.find('\n'))) ==
        doctest::Approx(std::exp(refit["intercept"].get<double>() + 2 * slope)).epsilon(1e-12));
  const Outcome refused =
      run_helars({"simulate", "--family", "poisson", "--link", "identity", "--coefficients", "1"});
  CHECK(refused.exit_code == 2);
  check_mentions(refused.err, {"identity", "row"});
}

// The maxima are those of Nelder and Mead's search on the textbook likelihoods, from twelve starts.
TEST_CASE(
    "a path goes on where a start leaves the range of the mean, and tells of a greater maximum") {
  const auto full_model = [](const std::string& family) {
    const Outcome outcome =
        run_helars({"fit", source_file("examples/articles.csv"), "--response", "art", "--family",
                    family, "--link", "inverse-square", "--json"});
    REQUIRE(outcome.exit_code == 0);
    return std::pair(nlohmann::json::parse(outcome.out)["steps"][0], outcome.err);
  };
  const auto [exponential, silence] = full_model("truncated-normal");
  CHECK(std::abs(exponential["log_likelihood"].get<double>() + 1363.732094) < 1e-6);
  CHECK(silence.empty());

  const auto [poisson, warning] = full_model("poisson");
  CHECK(std::abs(poisson["log_likelihood"].get<double>() + 1685.642821) < 1e-6);
  CHECK(std::abs(poisson["refit"]["log_likelihood"].get<double>() + 1682.506115) < 1e-6);
  check_mentions(warning, {"several maxima", "greater by 3.14"});
}

TEST_CASE("a refusal says so if only a refit has no estimate, and how to get the path") {
  std::vector<std::string> call{"fit",        source_file("examples/articles.csv"),
                                "--response", "art",
                                "--family",   "exp-poly:3",
                                "--link",     "sqrt"};
  const Outcome refused = run_helars(call);
  CHECK(refused.exit_code == 3);
  check_mentions(refused.err, {"in the refit of a smaller model", "use --select none"});
  call.insert(call.end(), {"--select", "none"});
  CHECK(run_helars(call).exit_code == 0);
}

TEST_CASE("a study compares links, and does not resume with another") {
  const TemporaryFolder folder;
  const auto study = [&](const std::string& other) {
    const std::string text =
        "format = 1\nreplicates = 4\nrows = [200]\n"
        R"(fit = ["gamma", {family = "gamma", link = ")" +
        other +
        "\"}]\n"
        "[[truth]]\nfamily = 'gamma'\nlink = 'log'\ncoefficients = [0.5, 0]\nextra = [4]\n";
    return run_helars(
        {"study", folder.write("study.toml", text), "--output", folder.file("results")});
  };
  const Outcome first = study("canonical");
  CHECK(first.exit_code == 0);
  check_mentions(first.out, {"gamma, log link"});
  check_mentions(study("inverse").err, {"the study has changed"});
  check_mentions(study("logit").err, {"line 4", "cannot suit"});
}

TEST_CASE("a file that has the name of a newer built-in family is still that file") {
  const TemporaryFolder folder;
  folder.write("beta", "support = [0, 1]\nstatistics = ['y']\nparameters = ['a']\nbase = '1'");
  const Outcome outcome = run_in_shell("cd " + shell_word(folder.file("")) + " && \"$@\"",
                                       {"eval", "--family", "beta", "--at=1"});
  check_mentions(outcome.out, {"0.541324854"});
}

}  // namespace
}  // namespace helars::test
