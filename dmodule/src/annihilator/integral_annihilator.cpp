#include <fmt/core.h>
#include <algorithm>
#include <helars/core/errors.hpp>
#include <helars/dmodule/detail/expression_parts.hpp>

#include "algebra/hyperexponential.hpp"
#include "telescoping.hpp"

namespace helars::dmodule {
namespace {

using GiNaC::ex;

// A derivative of a higher order has poles that the chosen denominator does not clear.
struct OrderTooLow {};

Polynomial squarefree_part(const Polynomial& p, int y) {
  return cofactors(p, p.derivative(y)).a;
}

// With W the integrand and Q a power of the denominator of the statistics, L(p) is the integral of
// p W/Q. The identities integrate the derivative of u M W/Q, where M is the least polynomial that
// vanishes wherever W is singular and clears the denominator of W'/W.
class Integral {
 public:
  Integral(const ExactIntegrand& integrand, const Ring& ring)
      : integrand_(integrand),
        ring_(ring),
        y_(ring.derivative_count() - 1),
        base_(read_base()),
        exponent_(ring.constant(0)),
        poles_(ring.constant(1)),
        slope_(ring.constant(0)),
        multiplier_(ring.constant(1)) {
    for (int i = 0; i < y_; ++i) {
      statistics_.push_back(read_statistic(integrand.statistics[i]));
      exponent_ = exponent_ + ring.variable(i) * statistics_.back();
      poles_ = lcm(poles_, statistics_.back().denominator());
    }
    poles_ = poles_ / poles_.content();
    slope_ = exponent_.derivative(y_) + base_.logarithmic_derivative(ring, y_) +
             base_.coefficient.derivative(y_) / base_.coefficient +
             ring.fraction(integrand.log_factor.diff(integrand.variable));
    multiplier_ = slope_.denominator();
    // The base can jump where a radicand vanishes although its slope has no pole: abs(y)/y.
    for (const auto& radical : base_.radicals) {
      const Polynomial radicand = radical.base.numerator() * radical.base.denominator();
      multiplier_ = lcm(multiplier_, squarefree_part(radicand, y_));
    }
    read_end(integrand.low, -1);
    read_end(integrand.high, 1);
  }

  std::vector<Equation> equations() const {
    for (int order = 2;; order += (order + 1) / 2) {
      try {
        return telescopers(telescoping(order), ring_);
      } catch (const OrderTooLow&) {
        continue;
      }
    }
  }

 private:
  struct End {
    Fraction point;
    int sign;
  };

  // A power such as (y + 3)^2000 is only differentiated, so it need not be expanded.
  std::optional<Hyperexponential::Radical> as_high_power(const ex& factor) const {
    constexpr int highest_expanded = 8;  // Lower powers cost little to expand.
    if (!GiNaC::is_a<GiNaC::power>(factor)) {
      return std::nullopt;
    }
    const auto base = ring_.try_fraction(factor.op(0));
    const auto power = rational_number(factor.op(1));
    if (!base || base->is_constant() || !power || GiNaC::abs(*power) <= highest_expanded) {
      return std::nullopt;
    }
    return Hyperexponential::Radical{*base, *power};
  }

  Hyperexponential read_base() const {
    const ex& base = integrand_.base;
    std::vector<Hyperexponential::Radical> high_powers;
    ex rest = 1;
    for (const ex& factor : detail::factors_of(base)) {
      if (auto power = as_high_power(factor)) {
        high_powers.push_back(std::move(*power));
      } else {
        rest *= factor;
      }
    }
    auto terms = split_hyperexponential(rest, ring_);
    if (terms && terms->empty()) {
      throw InputError("the base is 0; it must be positive on the support");
    }
    if (!terms || terms->size() != 1) {
      outside_class(fmt::format("the logarithmic derivative of the base {} is no rational function",
                                to_string(base.subs(integrand_.numbers))));
    }
    std::ranges::move(high_powers, std::back_inserter(terms->front().radicals));
    return std::move(terms->front());
  }

