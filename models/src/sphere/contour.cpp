// A is 2 pi^(m/2) times the inverse Laplace transform at 1 of the product over the axes of
//
//   (t - l_i)^(-1/2) exp(b_i^2 / (4 (t - l_i))).
//
// A monomial adds as a factor its moment for independent normals with the variances 1 / (2 (t -
// l_i)) and b_i times those as means. The contour is the path of steepest descent from the saddle
// point, where the integrand is exp(-s^2) times a smooth function of s, so the trapezoid rule is
// quick.

#include <array>
#include <cmath>
#include <numbers>

#include "axis_moments.hpp"

namespace helars::detail {
namespace {

using Complex = std::complex<double>;

// The standard product is several times slower, since it provides for infinities.
Complex plain_product(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

Complex plain_inverse(Complex x) {
  return std::conj(x) * (1 / std::norm(x));
}

// A product of numbers in the upper half-plane, with the count of its half turns. It gives the sum
// of their logarithms for the price of one.
class TurningProduct {
 public:
  void multiply(Complex factor) {
    value_ = plain_product(value_, factor);
    if (value_.imag() < 0) {
      value_ = -value_;
      ++half_turns_;
    }
  }

  // The standard one is ten times slower near 1, where this needs no relative accuracy.
  Complex logarithm() const {
    return {std::log(std::norm(value_)) / 2,
            std::atan2(value_.imag(), value_.real()) + half_turns_ * std::numbers::pi};
  }

 private:
  Complex value_ = 1;
  int half_turns_ = 0;
};

}  // namespace

class AxisMoments::Contour {
 public:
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

  // Halves the step in s until the rule settles. Returns false if it does not.
  bool place_nodes() {
    constexpr double least_step = 0x1p-8;
    for (step_ = 0.25; step_ >= least_step; step_ /= 2) {
      nodes_ = refined();
      if (nodes_.empty()) {
        nodes_ = marched();
      }
      if (!nodes_.empty() && is_settled()) {
        return true;
      }
    }
    return false;
  }

  std::size_t size() const { return nodes_.size(); }

  Complex weight(std::size_t k) const {
    return nodes_[k].velocity * ((k == 0 ? step_ / 2 : step_) * std::exp(-s(k) * s(k)));
  }

  // The mean of an axis's normal at the saddle.
  double center(int i) const { return b_[i] / (2 * gaps_[i]); }

  struct Normal {
    Complex mean;  // Less the center.
    Complex variance;
  };

  Normal normal(std::size_t k, int i) const {
    const Complex inverse = plain_inverse(gaps_[i] + nodes_[k].offset);
    return {-center(i) * plain_product(nodes_[k].offset, inverse), inverse / 2.0};
  }

 private:
  // A point t - saddle, and its derivative by s.
  struct Node {
    Complex offset;
    Complex velocity;
  };

  double s(std::size_t k) const { return static_cast<double>(k) * step_; }

  // Each node from those before it. There are none if Newton's method strays.
  std::vector<Node> marched() const {
    constexpr double last_s = 6.75;  // exp(-s^2) is then 2e-20.
    std::vector<Node> nodes{{0, {0, std::sqrt(2 / bend_)}}};
    for (std::size_t k = 1; s(k) <= last_s; ++k) {
      const Complex trend = 1.5 * nodes[k - 1].velocity - 0.5 * nodes[k > 1 ? k - 2 : 0].velocity;
      const std::optional<Node> next = node_at(s(k), nodes[k - 1].offset + step_ * trend);
      if (!next) {
        return {};
      }
      nodes.push_back(*next);
    }
    return nodes;
  }

  // From the nodes of twice the step, between which cubics foretell the others. There are none if
  // one is far off, since its neighbours may then lie on different branches.
  std::vector<Node> refined() const {
    constexpr double most_miss = 0.1;
    std::vector<Node> nodes;
    for (const Node& right : nodes_) {
      if (!nodes.empty()) {
        const Node left = nodes.back();
        const Complex guess =
            (left.offset + right.offset) / 2.0 + step_ / 4 * (left.velocity - right.velocity);
        const std::optional<Node> middle = node_at(s(nodes.size()), guess);
        if (!middle || std::norm(middle->offset - guess) >
                           most_miss * most_miss * std::norm(right.offset - left.offset)) {
          return {};
        }
        nodes.push_back(*middle);
      }
      nodes.push_back(right);
    }
    return nodes;
  }

