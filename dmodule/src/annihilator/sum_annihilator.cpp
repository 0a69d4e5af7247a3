#include <fmt/core.h>
#include <algorithm>
#include <helars/core/errors.hpp>
#include <helars/dmodule/detail/expression_parts.hpp>

#include "telescoping.hpp"

namespace helars::dmodule {
namespace {

using GiNaC::ex;
using GiNaC::is_exactly_a;
using GiNaC::numeric;

// A boundary term holds the parameters to the powers that the statistics have at its end.
constexpr int max_power = 10'000;

// The steepest argument a y + b of a factorial, and the highest power of one.
constexpr int max_slope = 100;

// Finds w(y + 1)/w(y), where that is a rational function.
class TermRatio {
 public:
  TermRatio(const ExactIntegrand& integrand, const Ring& ring)
      : integrand_(integrand),
        ring_(ring),
        index_(ring.derivative_count() - 1),
        y_(integrand.variable) {}

  std::optional<Fraction> of(const ex& w) const {
    if (!w.has(y_)) {
      return ring_.constant(1);
    }
    if (const auto fraction = ring_.try_fraction(w)) {
      return fraction->substitute(index_, ring_.fraction(y_ + 1)) / *fraction;
    }
    if (is_exactly_a<GiNaC::mul>(w)) {
      return of_product(detail::factors_of(w));
    }
    if (is_exactly_a<GiNaC::power>(w)) {
      return of_power(w.op(0), w.op(1));
    }
    if (is_exactly_a<GiNaC::function>(w)) {
      return of_call(GiNaC::ex_to<GiNaC::function>(w));
    }
    const ex factored = GiNaC::collect_common_factors(w);
    return is_exactly_a<GiNaC::mul>(factored) ? of(factored) : std::nullopt;
  }

 private:
  std::optional<Fraction> of_product(const GiNaC::exvector& factors) const {
    Fraction product = ring_.constant(1);
    for (const ex& factor : factors) {
      const auto ratio = of(factor);
      if (!ratio) {
        return std::nullopt;
      }
      product = product * *ratio;
    }
    return product;
  }

  std::optional<ex> slope(const ex& linear) const {
    const ex derivative = linear.diff(y_);
    return derivative.has(y_) ? std::nullopt : std::optional(derivative);
  }

  static std::optional<int> small_integer(const std::optional<ex>& value) {
    const auto number = value ? rational_number(*value) : std::nullopt;
    if (!number || !number->is_integer()) {
      return std::nullopt;
    }
    if (GiNaC::abs(*number) > max_slope) {
      throw AccuracyError(fmt::format("a slope or power of {} in the base passes the limit of {}",
                                      to_string(*number), max_slope));
    }
    return number->to_int();
  }

  std::optional<Fraction> of_power(const ex& base, const ex& exponent) const {
    if (!base.has(y_)) {
      const auto step = slope(exponent);
      return step ? ring_.try_fraction(GiNaC::pow(base, *step)) : std::nullopt;
    }
    const auto power = small_integer(exponent);
    const auto ratio = of(base);
    return power && ratio ? std::optional(ratio->pow(*power)) : std::nullopt;
  }

  std::optional<Fraction> of_gamma(const ex& argument) const {
    const auto step = small_integer(slope(argument));
    const auto x = ring_.try_fraction(argument);
    if (step == 0) {
      return ring_.constant(1);
    }
    if (!step || !x) {
      return std::nullopt;
    }
    Fraction product = ring_.constant(1);
    for (int k = std::min(*step, 0); k < std::max(*step, 0); ++k) {
      product = product * (*x + ring_.constant(k));
    }
    return product.pow(*step > 0 ? 1 : -1);
  }

  // The sign of a polynomial at the integers of the support but the last, if it plainly has one:
  // counted from an end, its coefficients all have that sign. Otherwise 0.
  int sign_on_support(const Polynomial& polynomial) const {
    const ex p = ring_.expression(polynomial);
    for (const auto& [end, inward] :
         {std::pair(integrand_.low, 1), std::pair(integrand_.high, -1)}) {
      if (!end && p.has(y_)) {
        continue;
      }
      const ex moved = p.subs(y_ == end.value_or(0) + inward * y_ - (inward < 0 ? 1 : 0)).expand();
      for (const int sign : {1, -1}) {
        const auto agrees = [&](const ex& term) -> bool { return sign * term.subs(y_ == 1) > 0; };
        if (std::ranges::all_of(detail::terms_of(moved), agrees)) {
          return sign;
        }
      }
    }
    return 0;
  }

  std::optional<Fraction> of_abs(const ex& argument) const {
    const auto ratio = of(argument);
    const int sign =
        ratio ? sign_on_support(ratio->numerator()) * sign_on_support(ratio->denominator()) : 0;
    return ratio && sign != 0 ? std::optional(*ratio * ring_.constant(sign)) : std::nullopt;
  }

  std::optional<Fraction> of_call(const GiNaC::function& call) const {
    const std::string name = call.get_name();
    const ex x = call.op(0);
    if (name == "exp") {
      const auto step = slope(x);
      return step ? ring_.try_fraction(GiNaC::exp(*step)) : std::nullopt;
    }
    if (name == "abs") {
      return of_abs(x);
    }
    if (name == "tgamma" || name == "factorial") {
      return of_gamma(name == "tgamma" ? x : x + 1);
    }
    if (name == "binomial") {
      const auto top = of_gamma(x + 1);
      const auto chosen = of_gamma(call.op(1) + 1);
      const auto rest = of_gamma(x - call.op(1) + 1);
      if (top && chosen && rest) {
        return *top / (*chosen * *rest);
      }
    }
    return std::nullopt;
  }

