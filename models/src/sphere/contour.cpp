// A is 2 pi^(m/2) times the inverse Laplace transform at 1 of the product over the axes of
//
//   (t - l_i)^(-1/2) exp(b_i^2 / (4 (t - l_i))).
//
// A monomial adds as a factor its moment for independent normals with the variances 1 / (2 (t -
// l_i)) and b_i times those as means. The contour is the path of steepest descent from the saddle
// point, where the integrand is exp(-s^2) times a smooth function of s, so the trapezoid rule is
// quick.

#include <cmath>
#include <numbers>

#include "axis_moments.hpp"

namespace helars::detail {
namespace {

using Complex = std::complex<double>;
using LongComplex = std::complex<long double>;

// The standard product is several times slower, since it provides for infinities.
LongComplex plain_product(LongComplex a, LongComplex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

Complex plain_inverse(Complex x) {
  return std::conj(x) / std::norm(x);
}

// The standard logarithm is ten times slower near 1, where this needs no relative accuracy.
Complex log_of_one_plus(Complex x) {
  return {std::log(std::norm(1.0 + x)) / 2, std::atan2(x.imag(), 1 + x.real())};
}

}  // namespace

class AxisMoments::Contour {
 public:
  // A point t - saddle, and its derivative by s.
  struct Node {
    Complex offset;
    Complex velocity;
  };

  // The slope of the exponent is concave, so Newton's method rises to the saddle without passing
  // it.
  Contour(const Eigen::VectorXd& b, const Eigen::VectorXd& l)
      : b_(b), gaps_(l.maxCoeff() - l.array()) {
    constexpr int most_steps = 100;
    gaps_ += std::max(0.5, (b.array().abs() / 2 - gaps_).maxCoeff());
    for (int step = 0; step < most_steps; ++step) {
      pulls_ = b.array().square() / (4 * gaps_);
      bend_ = ((0.5 + 2 * pulls_) / gaps_.square()).sum();
      const double move = (((0.5 + pulls_) / gaps_).sum() - 1) / bend_;
      if (!(move > 0x1p-53 * gaps_.minCoeff())) {
        break;
      }
      gaps_ += move;
    }
    height_ = l.maxCoeff() + gaps_.minCoeff() + (pulls_ - gaps_.log() / 2).sum();
  }

  // The exponent at the saddle.
  double height() const { return height_; }

  Node saddle() const { return {0, {0, std::sqrt(2 / bend_)}}; }

  // The node at s from the one a step before it. Nothing if Newton's method strays.
  std::optional<Node> next(const Node& before, double s, double step) const {
    constexpr int most_steps = 12;
    constexpr double settled = 1e-13;  // The correction that follows leaves its square.
    Complex offset = before.offset + step * before.velocity;
    for (int count = 0; count < most_steps && offset.imag() > 0; ++count) {
      Complex miss = s * s;
      Complex slope = 0;
      for (Eigen::Index i = 0; i < gaps_.size(); ++i) {
        const Complex x = offset / gaps_[i];
        const Complex share = x * plain_inverse(1.0 + x);
        miss += pulls_[i] * x * share - (log_of_one_plus(x) - x) / 2.0;
        slope += share * (0.5 + pulls_[i] * (2.0 - share)) / gaps_[i];
      }
      offset -= miss * plain_inverse(slope);
      if (std::norm(miss) <= settled * settled * (1 + s * s)) {
        return Node{offset, -2 * s * plain_inverse(slope)};
      }
    }
    return std::nullopt;
  }

  LongComplex variance(const Node& node, int i) const {
    const LongComplex gap = static_cast<long double>(gaps_[i]) + LongComplex(node.offset);
    return std::conj(gap) / (2 * std::norm(gap));
  }

  long double b(int i) const { return b_[i]; }

 private:
  const Eigen::VectorXd& b_;
  Eigen::ArrayXd gaps_;   // From each eigenvalue up to the saddle.
  Eigen::ArrayXd pulls_;  // The exponent of each factor there.
  double bend_ = 0;
  double height_ = 0;
};

bool AxisMoments::sum_contour(const Contour& contour, double step) {
  constexpr double last_s = 6.75;  // exp(-s^2) is then 2e-20.
  constexpr double settled =
      1e-9;  // Against twice the step, whose error is the root of this one's.
  std::vector<LongComplex> factors(1 + recipes_.size());
  std::vector<LongComplex> variances(l_.size());
  moments_.assign(factors.size(), 0);
  long double alternating = 0;
  std::optional<Contour::Node> node = contour.saddle();
  for (int k = 0; k * step <= last_s; ++k) {
    const double s = k * step;
    if (node = k == 0 ? node : contour.next(*node, s, step); !node) {
      return false;
    }
    for (int i = 0; i < l_.size(); ++i) {
      variances[i] = contour.variance(*node, i);
    }
    factors[0] = node->velocity * ((k == 0 ? step / 2 : step) * std::exp(-s * s));
    for (std::size_t monomial = 1; const auto& [j, f, lower, power] : recipes_) {
      factors[monomial++] =
          plain_product(variances[j], contour.b(j) * factors[f] +
                                          static_cast<long double>(power) * factors[lower]);
    }
    for (std::size_t monomial = 0; monomial < factors.size(); ++monomial) {
      moments_[monomial] += factors[monomial].imag();
    }
    alternating += (k % 2 == 0 ? 1 : -1) * factors[0].imag();
  }
  return std::abs(alternating) <= settled * moments_[0];
}

bool AxisMoments::by_contour(const Eigen::VectorXd& b) {
  constexpr int most_halvings = 8;
  const Contour contour(b, l_);
  for (int halvings = 2; halvings <= most_halvings; ++halvings) {
    if (sum_contour(contour, std::ldexp(1, -halvings))) {
      const auto m = static_cast<double>(b.size());
      log_normalizer_ = least_ + static_cast<long double>(contour.height()) + std::numbers::ln2 +
                        (m / 2 - 1) * std::log(std::numbers::pi);
      terms_.resize(moments_.size());
      rescale();
      return true;
    }
  }
  return false;
}

}  // namespace helars::detail
