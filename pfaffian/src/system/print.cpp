#include <helars/pfaffian/print.hpp>

#include <fmt/core.h>
#include <algorithm>
#include <helars/core/detail/json.hpp>
#include <helars/core/detail/text.hpp>
#include <helars/dmodule/detail/expression_parts.hpp>
#include <helars/dmodule/detail/notation.hpp>

namespace helars {
namespace {

using Strings = std::vector<std::string>;
using detail::join;
using detail::Json;
using detail::written;

template <class Write>
std::vector<Strings> entries(const GiNaC::matrix& matrix, const Write& write) {
  std::vector<Strings> rows(matrix.rows());
  for (unsigned j = 0; j < matrix.rows(); ++j) {
    for (unsigned k = 0; k < matrix.cols(); ++k) {
      rows[j].push_back(write(matrix(j, k)));
    }
  }
  return rows;
}

constexpr auto as_text = [](const auto& item) { return to_string(item); };
constexpr auto as_latex = [](const auto& item) { return detail::to_latex(item); };

std::vector<Operator> standard_monomials(const PfaffianSystem& system) {
  std::vector<Operator> monomials;
  for (const Exponents& exponents : system.ideal().standard_monomials()) {
    monomials.push_back(Operator::monomial(system.variables(), exponents));
  }
  return monomials;
}

// "f" for 1, "Dx f" for a monomial, and "(x*Dx + 1) f" for a sum.
std::string applied_to_f(const std::string& op) {
  if (op == "1") {
    return "f";
  }
  const bool is_sum = op.find(" + ") != std::string::npos || op.find(" - ") != std::string::npos;
  return is_sum ? "(" + op + ") f" : op + " f";
}

std::string state_text(const PfaffianSystem& system) {
  return "(" + join(written(written(system.basis(), as_text), applied_to_f), ", ") + ")";
}

// What both kinds of system print alike.
struct Matrices {
  explicit Matrices(const PfaffianSystem& system)
      : variables(system.variables()),
        constants(system.ideal().constants()),
        state(state_text(system)),
        locus(system.singular_locus()) {
    for (int i = 0; i < std::ssize(variables); ++i) {
      of.push_back(system.matrix(i));
    }
  }

  explicit Matrices(const VectorSystem& system)
      : variables(system.variables),
        state("(" + join(system.basis, ", ") + ")"),
        of(system.matrices) {
    std::vector<GiNaC::ex> all = system.normalizer;
    for (const GiNaC::matrix& matrix : of) {
      for (std::size_t i = 0; i < matrix.nops(); ++i) {
        all.push_back(matrix.op(i));
      }
    }
    locus = detail::poles(all, variables);
  }

  int rank() const { return static_cast<int>(of.front().rows()); }

  Variables variables;
  Variables constants;
  std::string state;
  std::vector<GiNaC::matrix> of;
  std::vector<GiNaC::ex> locus;
};

std::string section(const std::string& title, const Strings& lines) {
  return fmt::format("\n{}\n  {}\n", title, join(lines, "\n  "));
}

// Aligned columns where they fit a screen, and otherwise the entries that are not 0, one a line.
Strings matrix_lines(const GiNaC::matrix& matrix) {
  constexpr std::size_t screen_width = 100;
  const std::vector<Strings> rows = entries(matrix, as_text);
  std::vector<std::size_t> widths(rows.size());
  for (const Strings& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k) {
      widths[k] = std::max(widths[k], row[k].size());
    }
  }
  Strings aligned;
  Strings listed;
  for (std::size_t j = 0; j < rows.size(); ++j) {
    Strings cells;
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const std::size_t width = std::min(widths[k], screen_width);
      cells.push_back(fmt::format("{:<{}.{}}", rows[j][k], width, width));
      if (rows[j][k] != "0") {
        listed.push_back(fmt::format("[{},{}] = {}", j + 1, k + 1, rows[j][k]));
      }
    }
    aligned.push_back("[ " + join(cells, "   ") + " ]");
  }
  if (listed.empty()) {
    return {"0"};
  }
  return aligned.front().size() < screen_width ? aligned : listed;
}

Json json_line(const Strings& texts) {
  return Json(texts).on_one_line();
}

// The exponents of the basis, or null when it holds anything but monomials.
Json json_basis(const PfaffianSystem& system) {
  Json monomials = Json::List();
  for (const Operator& op : system.basis()) {
    if (op.terms().size() != 1 || !op.terms().begin()->second.is_equal(1)) {
      return {};
    }
    monomials.push_back(op.terms().begin()->first);
  }
  return std::move(monomials).on_one_line();
}