  const ExactIntegrand& integrand_;
  const Ring& ring_;
  int index_;
  GiNaC::symbol y_;
};

// With W(y + 1)/W(y) = r(y)/q(y) for the terms W, L(p) is the sum of p W. The identities sum the
// differences of u(y) q(y - 1) W(y), which are (u(y + 1) r(y) - u(y) q(y - 1)) W(y).
class Series {
 public:
  Series(const ExactIntegrand& integrand, const Ring& ring)
      : integrand_(integrand),
        ring_(ring),
        y_(ring.derivative_count() - 1),
        rise_(ring.constant(1)),
        fall_(ring.constant(1)) {
    const auto ratio = TermRatio(integrand, ring).of(integrand.base);
    if (!ratio) {
      outside_class(
          fmt::format("the ratio of successive values of the base {} is no rational function",
                      to_string(integrand.base.subs(integrand.numbers))));
    }
    rise_ = ratio->numerator();
    fall_ = Fraction(ratio->denominator()).substitute(y_, ring.fraction(integrand.variable - 1));
    for (int i = 0; i < y_; ++i) {
      statistics_.push_back(read_statistic(integrand.statistics[i]));
      rise_ = rise_ * Fraction(ring.variable(i)).pow(power_of(statistics_[i].derivative(y_)));
    }
    const int growth = ratio->degree(y_);
    if ((!integrand.high && growth > 0) || (!integrand.low && growth < 0)) {
      throw InputError("the sum diverges for all parameters; check the base and the support");
    }
    if (integrand.low) {
      read_end(-floor_of(-GiNaC::ex_to<numeric>(*integrand.low)), 0, -fall_);
    }
    if (integrand.high) {
      read_end(floor_of(GiNaC::ex_to<numeric>(*integrand.high)), 1, rise_);
    }
  }

  std::vector<Equation> equations() const {
    Telescoping problem;
    problem.sources = sources_;
    problem.degree_gain = std::max(rise_.degree(y_), fall_.degree(y_));
    problem.by_parts = [this](int power) { return by_parts(power); };
    problem.derivative = [this](const Exponents& exponents) { return derivative(exponents); };
    return telescopers(problem, ring_);
  }

 private:
  // Its boundary term is u(point) times the factor times its source.
  struct End {
    Fraction point;
    Fraction factor;
  };

  Fraction read_statistic(const ex& statistic) const {
    const auto fraction = ring_.try_fraction(statistic);
    if (!fraction || !fraction->denominator().is_one() || fraction->degree(y_) != 1) {
      outside_class(
          fmt::format("the statistic {} of a discrete family is not a*{} + b with integers a and b",
                      to_string(statistic), integrand_.variable.get_name()));
    }
    return *fraction;
  }

  int power_of(const Fraction& integer) const {
    const numeric power = GiNaC::ex_to<numeric>(ring_.expression(integer));
    if (GiNaC::abs(power) > max_power) {
      throw AccuracyError(fmt::format(
          "the sum holds a parameter to the power {}, which passes the limit of {}; move the "
          "support nearer to 0, or fit without --normalizer",
          to_string(power), max_power));
    }
    return power.to_int();
  }

  ex base_at(const ex& point) const {
    const ex gammas =
        integrand_.base.subs(GiNaC::factorial(GiNaC::wild()) == GiNaC::tgamma(GiNaC::wild() + 1));
    try {
      return integrand_.at_end(gammas, point);
    } catch (const std::bad_alloc&) {
      throw;
    } catch (const std::exception&) {
      throw InputError(fmt::format("the base {} has no value at the end {} of the support; move it",
                                   to_string(integrand_.base), to_string(point)));
    }
  }

  void read_end(const ex& end, int shift, const Fraction& weight) {
    const Fraction point = ring_.fraction(end);
    Fraction factor = weight.substitute(y_, point);
    if (factor.is_zero()) {
      return;
    }
    power_of(point);
    for (int i = 0; i < y_; ++i) {
      const int power = power_of(statistics_[i].substitute(y_, point));
      factor = factor * Fraction(ring_.variable(i)).pow(power);
    }
    // A rational value joins the factor, so that the equations come without a common divisor.
    const ex value = base_at(end);
    const auto rational = ring_.try_fraction(value);
    ends_.push_back({point + ring_.constant(shift), rational ? factor * *rational : factor});
    sources_.push_back(rational ? 1 : value);
  }

  Telescoping::Identity by_parts(int power) const {
    const Polynomial y = ring_.variable(y_);
    Telescoping::Identity identity{
        (y + ring_.constant(1)).pow(power) * rise_ - y.pow(power) * fall_, {}};
    for (const End& end : ends_) {
      identity.boundaries.push_back(end.point.pow(power) * end.factor);
    }
    return identity;
  }

  // The derivatives of x^T are falling factorials of T over powers of x.
  Fraction derivative(const Exponents& exponents) const {
    Fraction p = ring_.constant(1);
    for (int i = 0; i < y_; ++i) {
      for (int k = 0; k < exponents[i]; ++k) {
        p = p * (statistics_[i] - ring_.constant(k)) / ring_.variable(i);
      }
    }
    return p;
  }

  const ExactIntegrand& integrand_;
  const Ring& ring_;
  int y_;
  std::vector<Fraction> statistics_;
  Fraction rise_;  // r(y)
  Fraction fall_;  // q(y - 1)
  std::vector<End> ends_;
  std::vector<ex> sources_;
};

}  // namespace

std::vector<Equation> sum_annihilator(const ExactIntegrand& integrand, const Ring& ring) {
  return Series(integrand, ring).equations();
}

}  // namespace helars::dmodule
