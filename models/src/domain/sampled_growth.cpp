#include "sampled_growth.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "convergence.hpp"
#include "symbolic_tools.hpp"

namespace helars::detail {
namespace {

// The end is sampled at u = 2^octave, where u is |y|, or 1 over the distance from a finite end. The
// last octave is the greatest in this range at which all values are doubles; exp(y) stops at 9.
constexpr int fewest_octaves = 8;
constexpr int most_octaves = 1000;

// The samples are evenly spread over the outer half of the octaves.
constexpr int sample_count = 5;
using Samples = std::array<double, sample_count>;

// A function that changes by less than this over the samples has a limit. log log u changes by 0.7.
constexpr double least_growth = 1e-3;

// One that is not monotone is taken for bounded, as a sine is, if it swings by less than this.
constexpr double widest_swing = 100;

// Rates closer than this are the same. Those of u and u log u differ by 0.29.
constexpr double rate_resolution = 0.05;

// Powers of u have rates above this, and powers of log u below.
constexpr double least_rate_of_a_power = 1;

// A function that grows without bound, as a term of the logarithm of the integrand.
struct Term {
  Eigen::Index parameter = 0;  // That multiplies it; the last entry of a form stands for 1.
  double rise = 0;             // Over the outer half of the samples.
  double rate = 0;             // The logarithm of that rise over the one before.
};

class Sampler {
 public:
  Sampler(const Integrand& integrand, int side)
      : side_(side), is_finite_((side < 0 ? integrand.low : integrand.high).has_value()) {
    const GiNaC::symbol& y = integrand.variable;
    const GiNaC::ex end = (side < 0 ? integrand.low : integrand.high).value_or(0);
    formula_ = compile_integrand(integrand, is_finite_ ? end - side * y : y);
  }

  struct Values {
    Eigen::ArrayXd values;
    Eigen::ArrayXd errors;
  };

  Values at(int octave) const {
    const auto count = static_cast<std::size_t>(formula_.output_count());
    Values result{Eigen::ArrayXd(count), Eigen::ArrayXd(count)};
    formula_.evaluate_precisely(is_finite_ ? std::ldexp(1.0, -octave) : std::ldexp(side_, octave),
                                {result.values.data(), count}, {result.errors.data(), count});
    return result;
  }

  // Nothing if the values end too soon, or end because the base is 0 and not because it is small.
  std::optional<int> last_octave() const {
    int good = fewest_octaves - 1;
    int bad = most_octaves + 1;
    for (int octave = most_octaves; good + 1 < bad; octave = (good + bad) / 2) {
      const auto [values, errors] = at(octave);
      if ((!values.isFinite() && errors == 0).any()) {
        return std::nullopt;
      }
      (values.allFinite() ? good : bad) = octave;
    }
    return good >= fewest_octaves ? std::optional(good) : std::nullopt;
  }

  // The logarithm of dy / d log u.
  double log_jacobian(int octave) const {
    return (is_finite_ ? -1 : 1) * octave * std::numbers::ln2;
  }

 private:
  int side_;
  bool is_finite_;
  Formula formula_;
};

// Adds the term of a function, unless that is bounded. Returns false if it is neither.
bool add_term(std::vector<Term>& terms, Eigen::Index parameter, const Samples& f) {
  const auto [least, greatest] = std::ranges::minmax(f);
  if (!std::ranges::is_sorted(f) && !std::ranges::is_sorted(f, std::greater())) {
    return greatest - least < widest_swing;
  }
  const double middle = f[sample_count / 2];
  const double rise = f.back() - middle;
  if (std::abs(rise) > least_growth) {
    terms.push_back(
        {parameter, rise, std::log(std::abs(rise)) - std::log(std::abs(middle - f.front()))});
  }
  return true;
}

// The form of terms that grow at one rate. It is scaled so that a limit on one parameter is exact,
// and entries within rounding of a simple fraction are taken for that fraction.
Eigen::VectorXd form_of(std::span<const Term> terms, Eigen::Index size) {
  constexpr double fractions = 720720;  // A multiple of 1 to 16.
  constexpr double rounding = 1e-12;
  const auto weight = [&](const Term& term) {
    return std::pair(term.parameter < size, std::abs(term.rise));
  };
  const double scale = std::abs(std::ranges::max(terms, {}, weight).rise);
  Eigen::VectorXd form = Eigen::VectorXd::Zero(size + 1);
  for (const Term& term : terms) {
    form[term.parameter] += term.rise / scale;
  }
  for (double& entry : form) {
    const double simple = std::round(entry * fractions) / fractions;
    const bool may_vanish = &entry == &form[size] && terms.size() > 1;
    if (std::abs(entry - simple) <= rounding * std::max(std::abs(entry), may_vanish ? 1.0 : 0.0)) {
      entry = simple;
    }
  }
  return form;
}

std::vector<Eigen::VectorXd> forms_of(std::vector<Term> terms, Eigen::Index size) {
  std::ranges::stable_sort(terms, std::greater(), &Term::rate);
  std::vector<Eigen::VectorXd> forms;
  for (auto first = terms.begin(); first != terms.end();) {
    const auto last = std::find_if(first, terms.end(), [&](const Term& term) {
      return term.rate < first->rate - rate_resolution;
    });
    forms.push_back(form_of({first, last}, size));
    first = last;
  }
  return forms;
}

}  // namespace

std::optional<std::vector<Eigen::VectorXd>> sampled_growth(const Integrand& integrand, int side,
                                                           double least_power) {
  const Sampler sampler(integrand, side);
  const std::optional<int> last = sampler.last_octave();
  if (!last) {
    return std::nullopt;
  }
  const Eigen::Index size = std::ssize(integrand.statistics);
  std::vector<Samples> functions(size + 1);
  Samples jacobian{};
  const int stride = *last / (2 * (sample_count - 1));
  for (int s = 0; s < sample_count; ++s) {
    const int octave = *last - (sample_count - 1 - s) * stride;
    const Eigen::ArrayXd values = sampler.at(octave).values;
    if (!values.allFinite()) {
      return std::nullopt;
    }
    for (Eigen::Index i = 0; i <= size; ++i) {
      functions[i][s] = values[i];
    }
    jacobian[s] = sampler.log_jacobian(octave);
  }

  std::vector<Term> terms;
  std::optional<Term> fastest;  // Of the statistics, whose means are to be finite too.
  for (Eigen::Index i = 0; i <= size; ++i) {
    if (i == size && !terms.empty()) {
      fastest = std::ranges::max(terms, {}, &Term::rate);
    }
    if (!add_term(terms, i, functions[i])) {
      return std::nullopt;
    }
  }
  add_term(terms, size, jacobian);
  const bool is_power = fastest && fastest->rate > least_rate_of_a_power;
  Samples moment{};
  for (int s = 0; s < sample_count; ++s) {
    const double own = is_power ? std::abs(functions[fastest->parameter][s]) : 0;
    moment[s] = std::max(integrable_power * std::log1p(own), least_power * jacobian[s]);
  }
  add_term(terms, size, moment);
  return forms_of(std::move(terms), size);
}

}  // namespace helars::detail
