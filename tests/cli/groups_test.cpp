#include <doctest/doctest.h>
#include <cmath>
#include <nlohmann/json.hpp>
#include <regex>

#include "tests/support/messages.hpp"
#include "tests/support/program.hpp"

namespace helars::test {
namespace {

Outcome fit_table(const std::string& table, const std::vector<std::string>& options) {
  std::vector<std::string> call{"fit", "-", "--response", "Freq", "--family", "poisson"};
  call.insert(call.end(), options.begin(), options.end());
  return run_helars(call, table);
}

std::string hair_and_eyes() {
  return read_text(source_file("examples/hair-eye.csv"));
}

TEST_CASE("another baseline changes neither the order nor any divergence") {
  const std::string renamed =
      std::regex_replace(std::regex_replace(hair_and_eyes(), std::regex("Black|Blue"), "z$&"),
                         std::regex("Female"), "Woman");
  for (std::vector<std::string> options : std::vector<std::vector<std::string>>{
           {"--whole-factors"},
           {"--whole-factors", "--link", "sqrt"},
           {"--interactions", "all"},
           {"--interactions", "Sex:Hair,Hair:Eye", "--keep", "Hair"},
           {"--interactions", "all", "--hierarchical"},
           {"--interactions", "all", "--hierarchical", "--method", "backward"},
           {"--interactions", "all", "--keep", "Hair,Eye,Sex", "--method", "lasso"}}) {
    CAPTURE(options.back());
    options.emplace_back("--json");
    const auto one = nlohmann::json::parse(fit_table(hair_and_eyes(), options).out);
    const auto other = nlohmann::json::parse(fit_table(renamed, options).out);
    CHECK(one["format"] == 2);
    CHECK(one["covariates"] != other["covariates"]);
    REQUIRE(one["order"] == other["order"]);
    for (std::size_t k = 0; k < one["steps"].size(); ++k) {
      CHECK(std::abs(one["steps"][k]["divergence"].get<double>() -
                     other["steps"][k]["divergence"].get<double>()) < 1e-6);
    }
  }
}

TEST_CASE("a factor that is ranked by its levels brings a mention of --whole-factors") {
  check_mentions(fit_table(hair_and_eyes(), {}).out, {"Hair and Eye", "--whole-factors"});
  const Outcome plain = fit_table(hair_and_eyes(), {"--json"});
  CHECK(nlohmann::json::parse(plain.out)["format"] == 1);
  check_mentions(plain.err, {"--whole-factors"});
  CHECK(!contains(fit_table(hair_and_eyes(), {"--keep", "Hair,Eye"}).out, "--whole-factors"));
}

TEST_CASE("the manual's contingency table is ranked, resampled, drawn and predicted") {
  const TemporaryFolder folder;
  const std::string model = folder.file("model.json");
  const Outcome ranked =
      fit_table(hair_and_eyes(), {"--interactions", "all", "--hierarchical", "--save", model,
                                  "--plot", folder.file("p.svg"), "--bootstrap", "5"});
  check_mentions(ranked.out, {"Hair:Eye      3      156.52  216.14  <- suggested", "5 replicates"});
  check_mentions(read_text(folder.file("p.svg")), {"HairRed:EyeGreen"});
  // That model has no sex, so each count is half that of its hair and eyes: 68 and 94 students.
  const std::string rows = "Hair,Eye\nBlack,Brown\nBlond,Blue\nGrey,Blue\n";
  const auto predicted = [&](const std::string& step) {
    std::istringstream lines(run_helars({"predict", model, "-", "--step", step}, rows).out);
    std::string heading;
    std::array<double, 2> means{};
    std::string last;
    lines >> heading >> means[0] >> means[1] >> last;
    return std::abs(means[0] - 34) + std::abs(means[1] - 47) < 1e-7 && last == "NA";
  };
  CHECK(predicted("3"));

  // Centred products, and the interaction without its main effects, are predicted as they were
  // fitted.
  fit_table(hair_and_eyes(), {"--interactions", "Hair:Eye", "--exclude", "Sex", "--save", model});
  CHECK(predicted("0"));
  const auto file = nlohmann::json::parse(read_text(model));
  for (int k = 0; k < 4; ++k) {
    std::istringstream lines(
        run_helars({"predict", model, "-", "--step", std::to_string(k), "--type", "log-density"},
                   hair_and_eyes())
            .out);
    lines.ignore(100, '\n');
    double sum = 0;
    for (double value = 0; lines >> value;) {
      sum += value;
    }
    CHECK(std::abs(sum - file["steps"][k]["refit"]["log_likelihood"].get<double>()) < 1e-7);
  }
}

TEST_CASE("wrong groups and interactions are refused with their names") {
  const auto refusal = [](const std::vector<std::string>& options) {
    const Outcome outcome = fit_table(hair_and_eyes(), options);
    CHECK(outcome.exit_code == 2);
    return outcome.err;
  };
  check_mentions(refusal({"--group", "Hair,Eye"}), {"size=length,width"});
  check_mentions(refusal({"--group", "g=Hair,Eyes"}), {"'Eyes'", "'Eye'"});
  check_mentions(refusal({"--group", "g=Hair", "--group", "h=Eye,Hair"}),
                 {"--group g", "--group h"});
  check_mentions(refusal({"--group", "g=Hair", "--keep", "Hair"}), {"--keep"});
  check_mentions(refusal({"--interactions", "Hair:Freq"}), {"'Hair:Freq'"});
  check_mentions(refusal({"--hierarchical"}), {"--interactions"});
  check_mentions(refusal({"--whole-factors", "--method", "dglars"}), {"'Hair'"});
  const Outcome empty_cell =
      fit_table("A,B,Freq\na,x,0\na,y,3\nb,x,4\nb,y,5\na,x,0\nb,y,2\n", {"--interactions", "all"});
  CHECK(empty_cell.exit_code == 3);
  check_mentions(empty_cell.err, {"separation", "without A:B among the interactions"});
}

TEST_CASE("the manual's wide data are ranked by the lasso and after screening, and predicted") {
  const TemporaryFolder folder;
  const std::string data = source_file("examples/gasoline.csv");
  const std::string model = folder.file("model.json");
  const auto run_fit = [&](std::vector<std::string> options) {
    options.insert(options.begin(), {"fit", data, "--response", "octane", "--family", "normal"});
    return run_helars(options);
  };
  CHECK(run_fit({}).exit_code == 3);
  check_mentions(
      run_fit({"--method", "lasso", "--plot", folder.file("p.svg"), "--save", model}).out,
      {"extended BIC", "step 9, with 7 covariates"});
  check_mentions(read_text(folder.file("p.svg")), {"Shown: steps 0 to", "of 161"});
  const auto file = nlohmann::json::parse(read_text(model));
  CHECK(file["steps"][9]["coefficients"].size() == 7);
  const auto first_mean = [&](const std::vector<std::string>& options) {
    std::vector<std::string> call{"predict", model, data};
    call.insert(call.end(), options.begin(), options.end());
    return std::stod(run_helars(call).out.substr(sizeof "mean"));
  };
  constexpr double first_octane = 85.3;
  CHECK(std::abs(first_mean({}) - first_octane) < 0.4);
  CHECK(std::abs(first_mean({"--step", "150"}) - first_octane) < 0.1);

  check_mentions(run_fit({"--screen", "10", "--select", "cv", "--save", model}).out,
                 {"10 of 401 candidates", "step 7, with 3 covariates"});
  CHECK(std::abs(first_mean({}) - first_octane) < 0.4);
  check_mentions(run_fit({"--method", "lasso", "--lambda", "1,0.5", "--csv"}).out,
                 {"step,lambda,", "\n1,0.5,"});
  check_mentions(run_fit({"--method", "lasso", "--lambda", "1,0.5", "--latex"}).out,
                 {"nm1360 & $0.5$"});
  check_mentions(run_fit({"--screen", "3", "--bootstrap", "10"}).out, {"Not picked by the lasso"});
}

TEST_CASE("a study compares methods on factors, products and skewed covariates, and resumes") {
  const TemporaryFolder folder;
  const std::string text = R"(format = 1
replicates = 10
rows = [600]
fit = ["normal", {hierarchical = true}, {method = "lasso"}, {method = "dglars", grouped = false}, {screen = 4}]
[[truth]]
family = "normal"
coefficients = [1, 0, 0, 1, 0, 1]
extra = [-0.5]
[[design]]
marginal = "lognormal"
factors = [{first = 2, last = 3}]
products = [{column = 6, of = [1, 4]}]
)";
  const std::vector<std::string> call{"study", folder.write("s.toml", text), "--output",
                                      folder.file("out")};
  const Outcome first = run_helars(call);
  const std::string summary = read_text(folder.file("out/summary.csv"));
  for (const std::string fitted : {"hierarchical", "lasso", "dglars, ungrouped", "screen 4"}) {
    CHECK(contains(summary, "normal, " + fitted + "\",true_model_on_path,NA,NA,1,"));
  }
  CHECK(run_helars(call).out == first.out);
  folder.write("s.toml", std::regex_replace(text, std::regex("lasso"), "backward"));
  check_mentions(run_helars(call).err, {"has changed"});
  folder.write("s.toml", std::regex_replace(text, std::regex(", grouped = false"), ""));
  check_mentions(run_helars(call).err, {"dglars takes no group"});
}

}  // namespace
}  // namespace helars::test
