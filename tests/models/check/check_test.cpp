#include <doctest/doctest.h>
#include <helars/core/errors.hpp>
#include <helars/models/check.hpp>
#include <helars/models/families.hpp>
#include <helars/models/family_definition.hpp>

#include "check/sweep_check.hpp"
#include "tests/support/datasets.hpp"
#include "tests/support/files.hpp"

using namespace helars;

namespace {

std::string path_of(const std::string& name) {
  return test::source_file("examples/families/" + name + ".toml");
}

struct Mistake {
  std::string example;
  std::string right;
  std::string wrong;
  std::string blamed;  ///< What the message must hold.
};

FamilyDefinition with(const Mistake& mistake, const std::string& first_line = "") {
  std::string text = test::read_text(path_of(mistake.example));
  text.replace(text.find(mistake.right), mistake.right.size(), mistake.wrong);
  return parse_family_definition(first_line + text, "wrong.toml");
}

const std::vector<Mistake> wrong_signs = {
    {"truncated-normal-ideal", "Dx2 - ", "Dx2 + ", "operator 1"},
    {"truncated-normal-ideal", "x1 + 2", "x1 - 2", "operator 2"},
    {"truncated-normal-ideal", "= -1", "= 1", "operator 2"},
    {"continuous-bernoulli-ideal", "2 - x", "2 + x", "operator 1"},
    {"continuous-bernoulli-ideal", "+ (2", "- (2", "operator 1"},
    {"continuous-bernoulli-ideal", "Dx - 1", "Dx + 1", "operator 1"},
    {"bessel-count-ideal", "+ Dz", "- Dz", "operator 1"},
    {"bessel-count-ideal", "Dz - 1", "Dz + 1", "operator 1"},
    {"halphen-ideal", "Da - b", "Da + b", "operator 2"},
    {"halphen-ideal", "Db - 1", "Db + 1", "operator 1"}};

}  // namespace

TEST_CASE("every example passes the check") {
  for (const auto& entry :
       std::filesystem::directory_iterator(test::source_file("examples/families"))) {
    CAPTURE(entry.path());
    const FamilyCheck report = check_family(entry.path());
    REQUIRE(report.findings.at(0).topic == "route");
    CHECK((report.rank >= 1) == (report.findings[0].result == "holonomic"));
  }
}

TEST_CASE("the built-in families pass the check, with their known ranks") {
  CHECK(check_family("normal").rank == 1);
  CHECK(check_family("truncated-normal:0:1").rank == 3);
  CHECK(check_family("exp-poly:4").rank == 4);
  CHECK(check_family("exp-poly-real:4").rank == 3);
  CHECK(check_family("poisson").rank == 1);
  CHECK(check_family("gamma").rank == 1);
}

TEST_CASE("a wrong sign is blamed on its operator with no integrand, before any fit") {
  for (const Mistake& mistake : wrong_signs) {
    INFO(mistake.example, ": ", mistake.wrong);
    CHECK_THROWS_WITH_AS(make_family(with(mistake)),
                         doctest::Contains(("a sign in " + mistake.blamed).c_str()), InputError);
  }
}

TEST_CASE("a wrong sign is blamed on its operator by quadrature") {
  for (const Mistake& mistake : wrong_signs) {
    INFO(mistake.example, ": ", mistake.wrong);
    const std::string base = mistake.example.starts_with("bessel") ? "1/factorial(y)^2" : "1";
    CHECK_THROWS_WITH_AS(check_family(with(mistake, "base = '" + base + "'\n")),
                         doctest::Contains(("wrong.toml: " + mistake.blamed).c_str()), InputError);
  }
}

TEST_CASE("quadrature accepts right initial values, and names a wrong one") {
  CHECK(check_family(with({"truncated-normal-ideal", "pi", "pi", ""}, "base = 1\n")).rank == 2);
  CHECK_THROWS_WITH_AS(
      check_family(with({"continuous-bernoulli-ideal", "\"Dx\" = \"1\"", "Dx = '1001/1000'", ""},
                        "base = 1\n")),
      doctest::Contains("initial value of \"Dx\""), InputError);
}

TEST_CASE("what an ideal lacks is named") {
  const std::vector<Mistake> omissions = {
      {"truncated-normal-ideal", "\"Dx2 - Dx1^2\", ", "", "infinite rank"},
      {"truncated-normal-ideal", "[0, -1]", "[0, 1]", "outside the 'domain'"},
      {"truncated-normal-ideal", "sqrt(pi)/2", "0.886", "too short"},
      {"continuous-bernoulli-ideal", ", \"Dx\" = \"1\"", "", "too few initial values"}};
  for (const Mistake& mistake : omissions) {
    CHECK_THROWS_WITH_AS(check_family(with(mistake)), doctest::Contains(mistake.blamed.c_str()),
                         InputError);
  }
}

TEST_CASE("an ideal alone is checked for its rank") {
  const std::string start = "parameters = ['x', 'y']\noperators = ";
  CHECK(check_family(parse_family_definition(start + "['Dx - y', 'Dy - x']", "")).rank == 1);
  CHECK_THROWS_WITH_AS(check_family(parse_family_definition(start + "['Dx - y', 'Dy + x']", "")),
                       doctest::Contains("rank 0"), InputError);
}

TEST_CASE("the tutorial's two routes give one path") {
  const Dataset data = test::diabetes();
  const Fit from_integrand = test::fit_path(data, *make_family(path_of("halphen")));
  const Fit from_ideal = test::fit_path(data, *make_family(path_of("halphen-ideal")));
  REQUIRE(from_ideal.order == from_integrand.order);
  CHECK(test::path_distance(from_ideal, from_integrand) < 1e-7);
  CHECK(from_ideal.diagnostics.work.quadratures == 0);
}

TEST_CASE("the check sweeps a whole curve, and finds one that belongs to another family") {
  for (const std::string name : {"halphen", "halphen-ideal", "bessel-count"}) {
    const std::string result = check_family(path_of(name)).findings.back().result;
    CAPTURE(result);
    CHECK(test::contains(result, "at 16 points"));
    CHECK(std::stoi(result.substr(result.find(';') + 1)) > 50);
  }
  CHECK_THROWS_WITH_AS(detail::test_sweep(family_definition("weighted-truncated-normal:0.5"),
                                          *make_family("truncated-normal")),
                       doctest::Contains("on a curve"), InputError);
}
