#include <doctest/doctest.h>
#include <helars/dmodule/parser.hpp>
#include <helars/dmodule/vector_system.hpp>

namespace helars::test {
namespace {

VectorSystem system_on_box(const std::vector<std::string>& statistics, bool bounded) {
  const Variables y = make_variables({"u", "v"});
  VectorIntegrand integrand{{{y[0]}, {y[1]}}, {}};
  if (bounded) {
    integrand.box = {{y[0], 0, 1}, {y[1], -1, 2}};
  }
  Variables parameters;
  for (const std::string& text : statistics) {
    integrand.statistics.push_back(parse_expression(text, y));
    parameters.emplace_back("x" + std::to_string(parameters.size()));
  }
  return {integrand, parameters};
}

// Whether dP_i/dx_j + P_i P_j is symmetric in i and j, exactly, at a rational point.
bool is_integrable(const VectorSystem& system) {
  GiNaC::exmap point;
  for (int k = 0; const GiNaC::symbol& x : system.variables) {
    point[x] = GiNaC::numeric(7 * k * k + 3, 11 + k);
    ++k;
  }
  const auto at_point = [&](const GiNaC::ex& m) {
    return GiNaC::ex_to<GiNaC::matrix>(m.subs(point));
  };
  const auto second = [&](std::size_t i, std::size_t j) {
    return at_point(GiNaC::ex(system.matrices[i]).diff(system.variables[j]))
        .add(at_point(system.matrices[i]).mul(at_point(system.matrices[j])));
  };
  for (std::size_t i = 0; i < system.variables.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (!second(i, j).sub(second(j, i)).is_zero_matrix()) {
        return false;
      }
    }
  }
  return true;
}

TEST_CASE("a system has a solution for each critical point on each face, and is integrable") {
  struct Case {
    std::vector<std::string> statistics;
    bool bounded;
    std::size_t rank;
  };
  for (const Case& one : {Case{{"u", "v", "u^2", "u*v", "v^2"}, true, 1 + 4 + 4},
                          Case{{"u", "v", "u^2", "u*v", "v^2"}, false, 1},
                          Case{{"u", "v"}, true, 4}, Case{{"u", "v", "u*v"}, true, 1 + 4},
                          Case{{"u", "v", "u*v", "u^3", "v^3"}, true, 4 + 4 * 2 + 4},
                          Case{{"u", "v", "u*v", "u^4", "v^2"}, false, 3}}) {
    const VectorSystem system = system_on_box(one.statistics, one.bounded);
    CHECK(system.basis.size() == one.rank);
    CHECK(is_integrable(system));
  }
}

TEST_CASE("with linear statistics alone the integral is a sum over the corners") {
  const VectorSystem system = system_on_box({"u", "v"}, true);
  const auto corner = std::ranges::find(system.basis, "M(1; u = 1, v = -1)") - system.basis.begin();
  REQUIRE(corner < 4);
  CHECK((system.normalizer[corner] + 1 / (system.variables[0] * system.variables[1]))
            .normal()
            .is_zero());
}

}  // namespace
}  // namespace helars::test