  // Against twice the step, whose error is the root of this one's.
  bool is_settled() const {
    constexpr double most_gap = 1e-9;
    std::array<double, 2> sums{};
    for (std::size_t k = 0; k < size(); ++k) {
      sums[k % 2] += weight(k).imag();
    }
    return std::abs(sums[0] - sums[1]) <= most_gap * (sums[0] + sums[1]);
  }

  std::optional<Node> node_at(double s, Complex offset) const {
    constexpr int most_steps = 12;
    constexpr double settled = 1e-8;  // The correction that follows leaves its square.
    bool has_arrived = false;
    for (int count = 0; count < most_steps && offset.imag() > 0; ++count) {
      Complex miss = s * s;
      Complex slope = 0;
      TurningProduct product;
      for (Eigen::Index i = 0; i < gaps_.size(); ++i) {
        const Complex x = offset / gaps_[i];
        const Complex share = plain_product(x, plain_inverse(1.0 + x));
        miss += plain_product(x, 0.5 + pulls_[i] * share);
        slope += plain_product(share, 0.5 + pulls_[i] * (2.0 - share)) / gaps_[i];
        product.multiply(1.0 + x);
      }
      if (has_arrived) {
        return Node{offset, -2 * s * plain_inverse(slope)};
      }
      miss -= product.logarithm() / 2.0;
      offset -= plain_product(miss, plain_inverse(slope));
      has_arrived = std::norm(miss) <= settled * settled;
    }
    return std::nullopt;
  }

  const Eigen::VectorXd& b_;
  Eigen::ArrayXd gaps_;   // From each eigenvalue up to the saddle.
  Eigen::ArrayXd pulls_;  // The exponent of each factor there.
  double bend_ = 0;
  double height_ = 0;
  double step_ = 0;
  std::vector<Node> nodes_;
};

// A concentrated distribution keeps its digits in doubles only if the moments are about its center.
void AxisMoments::sum_contour(const Contour& contour) {
  std::vector<Complex> factors(1 + recipes_.size());
  std::vector<double> sums(factors.size());
  std::vector<Contour::Normal> normals(l_.size());
  for (std::size_t k = 0; k < contour.size(); ++k) {
    for (int i = 0; i < l_.size(); ++i) {
      normals[i] = contour.normal(k, i);
    }
    factors[0] = contour.weight(k);
    sums[0] += factors[0].imag();
    for (std::size_t monomial = 1; const auto& [j, f, lower, power] : recipes_) {
      factors[monomial] = plain_product(normals[j].mean, factors[f]) +
                          plain_product(power * normals[j].variance, factors[lower]);
      sums[monomial] += factors[monomial].imag();
      ++monomial;
    }
  }
  moments_.assign(sums.begin(), sums.end());
}

// The moments with w_i + shift in place of w_i, by Pascal's triangle.
void AxisMoments::shift_moments(int i, long double shift) {
  const auto count = static_cast<int>(moments_.size());
  for (int round = 1; round <= degree_; ++round) {
    for (int monomial = count - 1; monomial > 0; --monomial) {
      if (monomials_.exponent(monomial, i) >= round) {
        moments_[monomial] += shift * moments_[monomials_.lowered(monomial, i)];
      }
    }
  }
}

bool AxisMoments::by_contour(const Eigen::VectorXd& b) {
  Contour contour(b, l_);
  if (!contour.place_nodes()) {
    return false;
  }
  sum_contour(contour);
  for (int i = 0; i < b.size(); ++i) {
    shift_moments(i, contour.center(i));
  }
  const auto m = static_cast<double>(b.size());
  log_normalizer_ = least_ + static_cast<long double>(contour.height()) + std::numbers::ln2 +
                    (m / 2 - 1) * std::log(std::numbers::pi);
  terms_.resize(moments_.size());
  rescale();
  return true;
}

}  // namespace helars::detail
