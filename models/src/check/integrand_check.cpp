#include "integrand_check.hpp"

#include <cln/cln.h>
#include <fmt/core.h>
#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>
#include <helars/pfaffian/detail/precise_number.hpp>

#include "domain/symbolic_tools.hpp"
#include "probes.hpp"

namespace helars::detail {
namespace {

/// Tails are kept far out, for the high moments in an operator. A point with a greater error is
/// left out, since its allowance() would pass a wrong third digit.
const QuadratureOptions for_checking{.negligible = 1e-40, .largest_error = 1e-6};

/// A right side and A may each overflow a double. Their ratio needs only a double's digits.
constexpr int ratio_bits = 64;

}  // namespace

IntegrandCheck::IntegrandCheck(const FamilyDefinition& definition,
                               const std::vector<double>& reaches)
    : definition_(definition), domain_(definition), density_(definition.integrand()) {
  const Eigen::VectorXd start = domain_.start(Eigen::VectorXd::Ones(density_.statistic_count()));
  const std::optional<Sample> center = sample(start);
  if (!center) {
    throw InputError(
        fmt::format("quadrature reaches no accurate value at {}; if the integral diverges there, "
                    "give the 'domain' on which it does not",
                    point_text(definition, start)));
  }
  const Anchor there = summarize(density_, center->measure, {});
  for (const Eigen::VectorXd& probe : probes_around(start, there, domain_, reaches)) {
    if (std::optional<Sample> next = sample(probe)) {
      samples_.push_back(std::move(*next));
    }
  }
}

std::optional<IntegrandCheck::Sample> IntegrandCheck::sample(
    const Eigen::VectorXd& parameters) const {
  if (!parameters.allFinite() || !domain_.contains(parameters)) {
    return std::nullopt;
  }
  std::optional<NodeSet> measure = integrate(density_, parameters, for_checking);
  if (!measure) {
    return std::nullopt;
  }
  return Sample{parameters, std::move(*measure)};
}

IntegrandCheck::Sides IntegrandCheck::sides(const Equation& equation, GiNaC::exmap point,
                                            const Sample& sample) const {
  const Eigen::ArrayXd x = definition_.discrete ? sample.parameters.array().exp().eval()
                                                : sample.parameters.array().eval();
  for (int i = 0; i < x.size(); ++i) {
    point[definition_.parameters[i]] = exactly(x[i]);
  }
  std::vector<Exponents> monomials;
  std::vector<double> coefficients;
  const std::vector<int> places = places_among(equation.left.variables(), definition_.parameters);
  for (const auto& [exponents, coefficient] : equation.left.terms()) {
    monomials.push_back(spread_out(exponents, places, x.size()));
    coefficients.push_back(to_double(coefficient.subs(point)));
  }
  const Anchor anchor = summarize(density_, sample.measure, monomials);
  const Eigen::ArrayXd typical =
      anchor.mean.array().abs() + anchor.covariance.diagonal().array().sqrt();

  Sides result{.log_normalizer = anchor.log_normalizer};
  for (std::size_t j = 0; j < monomials.size(); ++j) {
    const Eigen::ArrayXd powers =
        Eigen::Map<const Eigen::ArrayXi>(monomials[j].data(), x.size()).cast<double>();
    const double coefficient = coefficients[j] / (definition_.discrete ? x.pow(powers).prod() : 1);
    const double moment = anchor.state[static_cast<Eigen::Index>(j)];
    result.left += coefficient * moment;
    result.size += std::abs(coefficient) * std::max(std::abs(moment), typical.pow(powers).prod());
  }
  const cln::cl_F normalizer = cln::exp(to_precise(cln::cl_F(anchor.log_normalizer), ratio_bits));
  result.right =
      cln::double_approx(precise_value(equation.right.subs(point), ratio_bits) / normalizer);
  return result;
}

double IntegrandCheck::test_operators(const std::vector<Equation>& equations,
                                      const GiNaC::exmap& numbers) const {
  double largest = 0;
  for (std::size_t i = 0; i < equations.size(); ++i) {
    for (const Sample& sample : samples_) {
      check_stop();
      const Sides found = sides(equations[i], numbers, sample);
      const double excess = std::abs(found.left - found.right);
      if (excess > allowance(sample.measure.error) * found.size) {
        throw InputError(
            fmt::format("{}, does not hold for the integrand: at {}, quadrature gives {:.6g} A on "
                        "its left, and its right side is {:.6g} A; check its signs, or leave "
                        "'operators' out to "
                        "have them derived",
                        operator_text(equations, i), point_text(definition_, sample.parameters),
                        found.left, found.right));
      }
      largest = std::fmax(largest, excess / found.size);
    }
  }
  return largest;
}

std::optional<double> IntegrandCheck::test_initial_values(const InitialValues& start) const {
  const std::optional<Sample> there = sample(natural_point(start, definition_.discrete));
  if (!there) {
    return std::nullopt;
  }
  double largest = 0;
  for (const auto& [derivative, value, uncertainty] : start.values) {
    const Sides found = sides({derivative, value}, {}, *there);
    const double normalizer = std::exp(found.log_normalizer);
    const double excess = std::abs(found.left - found.right);
    if (excess > allowance(there->measure.error) * found.size + uncertainty / normalizer) {
      throw InputError(
          fmt::format("the initial value of \"{}\" is {:.12g}, but quadrature gives {:.12g}; "
                      "correct it, or leave [start] out",
                      to_string(derivative), found.right * normalizer, found.left * normalizer));
    }
    largest = std::fmax(largest, excess / found.size);
  }
  return largest;
}

double IntegrandCheck::test_normalizer(
    const std::function<std::optional<Anchor>(const Eigen::VectorXd&)>& source,
    const std::string& what) const {
  double largest = 0;
  for (const Sample& sample : samples_) {
    const std::optional<Anchor> claimed = source(sample.parameters);
    if (!claimed) {
      continue;
    }
    const double expected = summarize(density_, sample.measure, {}).log_normalizer;
    const double excess = std::abs(claimed->log_normalizer - expected);
    if (!(excess <= allowance(sample.measure.error) + claimed->error)) {
      throw InputError(fmt::format("at {}, log A is {:.12g} by {} but {:.12g} by quadrature",
                                   point_text(definition_, sample.parameters),
                                   claimed->log_normalizer, what, expected));
    }
    largest = std::max(largest, excess);
  }
  return largest;
}

}  // namespace helars::detail
