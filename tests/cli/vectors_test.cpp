#include <doctest/doctest.h>
#include <cmath>
#include <nlohmann/json.hpp>
#include <sstream>

#include "tests/support/messages.hpp"
#include "tests/support/program.hpp"

namespace helars::test {
namespace {

std::string refused_with(int exit_code, const std::vector<std::string>& call,
                         const std::string& input = "") {
  const Outcome outcome = run_helars(call, input);
  CHECK_MESSAGE(outcome.exit_code == exit_code, outcome.err);
  return outcome.err;
}

TEST_CASE("the manual's commands for vectors and graphs print what it shows") {
  const TemporaryFolder folder;
  std::istringstream page(read_text(source_file("docs/vectors.md")));
  Outcome last;
  int commands = 0;
  for (std::string line; std::getline(page, line);) {
    if (line.starts_with("    $ helars ")) {
      last = run({"sh", "-c", R"(cd "$1" && ln -sfn "$2" examples && "$3")" + line.substr(12), "sh",
                  folder.path(), source_file("examples"), HELARS_PROGRAM});
      CHECK_MESSAGE(last.exit_code == 0, line, last.err);
      ++commands;
    } else if (line.starts_with("    ") && commands > 0) {
      check_mentions(last.out, {line.substr(4)});
    }
  }
  CHECK(commands >= 7);
  check_mentions(read_text(folder.file("graph.svg")), {"Step 4: 6 edges", ">algebra:analysis<"});
}

TEST_CASE("a saved vector model predicts the rows with the likelihood of its refit") {
  const std::string marks = source_file("examples/marks.csv");
  for (const auto& [data, response, family] : std::vector<std::array<std::string, 3>>{
           {marks, "mechanics,statistics", "truncated-normal"},
           {marks, "mechanics,statistics", "truncated-normal:0:100"},
           {marks, "mechanics,statistics",
            source_file("examples/families/normal-on-a-square.toml")},
           {source_file("examples/wind.csv"), "wind_dir", "von-mises:360"},
           {source_file("examples/articles.csv"), "kid5", "multinomial"}}) {
    std::vector<std::string> call{"fit",      data,   "--response", response,
                                  "--family", family, "--json"};
    if (family == "multinomial") {
      call.insert(call.end(), {"--covariates", "art,phd,ment"});
    }
    const std::string text = run_helars(call).out;
    const auto model = nlohmann::json::parse(text);
    CHECK(model["format"] == 2);
    std::istringstream lines(run_helars({"predict", "-", data, "--type", "log-density"}, text)
                                 .out.substr(sizeof "log_density"));
    double sum = 0;
    for (double value = 0; lines >> value;) {
      sum += value;
    }
    const double wanted =
        model["steps"][model["selected"]["step"].get<int>()]["refit"]["log_likelihood"];
    CHECK_MESSAGE(std::abs(sum - wanted) < 1e-7, call[5]);
  }
}

TEST_CASE("a column whose name holds a comma is one response") {
  const std::string table = "x,a,b,\"a,b\"\n1,2,1,4\n2,1,3,3\n3,5,2,9\n4,3,7,5\n5,9,4,8\n6,7,9,6\n";
  check_mentions(
      run_helars({"fit", "-", "--response", "a,b", "--family", "gamma", "--covariates", "x"}, table)
          .out,
      {"gamma regression of a,b"});
}

TEST_CASE("bad vector data are refused with their row, column or responses") {
  const auto fit_of = [](const std::string& response, const std::string& family) {
    return std::vector<std::string>{"fit", "-", "--response", response, "--family", family};
  };
  check_mentions(refused_with(2, fit_of("a,b", "truncated-normal"), "x,a,b\n1,1,2\n2,3,-0.5\n"),
                 {"line 3", "'b' is -0.5"});
  check_mentions(
      refused_with(2, fit_of("a,b", "von-mises-fisher"), "x,a,b\n1,0.71,0.71\n2,0.6,0.9\n"),
      {"line 3", "'a,b'", "unit sphere"});
  check_mentions(refused_with(2, fit_of("a", "von-mises"), "x,a\n1,3\n2,270\n"),
                 {"line 3", "von-mises:360"});
  check_mentions(refused_with(2, fit_of("a,b", "gamma"), "x,a,b\n1,1,2\n"), {"takes 1 response"});
  check_mentions(refused_with(3, fit_of("k", "multinomial"),
                              "x,z,k\n1,1,p\n2,3,q\n3,2,p\n4,1,p\n2.5,2,q\n5,3,p\n8,2,r\n9,1,r\n"),
                 {"separation", "'x'", "'r'"});
  std::string heavy = "a,b\n";
  for (int i = 1; i < 200; ++i) {
    heavy +=
        std::to_string(std::pow(200.0 / i, 0.9) - 1) + ',' + std::to_string(3 + std::sin(i)) + '\n';
  }
  check_mentions(refused_with(3, {"graph", "-", "--family", "truncated-normal"}, heavy),
                 {"singular, in 'a':"});
}

TEST_CASE("a graph keeps an edge that is named from either end, and can be cross-validated") {
  const auto graph = nlohmann::json::parse(
      run_helars({"graph", source_file("examples/marks.csv"), "--family", "normal", "--columns",
                  "statistics,mechanics,algebra", "--keep", "mechanics:statistics", "--select",
                  "cv", "--bootstrap", "3", "--json"})
          .out);
  CHECK(graph["kept"] == std::vector<std::string>{"statistics:mechanics"});
  CHECK(graph["order"].size() == 2);
  CHECK(graph["selected"]["criterion"] == "cv");
  CHECK(graph["bootstrap"]["failed"] == 0);
}

TEST_CASE("a study of vector responses finds its truth, and resumes") {
  const TemporaryFolder folder;
  const std::string study = folder.write("s.toml", R"(format = 1
replicates = 3
rows = [500]
[[truth]]
family = "truncated-normal"
dimension = 2
intercept = [0.5, 0]
coefficients = [[0.8, 0.3], [0, 0]]
extra = [-0.5, 0.2, -0.5]
[[truth]]
family = "multinomial"
coefficients = [[1, -1], [0, 0]]
)");
  const std::vector<std::string> call{"study", study, "--output", folder.file("out")};
  const Outcome first = run_helars(call);
  REQUIRE_MESSAGE(first.exit_code == 0, first.err);
  check_mentions(
      read_text(folder.file("out/summary.csv")),
      {"truncated-normal,true_model_on_path,NA,NA,1,", "multinomial,true_model_on_path,NA,NA,1,"});
  const Outcome again = run_helars(call);
  CHECK(again.out == first.out);
  check_mentions(again.err, {"resumed after 6"});
}

}  // namespace
}  // namespace helars::test
