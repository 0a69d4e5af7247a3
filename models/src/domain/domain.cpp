#include "domain.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <helars/core/detail/random.hpp>
#include <helars/core/errors.hpp>

#include "convergence.hpp"
#include "symbolic_tools.hpp"

namespace helars::detail {
namespace {

double value_of(const Eigen::VectorXd& form, const Eigen::VectorXd& parameters) {
  return form.head(parameters.size()).dot(parameters) + form[parameters.size()];
}

// The last parameter that a form depends on, or -1.
int last_parameter(const Eigen::VectorXd& form) {
  int i = static_cast<int>(form.size()) - 2;
  while (i >= 0 && form[i] == 0) {
    --i;
  }
  return i;
}

// The two sides that c |f| + g stands for, where c is positive: it is the greater of g + c f and
// g - c f. Nothing for a side without such a term.
std::optional<std::array<GiNaC::ex, 2>> without_abs(const GiNaC::ex& side) {
  for (auto part = side.preorder_begin(); part != side.preorder_end(); ++part) {
    if (!is_ex_the_function(*part, GiNaC::abs)) {
      continue;
    }
    const GiNaC::symbol size;
    const GiNaC::ex general = side.subs(*part == size);
    const GiNaC::ex factor = general.diff(size).evalf();
    if (GiNaC::is_a<GiNaC::numeric>(factor) && factor.info(GiNaC::info_flags::positive)) {
      return std::array{general.subs(size == part->op(0)), general.subs(size == -part->op(0))};
    }
  }
  return std::nullopt;
}

// A form in one parameter is scaled so that it vanishes exactly at its limit.
Eigen::VectorXd with_exact_limit(const Eigen::VectorXd& form) {
  const int i = last_parameter(form);
  return i >= 0 && form.head(i).isZero(0) ? Eigen::VectorXd(form / std::abs(form[i])) : form;
}

}  // namespace

GiNaC::ex negative_side(const GiNaC::ex& inequality) {
  const bool less = inequality.info(GiNaC::info_flags::relation_less) ||
                    inequality.info(GiNaC::info_flags::relation_less_or_equal);
  return (less ? 1 : -1) * (inequality.lhs() - inequality.rhs());
}

Eigen::VectorXd natural_point(const InitialValues& start, bool discrete) {
  Eigen::VectorXd parameters(std::ssize(start.at));
  std::ranges::transform(start.at, parameters.begin(), [&](const GiNaC::ex& coordinate) {
    return discrete ? std::log(to_double(coordinate)) : to_double(coordinate);
  });
  return parameters;
}

Eigen::VectorXd join(double xi, const Eigen::VectorXd& extra) {
  Eigen::VectorXd parameters(extra.size() + 1);
  parameters << xi, extra;
  return parameters;
}

Domain::Domain(const FamilyDefinition& definition, bool with_response)
    : name_(definition.name),
      size_(static_cast<int>(definition.parameters.size())),
      discrete_(definition.discrete),
      has_integrand_(definition.base.has_value()),
      with_response_(with_response) {
  if (has_integrand_) {
    ends_ = growth_at_ends(definition.integrand(), with_response);
    for (std::vector<Form>& end : ends_) {
      std::ranges::transform(end, end.begin(), with_exact_limit);
    }
  }
  add_inequalities(definition);
  find_bounds();
  if (definition.start) {
    given_start_ = natural_point(*definition.start, discrete_);
  }
}

void Domain::add_inequalities(const FamilyDefinition& definition) {
  std::vector<GiNaC::ex> curved;
  for (const GiNaC::ex& relation : definition.domain) {
    const bool strict = relation.info(GiNaC::info_flags::relation_less) ||
                        relation.info(GiNaC::info_flags::relation_greater);
    add_inequality(negative_side(relation), strict && !has_integrand_, definition.parameters,
                   curved);
  }
  curved_ = Tape(curved, definition.parameters);
}

void Domain::add_inequality(const GiNaC::ex& side, bool strict, const Variables& parameters,
                            std::vector<GiNaC::ex>& curved) {
  // Each abs doubles the sides, so the splitting stops at this many.
  constexpr std::size_t most_sides = 256;
  const auto halves =
      linear_.size() + curved.size() < most_sides ? without_abs(side) : std::nullopt;
  if (halves) {
    for (const GiNaC::ex& half : *halves) {
      add_inequality(half, strict, parameters, curved);
    }
    return;
  }
  std::optional<Form> form = as_linear_form(side, parameters);
  if (form && discrete_) {
    // A positive limit on exp(x) is a limit on x.
    const int i = last_parameter(*form);
    if (i >= 0 && form->head(i).isZero(0) && (*form)[size_] / (*form)[i] < 0) {
      (*form)[size_] = -(*form)[i] * std::log(-(*form)[size_] / (*form)[i]);
    } else {
      form.reset();
    }
  }
  if (form) {
    linear_.push_back(with_exact_limit(*form));
    linear_is_strict_.push_back(strict);
  } else {
    curved.push_back(side);
    curved_is_strict_.push_back(strict);
  }
}

// The forms that decide membership, where one parameter has a fixed value; -1 fixes none.
std::vector<Domain::Form> Domain::leading_forms(int fixed, double value) const {
  std::vector<Form> forms;
  for (const std::vector<Form>& end : ends_) {
    Form leading = Form::Zero(size_ + 1);
    for (auto form = end.begin(); form != end.end() && leading.isZero(0); ++form) {
      leading = *form;
      if (fixed >= 0) {
        leading[size_] += leading[fixed] * value;
        leading[fixed] = 0;
      }
    }
    forms.push_back(leading);
  }
  return forms;
}

// The forms that are negative inside the domain: the leading one of each end, and the stated ones.
std::vector<Domain::Form> Domain::deciding_forms() const {
  std::vector<Form> forms = leading_forms(-1, 0);
  forms.insert(forms.end(), linear_.begin(), linear_.end());
  return forms;
}

// Closes a bound if the other parameters still have room where this one is at its limit.
void Domain::close(Bound& bound) const {
  const std::vector<Form> forms = leading_forms(bound.index + 1, bound.limit);
  const auto impossible = [&](const Form& form) {
    return last_parameter(form) < 0 && form[size_] >= 0;
  };
  if (!has_integrand_ || std::ranges::any_of(forms, impossible)) {
    return;
  }
  // The two ends may demand opposite signs of one form, which must then vanish.
  constexpr double rounding = 1e-12;  // Of forms that were found by sampling.
  const bool opposed = forms.size() == 2 && last_parameter(forms[0]) >= 0 &&
                       (forms[0].normalized() + forms[1].normalized()).isZero(rounding);
  bound.corner = opposed && bound.index > 0 && last_parameter(forms[0]) == bound.index &&
                 (forms[0].array() != 0).count() == 1;
  bound.closed = !opposed || bound.corner;
}

void Domain::find_bounds() {
  for (const Form& form : deciding_forms()) {
    const int i = last_parameter(form);
    if (i < 1 || !form.head(i).isZero(0)) {
      continue;
    }
    Bound bound{i - 1, 0.0 - form[size_] / form[i], form[i] > 0 ? 1.0 : -1.0};
    close(bound);
    const auto same = std::ranges::find_if(bounds_, [&](const Bound& other) {
      return other.index == bound.index && other.side == bound.side;
    });
    if (same == bounds_.end()) {
      bounds_.push_back(bound);
    } else if (bound.side * bound.limit < same->side * same->limit) {
      *same = bound;
    }
  }
}

bool Domain::contains(const Eigen::VectorXd& parameters) const {
  for (const std::vector<Form>& end : ends_) {
    double leading = 0;
    for (auto form = end.begin(); form != end.end() && leading == 0; ++form) {
      leading = value_of(*form, parameters);
    }
    if (!(leading < 0)) {
      return false;
    }
  }
  return meets_inequalities(parameters, false);
}

bool Domain::meets_inequalities(const Eigen::VectorXd& parameters, bool strictly) const {
  const auto holds = [&](long double side, bool strict) {
    return side < 0 || (side == 0 && !strict && !strictly);
  };
  for (std::size_t i = 0; i < linear_.size(); ++i) {
    if (!holds(value_of(linear_[i], parameters), linear_is_strict_[i])) {
      return false;
    }
  }
  if (curved_is_strict_.empty()) {
    return true;
  }
  // Long doubles hold exp of any natural parameter that a fit can have.
  std::vector<long double> inputs(parameters.begin(), parameters.end());
  for (long double& input : inputs) {
    input = discrete_ ? std::exp(input) : input;
  }
  std::vector<long double> sides(curved_is_strict_.size());
  curved_.evaluate<long double>(inputs, sides);
  for (std::size_t i = 0; i < sides.size(); ++i) {
    if (!holds(sides[i], curved_is_strict_[i])) {
      return false;
    }
  }
  return true;
}

bool Domain::is_interior(const Eigen::VectorXd& parameters) const {
  const auto on = [&](const Bound& bound) { return parameters[bound.index + 1] == bound.limit; };
  return contains(parameters) && meets_inequalities(parameters, true) &&
         std::ranges::none_of(bounds_, on);
}

bool Domain::contains(Interval range, const Eigen::VectorXd& extra) const {
  return contains(join(range.low, extra)) && contains(join(range.high, extra));
}

std::optional<Eigen::VectorXd> Domain::start_by_forms(const Eigen::VectorXd& size) const {
  constexpr int most_halvings = 60;  // A margin is then below the rounding of a limit.
  const std::vector<Form> forms = deciding_forms();

  // A parameter that must keep clear of a limit does so by half the reciprocal of its statistic's
  // size. Between two limits that is too much, and the margin is halved until it fits.
  for (int halvings = 1; halvings < most_halvings; ++halvings) {
    Eigen::VectorXd point = Eigen::VectorXd::Zero(size_);
    for (int pass = 0; pass < 2 * size_; ++pass) {
      for (const Form& form : forms) {
        if (const int i = last_parameter(form); i >= 0) {
          const double margin = std::ldexp(std::abs(form[i]) / size[i], -halvings);
          point[i] -= std::max(0.0, value_of(form, point) + margin) / form[i];
        }
      }
    }
    if (is_interior(point)) {
      return point;
    }
  }
  return std::nullopt;
}

// Tries seeded random points, on scales that spread out from the data's own and from 1.
std::optional<Eigen::VectorXd> Domain::start_by_search(const Eigen::VectorXd& size) const {
  constexpr int trials = 20'000;        // They take some milliseconds, if all fail.
  constexpr double widest_spread = 12;  // Of the logarithm of a parameter, at the last trial.
  Random random(1);
  Eigen::VectorXd point(size_);
  for (int trial = 0; trial < trials; ++trial) {
    for (int i = 0; i < size_; ++i) {
      const double scale = std::exp(widest_spread * trial / trials * random.normal());
      point[i] = scale * random.normal() / (trial % 2 == 0 ? size[i] : 1);
    }
    if (is_interior(point)) {
      return point;
    }
  }
  return std::nullopt;
}

Eigen::VectorXd Domain::start(const Eigen::VectorXd& size) const {
  if (std::optional<Eigen::VectorXd> point = start_by_forms(size)) {
    return *point;
  }
  if (given_start_.size() > 0 && given_start_.allFinite() && contains(given_start_)) {
    return given_start_;
  }
  if (std::optional<Eigen::VectorXd> point = start_by_search(size)) {
    return *point;
  }
  throw InputError(fmt::format(
      "no parameters were found that meet the 'domain' of the family {} and give it a finite "
      "{}{}",
      name_, with_response_ ? "mean, which a link needs" : "normalising constant",
      discrete_ ? "; in a discrete family each parameter stands for exp of the natural one" : ""));
}

}  // namespace helars::detail
