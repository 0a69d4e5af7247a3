#include <doctest/doctest.h>
#include <algorithm>
#include <nlohmann/json.hpp>
#include <numbers>

#include "tests/support/messages.hpp"
#include "tests/support/program.hpp"

namespace helars::test {
namespace {

using Json = nlohmann::json;
using Words = std::vector<std::string>;

const std::string diabetes = source_file("examples/diabetes.csv");

Words fit_call(const Words& more, const std::string& data = diabetes,
               const std::string& family = "normal") {
  Words words{"fit", data, "--response", "Y", "--family", family};
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

std::string output_of(const Words& arguments, const std::string& input = "") {
  const Outcome outcome = run_helars(arguments, input);
  REQUIRE_MESSAGE(outcome.exit_code == 0, outcome.err);
  return outcome.out;
}

std::string refusal(int exit_code, const Words& arguments, const std::string& input = "") {
  const Outcome outcome = run_helars(arguments, input);
  CHECK_MESSAGE(outcome.exit_code == exit_code, outcome.err);
  CHECK(outcome.out.empty());
  return outcome.err;
}

TEST_CASE("the program describes itself") {
  check_mentions(output_of({"--help"}), {"fit", "predict", "eval", "families", "Exit codes"});
  check_mentions(output_of({"fit", "--help"}), {"--response", "--select", "Example"});
  CHECK(output_of({"--version"}).starts_with("helars "));
  check_mentions(output_of({"families"}), {"truncated-normal", "exp-poly:K", "binomial", "gamma"});
}

TEST_CASE("a wrong call is exit 2, with the nearest right one") {
  check_mentions(refusal(2, {}), {"no command"});
  check_mentions(refusal(2, {"fti"}), {"'fti'", "'fit'"});
  check_mentions(refusal(2, {"fit", diabetes, "--family", "normal"}), {"--response"});
  check_mentions(refusal(2, {"fit", diabetes, "--respons", "Y"}), {"did you mean '--response'"});
  check_mentions(refusal(2, fit_call({"--select", "bix"})), {"'bix'", "'bic'"});
  check_mentions(refusal(2, fit_call({"--seed", "-1"})), {"--seed", "'-1'"});
  check_mentions(refusal(2, fit_call({"--threads", "2.5"})), {"--threads", "'2.5'"});
  check_mentions(refusal(2, fit_call({"--tolerance", "nan"})), {"--tolerance"});
  check_mentions(refusal(2, fit_call({"--response", "BMI"})), {"--response", "once"});
  check_mentions(refusal(2, fit_call({"--json", "--csv"})), {"--json", "--csv"});
  check_mentions(refusal(2, fit_call({"--keep", "BMI", "BP"})), {"'BP'"});
  check_mentions(refusal(2, fit_call({}, diabetes, "truncated-nromal")), {"'truncated-normal'"});
}

TEST_CASE("fit and predict read gzip on standard input, and a chosen sheet of a workbook") {
  const std::string model = output_of(fit_call({"--json"}));
  CHECK(output_of(fit_call({"--json"}, "-"), run({"gzip", "-c", diabetes}).out) == model);

  const std::string book = source_file("tests/data/tables/trial.xlsx");
  const std::string of_seven_and_eight = output_of(fit_call({"--sheet", "2024", "--json"}, book));
  const std::string means = output_of({"predict", "-", book, "--sheet", "3"}, of_seven_and_eight);
  CHECK(std::ranges::count(means, '\n') == 3);
  CHECK(std::stod(means.substr(means.find('\n'))) == doctest::Approx(7.5).epsilon(1e-12));
}

TEST_CASE("wrong data are exit 2, and data without an estimate exit 3") {
  check_mentions(refusal(2, fit_call({}, "absent.csv")), {"'absent.csv'"});
  check_mentions(refusal(2, fit_call({}, "-"), "dose,weight\n1,2\n"), {"'Y'", "dose, weight"});
  check_mentions(refusal(2, fit_call({}, "-"), "x,Y\n1,2\n2,two\n"), {"line 3", "'Y'", "'two'"});
  check_mentions(refusal(2, fit_call({}, "-", "truncated-normal"), "x,Y\n1,2\n2,-7\n"),
                 {"standard input, line 3", "-7", "support"});
  check_mentions(refusal(3, fit_call({}, "-"), "x,Y\n1,2\n2,4\n3,6\n4,8\n"), {"perfect"});
}

TEST_CASE("the diabetes command prints the paper's ranking and draws its figure") {
  const TemporaryFolder folder;
  const std::string plot = folder.file("diabetes.svg");
  const Outcome outcome = run_helars(fit_call({"--plot", plot}, diabetes, "truncated-normal"));
  CHECK(outcome.exit_code == 0);
  CHECK(outcome.err.empty());
  std::size_t place = 0;
  for (const std::string name : {"S5", "BMI", "S1", "BP", "SEX", "S2", "S6", "S4", "S3", "AGE"}) {
    place = outcome.out.find(" " + name + " ", place);
    REQUIRE(place != std::string::npos);
    CHECK(contains(read_text(plot), ">" + name + "<"));
  }
}

TEST_CASE("the JSON has the documented keys, and omits what is absent") {
  const Json full =
      Json::parse(output_of(fit_call({"--json", "--keep", "AGE", "--exclude=S1,S2"})));
  CHECK(full["format"] == 1);
  CHECK(full["rows_used"] == 442);
  CHECK(full["order"].size() == 7);
  CHECK(full["steps"][0]["removed"].is_null());
  CHECK(full["steps"][7]["coefficients"]["AGE"] != 0);
  CHECK(full["steps"][7]["refit"]["standard_errors"]["extra"][0] > 0);
  CHECK(full["selected"]["criterion"] == "bic");

  const Json bare = Json::parse(output_of(fit_call({"--json", "--select", "none"})));
  CHECK(!bare.contains("selected"));
  CHECK(!bare["steps"][0].contains("refit"));
  CHECK(Json::parse(output_of(fit_call({"--json", "--covariates", ""})))["steps"].size() == 1);
}

TEST_CASE("neither the threads nor the source of the data changes a byte") {
  CHECK(output_of(fit_call({"--json", "--select", "cv", "--threads", "1"})) ==
        output_of(fit_call({"--json", "--select", "cv", "--threads", "3"}, "-"),
                  read_text(diabetes)));
}

TEST_CASE("warnings go to standard error, and a quoted name may hold a comma") {
  const Outcome outcome = run_helars(fit_call({"--json", "--covariates", "\"a,b\", c"}, "-"),
                                     "\"a,b\",c,Y\n1,0,2\n2,0,1\n3,0,5\nNA,0,1\n5,0,4\n");
  CHECK(Json::parse(outcome.out)["dropped"] == Words{"c"});
  check_mentions(outcome.err, {"warning", "1 row", "a,b", "'c' is dropped"});
}

TEST_CASE("predict needs only the model file, even for a family from a file") {
  const TemporaryFolder folder;
  const std::string family =
      folder.write("mine.toml", read_text(source_file("examples/families/bessel-count.toml")));
  const std::string model = folder.file("model.json");
  const std::string data = "x,Y\n0,1\n0,0\n0,2\n1,2\n1,3\n1,4\n";
  output_of(fit_call({"--save", model, "--select", "none"}, "-", family), data);
  std::filesystem::remove(family);

  // The likelihood equations make each group's fitted mean its observed one.
  std::istringstream lines(output_of({"predict", model, "-"}, "x\n1\n0\n"));
  std::string header;
  double first = 0;
  double second = 0;
  lines >> header >> first >> second;
  CHECK(header == "mean");
  CHECK(first == doctest::Approx(3).epsilon(1e-7));
  CHECK(second == doctest::Approx(1).epsilon(1e-7));
  check_mentions(refusal(2, {"predict", diabetes, diabetes}), {"not a JSON model"});
}

TEST_CASE("eval gives the half-normal's constant and moments") {
  Words call{"eval", "--family", "truncated-normal", "--at=0,-0.5", "--json"};
  const Json got = Json::parse(output_of(call));
  const double pi = std::numbers::pi;
  CHECK(got["log_normalizer"].get<double>() ==
        doctest::Approx(std::log(pi / 2) / 2).epsilon(1e-10));
  CHECK(got["mean"][0].get<double>() == doctest::Approx(std::sqrt(2 / pi)).epsilon(1e-8));
  CHECK(got["covariance"][1][1].get<double>() == doctest::Approx(2).epsilon(1e-6));
  CHECK(got["diagnostics"].contains("ode_steps"));
  call.emplace_back("--sweep");
  const Json swept = Json::parse(output_of(call));
  CHECK(std::abs(swept["log_normalizer"].get<double>() - std::log(pi / 2) / 2) < 1e-10);
  CHECK(swept["diagnostics"]["ode_steps"] > 10 * swept["diagnostics"]["quadratures"].get<int>());
  check_mentions(output_of({"eval", "--family", "normal", "--at", "-1,-0.5"}), {"1.418938533"});
  check_mentions(refusal(2, {"eval", "--family", "normal", "--at=1"}), {"1 value", "y^2"});
  check_mentions(refusal(2, {"eval", "--family", "normal", "--at=1,1"}), {"domain"});
}

TEST_CASE("output never replaces the data, and a failure leaves the old file whole") {
  const TemporaryFolder folder;
  const std::string data = folder.write("data.csv", read_text(diabetes));
  check_mentions(refusal(2, fit_call({"--plot", data}, data)), {"overwrite"});
  CHECK(read_text(data) == read_text(diabetes));

  const std::string plot = folder.write("plot.svg", "old");
  const Outcome cut_short = run_in_shell("ulimit -f 2; \"$@\"", fit_call({"--plot", plot}));
  CHECK(cut_short.exit_code == 2);
  CHECK(read_text(plot) == "old");
  CHECK(std::distance(std::filesystem::directory_iterator(folder.path()), {}) == 2);
  check_mentions(output_of(fit_call({"--plot", "/dev/stdout"})), {"</svg>", "Ranking"});
}

TEST_CASE("output that cannot be written is an error") {
  const Outcome outcome = run_in_shell("\"$@\" >/dev/full", fit_call({}));
  CHECK(outcome.exit_code == 2);
  check_mentions(outcome.err, {"standard output"});
}

// The first block of the manual's page in this language.
std::string manual_code(const std::string& language) {
  const std::string page = read_text(source_file("docs/command-line.md"));
  const std::size_t start = page.find('\n', page.find("```" + language + "\n"));
  return page.substr(start, page.find("```", start) - start);
}

TEST_CASE("the manual's lines of R and Python read a result") {
  const TemporaryFolder folder;
  output_of(fit_call({"--save", folder.file("model.json")}, diabetes, "truncated-normal"));
  for (const auto& [language, interpreter] : {std::pair("r", "Rscript"), {"python", "python3"}}) {
    folder.write("script", manual_code(language));
    const Outcome outcome =
        run({"sh", "-c", "cd \"$1\" && \"$2\" script", "sh", folder.path(), interpreter});
    CHECK_MESSAGE(outcome.exit_code == 0, outcome.err);
    CHECK(outcome.out.find("S5") < outcome.out.find("AGE"));
    CHECK(contains(outcome.out.substr(outcome.out.find("AGE")), "BMI"));
  }
}

}  // namespace
}  // namespace helars::test
