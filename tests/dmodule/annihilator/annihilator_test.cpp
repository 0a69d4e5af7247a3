#include <doctest/doctest.h>
#include <boost/math/quadrature/exp_sinh.hpp>
#include <boost/math/quadrature/tanh_sinh.hpp>
#include <cmath>
#include <functional>
#include <helars/core/errors.hpp>
#include <helars/dmodule/annihilator.hpp>

#include "tests/support/ideals.hpp"

namespace helars {
namespace {

using doctest::Contains;

/// A function of y, once for the parser and once for the reference values.
struct Function {
  std::string text;
  std::function<double(double)> value;
};

Function power(int k) {
  return {"y^" + std::to_string(k), [k](double y) { return std::pow(y, k); }};
}

std::vector<Function> powers(int degree) {
  std::vector<Function> statistics;
  for (int k = 1; k <= degree; ++k) {
    statistics.push_back(power(k));
  }
  return statistics;
}

struct Problem {
  std::vector<Function> statistics;
  Function base;
  std::string low;  ///< Empty for an infinite end.
  std::string high;
  bool discrete = false;

  Variables parameters() const {
    std::vector<std::string> names;
    for (std::size_t i = 1; i <= statistics.size(); ++i) {
      names.push_back("x" + std::to_string(i));
    }
    return make_variables(names);
  }

  std::vector<Equation> equations(const Variables& x) const {
    Integrand integrand;
    integrand.variable = GiNaC::symbol("y");
    for (const Function& statistic : statistics) {
      integrand.statistics.push_back(parse_expression(statistic.text, {integrand.variable}));
    }
    integrand.base = parse_expression(base.text, {integrand.variable});
    if (!low.empty()) {
      integrand.low = parse_expression(low, {});
    }
    if (!high.empty()) {
      integrand.high = parse_expression(high, {});
    }
    integrand.discrete = discrete;
    return annihilator(integrand, x);
  }

  // The derivative of the integrand or of the term.
  double term(double y, const Exponents& order, const std::vector<double>& x) const {
    double exponent = 0;
    double factor = 1;
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double t = statistics[i].value(y);
      exponent += t * (discrete ? std::log(x[i]) : x[i]);
      for (int k = 0; k < order[i]; ++k) {
        factor *= discrete ? (t - k) / x[i] : t;
      }
    }
    return std::abs(exponent) < 700 ? factor * base.value(y) * std::exp(exponent) : 0;
  }

