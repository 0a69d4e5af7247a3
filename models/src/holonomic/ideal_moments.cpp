#include "ideal_moments.hpp"

#include <cln/cln.h>
#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/errors.hpp>
#include <helars/pfaffian/detail/precise_number.hpp>
#include <limits>
#include <set>

#include "moment_system.hpp"

namespace helars::detail {
namespace {

using cln::cl_F;
using ErrorRow = Eigen::Matrix<long double, 1, Eigen::Dynamic>;

/// Where the most bits, or the digits of the initial values, leave a greater error, there is no
/// anchor: a curve through it would miss any tolerance that a fit is likely to have.
constexpr long double largest_series_error = 1e-6;

/// exp of a natural parameter beyond this is out of the range of the error estimates.
constexpr double largest_logarithm = 2000;

/// Results are rounded to this many bits first: far more than a double has, and far fewer than
/// PreciseSolution::goal leaves right.
constexpr int settled_bits = 72;

/// The precision of a logarithm or exponential, which is well beyond that goal.
constexpr int logarithm_bits = 192;
constexpr int exponential_bits = 128;

const InitialValues& start_of(const FamilyDefinition& definition) {
  if (!definition.start) {
    throw InputError("a family known only by its operators needs initial values, under [start]");
  }
  return *definition.start;
}

/// The monomials of at most this degree, or of a lower one if they would be too many.
std::set<Exponents> monomials_up_to(std::size_t size, std::size_t degree) {
  constexpr std::size_t enough = 100;  // Each becomes a condition in an exact elimination.
  std::set<Exponents> monomials{Exponents(size)};
  for (std::size_t round = 0; round < degree && monomials.size() < enough; ++round) {
    for (Exponents monomial : std::set(monomials)) {
      for (int& exponent : monomial) {
        ++exponent;
        monomials.insert(monomial);
        --exponent;
      }
    }
  }
  return monomials;
}

/// The derivative of an equation at a point; nothing if its right side has no value there.
std::optional<Condition> condition_from(const Equation& equation, const Operator& derivative,
                                        const GiNaC::exmap& point, std::string label) {
  try {
    const GiNaC::ex value = derivative(equation.right).subs(point);
    precise_value(value, std::numeric_limits<double>::digits);  // Only to see that it has one.
    return Condition{derivative * equation.left, value, 0, std::move(label)};
  } catch (const std::domain_error&) {
    return std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

/// The given values, and what the inhomogeneous equations add. Making those homogeneous leaves a
/// free factor on each source, which their derivatives fix.
std::vector<Condition> conditions_of(const FamilyDefinition& definition,
                                     const GroebnerBasis& ideal) {
  const Variables& x = definition.parameters;
  const InitialValues& start = start_of(definition);
  GiNaC::exmap point;
  for (std::size_t i = 0; i < x.size(); ++i) {
    point[x[i]] = start.at[i];
  }
  std::vector<Condition> conditions;
  const std::vector<Equation> equations = definition.equations();
  for (const Exponents& monomial : monomials_up_to(x.size(), ideal.sources().size())) {
    for (std::size_t i = 0; i < equations.size(); ++i) {
      if (equations[i].right.is_zero()) {
        continue;
      }
      if (auto condition = condition_from(equations[i], Operator::monomial(x, monomial), point,
                                          fmt::format("the right side of operator {}", i + 1))) {
        conditions.push_back(std::move(*condition));
      }
    }
  }
  for (const auto& [derivative, value, uncertainty] : start.values) {
    conditions.push_back({derivative, value, uncertainty,
                          fmt::format("the value of \"{}\"", to_string(derivative))});
  }
  return conditions;
}

/// The operators that give A, then A E[T_i], then A E[T_i T_j] for j <= i, and then A times
/// what else the state has. `state` gets the places of all that it has.
std::vector<Operator> outputs_of(const FamilyDefinition& definition,
                                 const std::vector<Exponents>& monomials, std::vector<int>& state) {
  const Variables& x = definition.parameters;
  const auto moment = [&](const Exponents& monomial) {
    return moment_operator(x, monomial, definition.discrete);
  };
  std::vector<Operator> outputs{Operator(x, 1)};
  for (std::size_t i = 0; i < x.size(); ++i) {
    Exponents unit(x.size());
    unit[i] = 1;
    outputs.push_back(moment(unit));
  }
  for (std::size_t i = 1; i <= x.size(); ++i) {
    for (std::size_t j = 1; j <= i; ++j) {
      outputs.push_back(outputs[i] * outputs[j]);
    }
  }
  for (const Exponents& monomial : monomials) {
    const Operator own = moment(monomial);
    state.push_back(static_cast<int>(std::ranges::find(outputs, own) - outputs.begin()));
    if (state.back() == std::ssize(outputs)) {
      outputs.push_back(own);
    }
  }
  return outputs;
}

/// A value, and how it depends on the errors of the outputs.
struct Estimate {
  cl_F value;
  long double rough = 0;
  ErrorRow error;
};

/// The nearest double, once the value is on a grid far finer than `scale`. Thus the digits that
/// depend on the way to the point cannot decide a tie, nor stand for a 0.
double settled(const cl_F& value, long double scale) {
  int exponent = 0;
  constexpr long double odd_factor = 1.37L;  // Keeps a round scale off a power of 2.
  std::frexp(odd_factor * scale, &exponent);
  const cln::cl_I steps = cln::round1(cln::scale_float(value, settled_bits - exponent));
  return std::ldexp(cln::double_approx(steps), exponent - settled_bits);
}

/// The cumulants, from outputs in the order of outputs_of() of which the first is not 0.
class Cumulants {
 public:
  Cumulants(const PreciseVector& outputs, int size)
      : outputs_(outputs),
        size_(size),
        normalizer_(to_long_double(outputs.values[0])),
        deviations_(size) {
    for (int i = 0; i < size; ++i) {
      const Estimate& a = means_.emplace_back(ratio(1 + i));
      for (int j = 0; j <= i; ++j) {
        const Estimate& b = means_[j];
        const Estimate product = ratio(1 + size + pair(i, j));
        covariances_.push_back({product.value - a.value * b.value, 0,
                                product.error - a.rough * b.error - b.rough * a.error});
      }
      deviations_[i] = std::sqrt(std::abs(to_long_double(covariances_.back().value)));
    }
  }

  /// The largest error of log A, or of a mean or a covariance in standard deviations.
  long double error() const {
    ErrorMatrix errors = ErrorMatrix::Zero(size_, size_ + 1);
    for (int i = 0; i < size_; ++i) {
      errors(i, size_) = means_[i].error.norm() / deviations_[i];
      for (int j = 0; j <= i; ++j) {
        errors(i, j) = covariances_[pair(i, j)].error.norm() / (deviations_[i] * deviations_[j]);
      }
    }
    const long double of_logarithm = outputs_.errors.bound(0) / std::abs(normalizer_);
    return errors.allFinite() ? std::max(of_logarithm, errors.maxCoeff()) : HUGE_VALL;
  }

  Anchor anchor(const std::vector<int>& state) const {
    const cl_F normalizer = cln::scale_float(cln::abs(outputs_.values[0]), outputs_.exponent);
    Anchor anchor;
    anchor.log_normalizer = settled(cln::ln(to_precise(normalizer, logarithm_bits)), 1);
    anchor.mean.resize(size_);
    anchor.covariance.resize(size_, size_);
    long double largest = std::max(1.0, std::abs(anchor.log_normalizer));
    for (int i = 0; i < size_; ++i) {
      anchor.mean[i] = rounded(means_[i]);
      for (int j = 0; j <= i; ++j) {
        anchor.covariance(i, j) = anchor.covariance(j, i) =
            settled(covariances_[pair(i, j)].value, deviations_[i] * deviations_[j]);
      }
      largest = std::max<long double>(
          largest, std::abs(anchor.mean[i]) / std::sqrt(std::abs(anchor.covariance(i, i))));
    }
    anchor.state.resize(std::ssize(state));
    for (int j = 0; j < anchor.state.size(); ++j) {
      anchor.state[j] = rounded(ratio(state[j]));
    }
    const long double inherited = error();
    anchor.error = static_cast<double>(largest * std::numeric_limits<double>::epsilon() / 2 +
                                       (inherited > PreciseSolution::goal ? 2 * inherited : 0));
    return anchor;
  }

 private:
  /// To full relative accuracy, unless it is 0 but for its error.
  static double rounded(const Estimate& estimate) {
    const long double size = std::abs(estimate.rough);
    return size <= estimate.error.norm() ? 0 : settled(estimate.value, size);
  }

  static int pair(int i, int j) { return i * (i + 1) / 2 + j; }

  /// An output over A.
  Estimate ratio(int index) const {
    const cl_F value = outputs_.values[index] / outputs_.values[0];
    const long double rough = to_long_double(value);
    const ErrorMatrix& axes = outputs_.errors.axes;
    return {value, rough, (axes.row(index) - rough * axes.row(0)) / normalizer_};
  }

  const PreciseVector& outputs_;
  int size_;
  long double normalizer_;
  std::vector<Estimate> means_;
  std::vector<Estimate> covariances_;  ///< Those of the lower triangle, without `rough`.
  ErrorVector deviations_;
};

IdealMoments::Result result_of(const PreciseSolution::Outcome& outcome, int size,
                               const std::vector<int>& state) {
  const auto& [outputs, is_blocked] = outcome;
  if (!outputs || cln::zerop(outputs->values[0])) {
    return {.anchor = std::nullopt, .is_blocked = is_blocked};
  }
  const Cumulants cumulants(*outputs, size);
  if (!(cumulants.error() < largest_series_error)) {
    return {.anchor = std::nullopt, .is_blocked = is_blocked};
  }
  Anchor anchor = cumulants.anchor(state);
  if (!anchor.covariance.allFinite() || !anchor.state.allFinite() || !std::isfinite(anchor.error)) {
    return {};
  }
  return {.anchor = std::move(anchor), .is_negative = cln::minusp(outputs->values[0])};
}

cln::cl_RA exact_exp(const cln::cl_R& x) {
  return cln::rational(cln::exp(to_precise(x, exponential_bits)));
}

}  // namespace

IdealMoments::IdealMoments(const FamilyDefinition& definition, const GroebnerBasis& ideal,
                           const std::vector<Exponents>& monomials)
    : discrete_(definition.discrete),
      domain_(definition),
      solution_(PfaffianSystem(ideal), start_of(definition).at, conditions_of(definition, ideal),
                outputs_of(definition, monomials, state_places_),
                [this](const ExactPoint& point) { return contains(point); }) {}

Eigen::VectorXd IdealMoments::natural(const ExactPoint& point) const {
  Eigen::VectorXd parameters(std::ssize(point));
  std::ranges::transform(point, parameters.begin(), [&](const cln::cl_RA& coordinate) {
    const long double value = to_long_double(coordinate);
    return static_cast<double>(discrete_ ? std::log(value) : value);
  });
  return parameters;
}

bool IdealMoments::contains(const ExactPoint& point) const {
  const Eigen::VectorXd parameters = natural(point);
  return parameters.allFinite() && domain_.contains(parameters);
}

Eigen::VectorXd IdealMoments::origin() const {
  return natural(solution_.origin());
}

IdealMoments::Result IdealMoments::at(const Eigen::VectorXd& parameters) {
  return std::move(along(parameters).front());
}

std::vector<IdealMoments::Result> IdealMoments::along(const Eigen::MatrixXd& parameters) {
  std::vector<Result> results(parameters.cols());
  std::vector<ExactPoint> points;
  for (const Eigen::VectorXd own : parameters.colwise()) {
    if (!own.allFinite() || !domain_.contains(own) ||
        (discrete_ && own.lpNorm<Eigen::Infinity>() > largest_logarithm)) {
      return results;
    }
    ExactPoint& point = points.emplace_back();
    for (const double parameter : own) {
      const cl_F value = std::isnormal(parameter) ? parameter : 0.0;  // CLN has no subnormals.
      point.push_back(discrete_ ? exact_exp(value) : cln::rational(value));
    }
  }
  const auto size = static_cast<int>(parameters.rows());
  const auto error = [size](const PreciseVector& outputs) {
    return cln::zerop(outputs.values[0]) ? HUGE_VALL : Cumulants(outputs, size).error();
  };
  std::ranges::transform(
      solution_.evaluate_along(points, error), results.begin(),
      [&](const auto& outcome) { return result_of(outcome, size, state_places_); });
  return results;
}

}  // namespace helars::detail