std::string latex_display(const Strings& lines) {
  return "\\begin{gather*}\n" + join(lines, " \\\\\n") + "\n\\end{gather*}\n";
}

std::string latex_equations(const GroebnerBasis& basis) {
  return latex_display(written(basis.equations(), [](const Equation& equation) {
    return fmt::format("\\left({}\\right) f = {}", as_latex(equation.left),
                       as_latex(equation.right));
  }));
}

// What a point holds in the C++ header: the variables, and then the constants.
Variables coordinates(const Matrices& system) {
  Variables symbols = system.variables;
  symbols.insert(symbols.end(), system.constants.begin(), system.constants.end());
  return symbols;
}

std::string cpp_case(const Matrices& system, int variable) {
  const Variables symbols = coordinates(system);
  const auto write = [&](const GiNaC::ex& entry) { return detail::to_cpp(entry, symbols); };
  const std::vector<Strings> rows = entries(system.of[variable], write);
  std::string text = fmt::format("    case {}:\n", variable);
  for (int j = 0; j < system.rank(); ++j) {
    for (int k = 0; k < system.rank(); ++k) {
      if (!system.of[variable](j, k).is_zero()) {
        text += fmt::format("      p[{}][{}] = {};\n", j, k, rows[j][k]);
      }
    }
  }
  return text + "      break;\n";
}

constexpr std::string_view cpp_template =
    R"(// The Pfaffian system dQ/dx[i] = matrix(i, x) Q, as derived by helars.
//   x = ({variables})
//   Q = {state}
// {singularities}
#ifndef HELARS_DERIVED_PFAFFIAN_HPP
#define HELARS_DERIVED_PFAFFIAN_HPP

#include <array>
#include <cmath>

namespace pfaffian {{

constexpr int variable_count = {variable_count};
constexpr int rank = {rank};

using Point = std::array<double, variable_count{constants}>;
using State = std::array<double, rank>;
using Matrix = std::array<State, rank>;

inline Matrix matrix(int variable, [[maybe_unused]] const Point& x) {{
  Matrix p{{}};
  switch (variable) {{
{cases}  }}
  return p;
}}

// dQ/dt on a path that passes x with dx/dt = velocity.
inline State right_hand_side(const Point& x, const Point& velocity, const State& q) {{
  State slope{{}};
  for (int i = 0; i < variable_count; ++i) {{
    if (velocity[i] == 0) {{
      continue;
    }}
    const Matrix p = matrix(i, x);
    for (int j = 0; j < rank; ++j) {{
      for (int k = 0; k < rank; ++k) {{
        slope[j] += velocity[i] * p[j][k] * q[k];
      }}
    }}
  }}
  return slope;
}}

}}  // namespace pfaffian

#endif
)";

std::string cpp_header(const Matrices& system) {
  std::string cases;
  for (int i = 0; i < std::ssize(system.variables); ++i) {
    cases += cpp_case(system, i);
  }
  const Strings locus = written(system.locus, as_text);
  const std::string singularities =
      locus.empty() ? "It is nowhere singular."
                    : "It is singular where one of these is 0:\n//   " + join(locus, "\n//   ");
  const std::size_t count = system.constants.size();
  return fmt::format(
      cpp_template, fmt::arg("variables", join(written(coordinates(system), as_text), ", ")),
      fmt::arg("constants", count == 0 ? "" : fmt::format(" + {} /* constants */", count)),
      fmt::arg("state", system.state), fmt::arg("singularities", singularities),
      fmt::arg("variable_count", system.variables.size()), fmt::arg("rank", system.rank()),
      fmt::arg("cases", cases));
}

// Each of these sets what is particular to a kind of system before the matrices.

std::string whole_text(const Matrices& system, const std::string& particular) {
  std::string text = fmt::format("A holonomic system of rank {} in {}\n", system.rank(),
                                 join(written(system.variables, as_text), ", "));
  if (!system.constants.empty()) {
    text +=
        section("Constants, taken as generic", {join(written(system.constants, as_text), ", ")});
  }
  text += particular + section("Pfaffian system", {"Q = " + system.state});
  for (int i = 0; i < std::ssize(system.variables); ++i) {
    text += section(fmt::format("dQ/d{} = P Q, where P is", system.variables[i].get_name()),
                    matrix_lines(system.of[i]));
  }
  const Strings locus =
      written(system.locus, [](const GiNaC::ex& pole) { return to_string(pole) + " = 0"; });
  return text + section("Singular locus", locus.empty() ? Strings{"empty"} : locus);
}