  double total(const Exponents& order, const std::vector<double>& x) const {
    const auto end = [](const std::string& text, double infinite) {
      return text.empty() ? infinite : test::value_at(parse_expression(text, {}), {}, {});
    };
    if (discrete) {
      double sum = 0;
      for (int y = static_cast<int>(std::ceil(end(low, -80))); y <= end(high, 80); ++y) {
        sum += term(y, order, x);
      }
      return sum;
    }
    const auto integrand = [&](double y) { return term(y, order, x); };
    if (low.empty() != high.empty()) {
      static boost::math::quadrature::exp_sinh<double> half_line_rule;
      return half_line_rule.integrate(integrand, end(low, -INFINITY), end(high, INFINITY), 1e-13);
    }
    static boost::math::quadrature::tanh_sinh<double> rule;
    return rule.integrate(integrand, end(low, -INFINITY), end(high, INFINITY), 1e-13);
  }
};

// The equations, and the normal form of a second derivative, hold for the numerical total.
void check(const Problem& problem, const std::vector<double>& point, int rank, int source_count) {
  CAPTURE(problem.base.text);
  CAPTURE(problem.statistics.back().text);
  CAPTURE(problem.low);
  const Variables x = problem.parameters();
  std::vector<Equation> equations = problem.equations(x);
  const GroebnerBasis basis(equations);
  CHECK(basis.rank().value_or(-1) == rank);
  CHECK(std::ssize(basis.sources()) == source_count);

  const Operator last = pow(Operator::derivative(x, x.back()), 2);
  const Equation remainder = basis.normal_form(last);
  equations.push_back({last - remainder.left, -remainder.right});
  for (const Equation& equation : equations) {
    double residual = -test::value_at(equation.right, x, point);
    double size = std::abs(residual);
    for (const auto& [order, coefficient] : equation.left.terms()) {
      const double term = test::value_at(coefficient, x, point) * problem.total(order, point);
      residual += term;
      size += std::abs(term);
    }
    CHECK(std::abs(residual) <= 1e-10 * size);
  }
}

TEST_CASE("Exponential polynomials have one source for each finite end") {
  const Function one = power(0);
  check({powers(1), one, "0", ""}, {-0.7}, 0, 1);
  check({powers(1), one, "0", "1"}, {0.7}, 0, 2);
  check({powers(2), one, "0", ""}, {0.4, -0.9}, 1, 1);
  check({powers(2), one, "", "-1/3"}, {0.4, -0.9}, 1, 1);
  check({powers(2), one, "", ""}, {0.4, -0.9}, 1, 0);
  check({powers(2), one, "-10000", "1234567/1024"}, {1e-4, -2e-8}, 1, 2);
  check({powers(4), one, "", ""}, {0.4, 0.9, -0.3, -0.5}, 3, 0);
  check({powers(8), one, "-3/4", ""}, {0.4, 0.9, -0.3, 0.1, 0.2, -0.1, 0.3, -0.5}, 7, 1);
}

TEST_CASE("A base that vanishes or is singular at an end leaves no boundary term") {
  const Function root{"(y+3)^(1/2)", [](double y) { return std::sqrt(y + 3); }};
  const Function beta{"y^2*(1-y)^(1/3)", [](double y) { return y * y * std::cbrt(1 - y); }};
  const Function pole{"y^(-1/2)", [](double y) { return 1 / std::sqrt(y); }};
  const Function steep{"(y+3/2)^(41/2)", [](double y) { return std::pow(y + 1.5, 20.5); }};
  check({powers(2), steep, "-3/2", ""}, {0.4, -0.9}, 2, 0);
  check({powers(2), steep, "1", "3"}, {0.4, -0.9}, 2, 2);
  check({powers(2), root, "-3", ""}, {0.4, -0.9}, 2, 0);
  check({powers(2), root, "1", ""}, {0.4, -0.9}, 2, 1);
  check({powers(1), beta, "0", "1"}, {1.3}, 2, 0);
  check({powers(1), pole, "0", "4"}, {1.3}, 1, 1);
  check({powers(2), power(1), "0", ""}, {0.4, -0.9}, 2, 0);
}

TEST_CASE("Any base with a rational logarithmic derivative serves") {
  const Function normal{"exp(-y^2)/sqrt(pi)",
                        [](double y) { return std::exp(-y * y) / std::sqrt(M_PI); }};
  const Function cauchy{"1/(1+y^2)", [](double y) { return 1 / (1 + y * y); }};
  const Function levy{"exp(-1/y)", [](double y) { return std::exp(-1 / y); }};
  const Function step{"abs(y)/y", [](double y) { return y < 0 ? -1.0 : 1.0; }};
  check({powers(1), normal, "-1", "2"}, {0.6}, 1, 2);
  check({powers(2), cauchy, "", ""}, {0.4, -0.9}, 3, 0);
  check({powers(1), levy, "0", ""}, {-0.6}, 2, 0);
  check({powers(1), step, "-2", "0"}, {0.6}, 1, 1);
}

TEST_CASE("Statistics may be any rational functions") {
  const Function one = power(0);
  const Function mirror{"1/(1-y)", [](double y) { return 1 / (1 - y); }};
  const Function bounded{"y/(1+y)", [](double y) { return y / (1 + y); }};
  const Function tail{"(1+y)^-3", [](double y) { return std::pow(1 + y, -3); }};
  check({{power(1), power(-1)}, one, "0", ""}, {-0.6, -1.1}, 2, 0);
  check({{power(-1), power(1)}, one, "1/2", ""}, {0.3, -1.1}, 2, 1);
  check({{power(2)}, one, "0", ""}, {-0.6}, 1, 0);
  check({{power(1), power(-1), mirror}, one, "0", "1"}, {0.5, -0.2, -0.3}, 4, 0);
  check({{bounded}, tail, "0", ""}, {0.8}, 1, 1);
}

TEST_CASE("Sums with a rational ratio of terms have their boundary terms") {
  const auto factorial = [](double y) { return std::tgamma(y + 1); };
  const Function poisson{"1/y!", [=](double y) { return 1 / factorial(y); }};
  const Function bessel{"1/y!^2", [=](double y) { return std::pow(factorial(y), -2); }};
  const Function binomial{"binomial(10, y)",
                          [=](double y) { return 3628800 / factorial(y) / factorial(10 - y); }};
  const Function mixed{"gamma(y+1/2)/y!/2^y/(y+1)", [=](double y) {
                         return factorial(y - 0.5) / factorial(y) / std::exp2(y) / (y + 1);
                       }};
  const Function odd{"1/(2*y+1)!", [=](double y) { return 1 / factorial(2 * y + 1); }};
  const Function line{"2*y-1", [](double y) { return 2 * y - 1; }};
  check({powers(1), poisson, "0", "", true}, {1.7}, 1, 0);
  check({powers(1), poisson, "5/2", "7", true}, {1.7}, 1, 1);
  check({powers(1), bessel, "0", "", true}, {1.7}, 2, 0);
  check({powers(1), binomial, "0", "10", true}, {1.7}, 1, 0);
  check({powers(1), binomial, "2", "6", true}, {1.7}, 1, 1);
  check({powers(1), mixed, "0", "", true}, {0.7}, 1, 1);
  check({powers(1), odd, "1", "", true}, {1.7}, 2, 1);
  check({powers(1), power(0), "", "3", true}, {2.7}, 0, 1);
  check({powers(1), power(-1), "1", "", true}, {0.4}, 1, 1);
  check({{line, power(1)}, poisson, "0", "", true}, {1.2, 0.7}, 1, 0);
}

TEST_CASE("An integrand outside the class is refused with the reason and a remedy") {
  const auto derive = [](const std::string& statistic, const std::string& base,
                         const std::string& high, bool discrete) {
    const Problem problem{{{statistic, {}}}, {base, {}}, "0", high, discrete};
    return problem.equations(problem.parameters());
  };
  CHECK_THROWS_WITH_AS(derive("log(y)", "1", "", false), Contains("statistic log(y)"), InputError);
  CHECK_THROWS_WITH_AS(derive("log(y)", "1", "", false), Contains("quadrature"), InputError);
  CHECK_THROWS_WITH_AS(derive("y", "1+exp(y)", "", false), Contains("logarithmic"), InputError);
  CHECK_THROWS_WITH_AS(derive("y", "1", "pi", true), Contains("limit pi"), InputError);
  CHECK_THROWS_WITH_AS(derive("y", "1/y", "", false), Contains("diverges at 0"), InputError);
  CHECK_THROWS_WITH_AS(derive("1/y", "1", "", false), Contains("diverges at inf"), InputError);
  CHECK_THROWS_WITH_AS(derive("y", "1", "-1", false), Contains("lower limit first"), InputError);
  CHECK_THROWS_WITH_AS(derive("y^2", "1", "", true), Contains("a*y + b"), InputError);
  CHECK_THROWS_WITH_AS(derive("y", "y^y", "", true), Contains("ratio"), InputError);
  CHECK_THROWS_WITH_AS(derive("y", "y!", "", true), Contains("diverges"), InputError);
  CHECK_THROWS_WITH_AS(derive("y", "1", "10^9", true), Contains("limit"), AccuracyError);
}

}  // namespace
}  // namespace helars
