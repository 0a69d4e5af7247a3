// The Pfaffian system in the radius, solved by its series at the radius 0 or by CVODE. Let M(f)[k]
// be the term of the order k in the integral of a monomial f. Then, with h = m/2 + k - 1,
//
//   h M(w_j f)[k] = l_j M(w_j f)[k-1] + (b_j M(f)[k-1] + M(df/dw_j)[k-1]) / 2,
//   k M(1)[k]     = the sum of l_i M(w_i^2)[k] + b_i M(w_i)[k] / 2.
//
// The terms of each series have one sign, and nothing is divided by a difference of eigenvalues.

#include <cmath>
#include <helars/core/detail/parallel.hpp>
#include <utility>

#include "axis_moments.hpp"
#include "sphere.hpp"

namespace helars::detail {

AxisMoments::AxisMoments(const Monomials& monomials, const Eigen::VectorXd& eigenvalues, int degree)
    : monomials_(monomials),
      degree_(degree),
      squares_(eigenvalues.size()),
      least_(eigenvalues[0]),
      l_(eigenvalues.array() - least_) {
  for (int monomial = 1; monomial < monomials.count(degree); ++monomial) {
    const int j = monomials.last(monomial);
    const int f = monomials.lowered(monomial, j);
    recipes_.push_back({j, f, monomials.lowered(f, j), 1.0 * monomials.exponent(f, j)});
  }
  for (int i = 0; i < monomials.variables(); ++i) {
    squares_[i] = monomials.product(1 + i, 1 + i);
  }
}

// The terms fall from this order on, and the monomials of degree 4 begin at the order 4.
double AxisMoments::series_length(const Eigen::VectorXd& b) const {
  return 4 + l_.maxCoeff() + b.norm() / 2;
}

void AxisMoments::by_series(const Eigen::VectorXd& b, double square) {
  constexpr long double least_share = 1e-20L;
  constexpr long double great = 0x1p4000L;
  const double peak = std::max(4.0, std::sqrt(square) * series_length(b));
  terms_.assign(1 + recipes_.size(), 0);
  terms_[0] = 1;
  moments_ = terms_;
  log_normalizer_ = least_ + log_sphere_area(b.size());
  for (int k = 1; k <= peak || terms_[0] > least_share * moments_[0]; ++k) {
    add_terms(b, k, square);
    if (moments_[0] > great) {
      check_stop();
      rescale();
    }
  }
  rescale();
}

void AxisMoments::add_terms(const Eigen::VectorXd& b, int k, double square) {
  const long double share = square / (static_cast<long double>(b.size()) + 2 * (k - 1));
  for (std::size_t monomial = recipes_.size(); monomial > 0; --monomial) {
    const auto& [j, f, lower, power] = recipes_[monomial - 1];
    terms_[monomial] =
        share * (2 * l_[j] * terms_[monomial] + b[j] * terms_[f] + power * terms_[lower]);
    moments_[monomial] += terms_[monomial];
  }
  long double total = 0;
  for (int i = 0; i < b.size(); ++i) {
    total += l_[i] * terms_[squares_[i]] + b[i] / 2 * terms_[1 + i];
  }
  terms_[0] = total / k;
  moments_[0] += terms_[0];
}

// The state is log M(1), and each other M(f) over M(1).
double AxisMoments::by_cvode(const Eigen::VectorXd& b, double tolerance, Work& work) {
  if (!transport_) {
    transport_.emplace(1 + recipes_.size(), tolerance,
                       [this](double log_square, const double* state, double* rates) {
                         slope(log_square, state, rates);
                         return true;
                       });
  }
  b_ = b;
  // Up to this radius the exponent stays below 1. The system is singular at 0.
  const double square = 1 / (4 + l_.maxCoeff() + b.squaredNorm());
  by_series(b, square);
  const long double constant = least_ + log_sphere_area(b.size());
  moments_[0] = log_normalizer_ - constant;
  Eigen::VectorXd state = LongVector::Map(moments_.data(), std::ssize(moments_)).cast<double>();
  const double error = transport_->carry(std::log(square), 0, state, square * square, work);
  std::ranges::copy(state, moments_.begin());
  log_normalizer_ = constant + std::exchange(moments_[0], 1);
  return error * (1 + state[0]);
}

// With s the squared radius, s d/ds takes the place of k in the equations above.
void AxisMoments::slope(double log_square, const double* state, double* rates) const {
  const auto moment = [state](int f) { return f == 0 ? 1 : state[f]; };
  rates[0] = 0;
  for (int i = 0; i < b_.size(); ++i) {
    rates[0] += l_[i] * state[squares_[i]] + b_[i] / 2 * state[1 + i];
  }
  const double square = std::exp(log_square);
  const double decay = static_cast<double>(b_.size()) / 2 - 1 + rates[0];
  for (std::size_t monomial = 1; const auto& [j, f, lower, power] : recipes_) {
    rates[monomial] = (square * l_[j] - decay) * state[monomial] +
                      square * (b_[j] * moment(f) + power * moment(lower)) / 2;
    ++monomial;
  }
}

void AxisMoments::rescale() {
  log_normalizer_ += std::log(moments_[0]);
  const long double factor = 1 / moments_[0];
  for (std::size_t i = 0; i < terms_.size(); ++i) {
    terms_[i] *= factor;
    moments_[i] *= factor;
  }
}

}  // namespace helars::detail