std::string whole_json(const Matrices& system, const std::function<void(Json&)>& add_particular) {
  Json json;
  json["parameters"] = json_line(written(system.variables, as_text));
  if (!system.constants.empty()) {
    json["constants"] = json_line(written(system.constants, as_text));
  }
  json["rank"] = system.rank();
  add_particular(json);
  for (int i = 0; i < std::ssize(system.variables); ++i) {
    json["matrices"][as_text(system.variables[i])] =
        Json::list(entries(system.of[i], as_text), json_line);
  }
  json["singular_locus"] = written(system.locus, as_text);
  return json.pretty();
}

std::string whole_latex(const Matrices& system, const std::string& particular,
                        const Strings& state) {
  constexpr int amsmath_columns = 10;
  std::string text = "% This fragment needs the package amsmath.\n";
  if (system.rank() > amsmath_columns) {
    text += fmt::format("\\setcounter{{MaxMatrixCols}}{{{}}}\n", system.rank());
  }
  Strings lines;
  for (int i = 0; i < std::ssize(system.variables); ++i) {
    const Strings rows = written(entries(system.of[i], as_latex),
                                 [](const Strings& row) { return join(row, " & "); });
    lines.push_back(fmt::format("\\partial_{{{}}} Q = \\begin{{pmatrix}}\n  {}\n\\end{{pmatrix}} Q",
                                as_latex(system.variables[i]), join(rows, " \\\\\n  ")));
  }
  text += particular + fmt::format("With $Q = \\left({}\\right)^\\top$,\n", join(state, ", "));
  text += latex_display(lines);
  const Strings locus =
      written(system.locus, [](const GiNaC::ex& pole) { return as_latex(pole) + " = 0"; });
  return text + (locus.empty()
                     ? "The singular locus is empty.\n"
                     : "The system is singular where one of these holds:\n" + latex_display(locus));
}

}  // namespace

std::string to_text(const PfaffianSystem& system) {
  std::string text;
  if (!system.origin().sources().empty()) {
    const auto write = [](const Equation& equation) {
      return applied_to_f(to_string(equation.left)) + " = " + to_string(equation.right);
    };
    text += section("Inhomogeneous equations", written(system.origin().equations(), write));
  }
  text += section("Groebner basis", written(system.ideal().equations(), as_text));
  text += section("Standard monomials", {join(written(standard_monomials(system), as_text), ", ")});
  return whole_text(Matrices(system), text);
}

std::string to_json(const PfaffianSystem& system) {
  return whole_json(Matrices(system), [&](Json& json) {
    json["groebner_basis"] = written(system.ideal().equations(), as_text);
    json["basis"] = json_basis(system);
    json["basis_operators"] = json_line(written(system.basis(), as_text));
  });
}

std::string to_latex(const PfaffianSystem& system) {
  std::string text;
  if (!system.origin().sources().empty()) {
    text += "The function $f$ satisfies\n" + latex_equations(system.origin());
  }
  text += "A Gr\\\"obner basis of the annihilating ideal gives\n" + latex_equations(system.ideal());
  text += fmt::format("Its rank is ${}$, and its standard monomials are ${}$.\n", system.rank(),
                      join(written(standard_monomials(system), as_latex), ", "));
  return whole_latex(Matrices(system), text,
                     written(written(system.basis(), as_latex), applied_to_f));
}

std::string to_cpp(const PfaffianSystem& system) {
  return cpp_header(Matrices(system));
}

std::string to_text(const VectorSystem& system) {
  Strings terms;
  for (std::size_t j = 0; j < system.basis.size(); ++j) {
    if (const GiNaC::ex& share = system.normalizer[j]; !share.is_zero()) {
      terms.push_back((share.is_equal(1) ? "" : "(" + to_string(share) + ") ") + system.basis[j]);
    }
  }
  return whole_text(Matrices(system),
                    section("Moments", {"M(g; face) is the integral over that face of g times the "
                                        "exponential factor of the integrand",
                                        "A = " + join(terms, " + ")}));
}

std::string to_json(const VectorSystem& system) {
  return whole_json(Matrices(system), [&](Json& json) {
    json["moments"] = system.basis;
    json["normalizer"] = json_line(written(system.normalizer, as_text));
  });
}

std::string to_latex(const VectorSystem& system) {
  return whole_latex(
      Matrices(system),
      fmt::format("The integral is $\\left({}\\right) Q$.\n",
                  join(written(system.normalizer, as_latex), ", ")),
      written(system.basis, [](const std::string& moment) { return "\\mathit{" + moment + "}"; }));
}

std::string to_cpp(const VectorSystem& system) {
  return cpp_header(Matrices(system));
}

}  // namespace helars
