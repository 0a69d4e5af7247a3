#include <doctest/doctest.h>

#include <algorithm>

#include "tests/support/program.hpp"

using namespace helars::test;

namespace {

Outcome simulate() {
  return run_helars({"simulate", "--family", "poisson", "--coefficients", "0,1", "--rows", "80",
                     "--correlation", "0.3"});
}

Outcome fit_simulated(const std::vector<std::string>& options) {
  std::vector<std::string> call{"fit", "-", "--response", "Y", "--family", "poisson"};
  call.insert(call.end(), options.begin(), options.end());
  return run_helars(call, simulate().out);
}

}  // namespace

TEST_CASE("simulate writes a table that fit reads") {
  CHECK(std::ranges::count(simulate().out, '\n') == 81);
  const Outcome fitted = fit_simulated({"--json"});
  CHECK(fitted.exit_code == 0);
  CHECK(contains(fitted.out, "\"rows_used\": 80"));
  const Outcome wrong =
      run_helars({"simulate", "--family", "poisson", "--coefficients", "1", "--copy", "2:1"});
  CHECK(wrong.exit_code == 2);
  CHECK(contains(wrong.err, "COLUMN:OF:NOISE"));
}

// The refit without covariates is then predicted to start at an intercept of -240.
TEST_CASE("one count that dwarfs the others does not stop backward elimination") {
  const Outcome data = run_helars(
      {"simulate", "--family", "poisson", "--coefficients", "0.3,0,0,0.3,0,0,0.3,0", "--marginal",
       "lognormal", "--correlation", "0.9", "--rows", "400", "--seed", "1", "--replicate", "22"});
  const Outcome fitted = run_helars(
      {"fit", "-", "--response", "Y", "--family", "poisson", "--method", "backward"}, data.out);
  CHECK(fitted.exit_code == 0);
  CHECK(contains(fitted.out, "(none)"));
}

TEST_CASE("the bootstrap is in the table, the picture and a model file that predict still reads") {
  const TemporaryFolder folder;
  const Outcome fitted = fit_simulated(
      {"--bootstrap", "20", "--plot", folder.file("p.svg"), "--save", folder.file("m.json")});
  CHECK(contains(fitted.out, "Bootstrap: 20 replicates"));
  CHECK(contains(read_text(folder.file("p.svg")), "20 replicates"));
  CHECK(contains(read_text(folder.file("m.json")), "\"rank_shares\""));
  CHECK(run_helars({"predict", folder.file("m.json"), "-"}, simulate().out).exit_code == 0);
  CHECK(fit_simulated({"--bootstrap", "0"}).exit_code == 2);
}

TEST_CASE("study writes its results, and a second run only reads its journal") {
  const TemporaryFolder folder;
  const std::vector<std::string> call{"study", source_file("examples/studies/small.toml"),
                                      "--output", folder.file("out")};
  const Outcome first = run_helars(call);
  CHECK(first.exit_code == 0);
  CHECK(contains(read_text(folder.file("out/summary.csv")), ",true_model_chosen,"));
  CHECK(contains(read_text(folder.file("out/replicates.csv")), ",200,normal,50,X4,"));
  CHECK(contains(read_text(folder.file("out/study.svg")), "</svg>"));
  const Outcome second = run_helars(call);
  CHECK(second.out == first.out);
  CHECK(contains(second.err, "resumed after 100 finished data sets"));
  CHECK(run_helars({"study", folder.file("absent.toml")}).exit_code == 2);
}