  Fraction read_statistic(const ex& statistic) const {
    const auto fraction = ring_.try_fraction(statistic);
    if (!fraction) {
      outside_class(fmt::format("the statistic {} is no rational function of {}",
                                to_string(statistic.subs(integrand_.numbers)),
                                integrand_.variable.get_name()));
    }
    if (fraction->is_constant()) {
      throw InputError(
          fmt::format("the statistic {} is constant; remove it", to_string(statistic)));
    }
    return *fraction;
  }

  // Whether a value is 0 or has this sign, whatever the constants are.
  static bool has_sign(const Fraction& value, int sign) {
    return value.is_constant() && sign * value.numerator().sign() >= 0;
  }

  [[noreturn]] static void diverges(const std::string& place) {
    throw InputError(fmt::format(
        "the integral diverges at {} for all parameters; check the base and the support", place));
  }

  // At a singular or infinite end, the boundary term vanishes wherever the integral converges. If
  // the integrand behaves like a power there, that power decides whether it ever does.
  void read_end(const std::optional<ex>& end, int sign) {
    const Fraction y = ring_.variable(y_);
    if (!end) {
      const Fraction power = slope_ * y;
      const auto leading = [&](const Polynomial& p) { return p.coefficient(y_, p.degree(y_)); };
      if (power.degree(y_) < 0 ||
          (power.degree(y_) == 0 &&
           has_sign(Fraction(leading(power.numerator()), leading(power.denominator())) +
                        ring_.constant(1),
                    1))) {
        diverges(sign < 0 ? "-inf" : "inf");
      }
      return;
    }
    const Fraction point = ring_.fraction(*end);
    const auto vanishes = [&](const Fraction& p) { return p.substitute(y_, point).is_zero(); };
    if (!vanishes(multiplier_)) {
      const ex log_factor = integrand_.at_end(integrand_.log_factor, *end);
      if (ring_.occurs_in(log_factor)) {
        outside_class(fmt::format("the boundary term at {} has a parameter in a power, exp({})",
                                  to_string(end->subs(integrand_.numbers)), to_string(log_factor)));
      }
      const ex base = ring_.expression(base_.coefficient.substitute(y_, point)) *
                      integrand_.at_end(base_.source(ring_), *end) * GiNaC::exp(log_factor);
      sources_.push_back(base * GiNaC::exp(ring_.expression(exponent_.substitute(y_, point))));
      ends_.push_back({point, sign});
      return;
    }
    const Fraction power = slope_ * (y - point);
    if (!vanishes(power.denominator()) &&
        has_sign(power.substitute(y_, point) + ring_.constant(1), -1)) {
      diverges(to_string(end->subs(integrand_.numbers)));
    }
  }

  // Serves the derivatives up to this order.
  Telescoping telescoping(int order) const {
    const Fraction q = poles_.pow(order);
    const Fraction m = multiplier_;
    const Fraction k = m.derivative(y_) + m * (slope_ - q.derivative(y_) / q);
    Telescoping problem;
    problem.sources = sources_;
    problem.degree_gain = std::max(m.degree(y_) - 1, k.degree(y_));
    problem.by_parts = [this, q, m, k](int power) {
      const Fraction u = ring_.variable(y_).pow(power);
      Telescoping::Identity identity{u.derivative(y_) * m + u * k, {}};
      for (const End& end : ends_) {
        const Fraction value = (u * m / q).substitute(y_, end.point);
        identity.boundaries.push_back(end.sign > 0 ? value : -value);
      }
      return identity;
    };
    problem.derivative = [this, q](const Exponents& exponents) {
      Fraction p = q;
      for (int i = 0; i < y_; ++i) {
        p = p * statistics_[i].pow(exponents[i]);
      }
      if (!p.denominator().is_constant()) {
        throw OrderTooLow();
      }
      return p;
    };
    return problem;
  }

  const ExactIntegrand& integrand_;
  const Ring& ring_;
  int y_;
  Hyperexponential base_;
  std::vector<Fraction> statistics_;
  Fraction exponent_;
  Polynomial poles_;
  Fraction slope_;  // W'/W
  Polynomial multiplier_;
  std::vector<End> ends_;  // Those with a boundary term, which is a multiple of their source.
  std::vector<ex> sources_;
};

}  // namespace

std::vector<Equation> integral_annihilator(const ExactIntegrand& integrand, const Ring& ring) {
  return Integral(integrand, ring).equations();
}

}  // namespace helars::dmodule
