// A is the area of the sphere times F(m/2), where F(a) = 0F1(; a; |xi|^2 / 4) is a Bessel function.
// The gradient of F(a) is xi F(a + 1) / (2a).

#include <array>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <numbers>

#include "sphere.hpp"
#include "vector/checked_transport.hpp"

namespace helars::detail {
namespace {

constexpr long double least_term = std::numeric_limits<long double>::epsilon() / 4;

// F(a), F(a + 1) and F(a + 2) over a common scale.
struct BesselTriple {
  long double log_scale = 0;
  std::array<long double, 3> values{};
  double error = 0;  // Relative, beyond rounding.
};

// With a double's digits, which suffice and are several times quicker.
long double quick_log(long double x) {
  return x < std::numeric_limits<double>::max() ? std::log(static_cast<double>(x)) : std::log(x);
}

BesselTriple by_power_series(long double a, long double length) {
  BesselTriple result;
  long double term = 1;
  for (int k = 0; term > least_term * result.values[2]; ++k) {
    const long double next = term * a / (a + k);
    result.values[0] += term;
    result.values[1] += next;
    result.values[2] += next * (a + 1) / (a + 1 + k);
    term *= length * length / (4 * (k + 1) * (a + k));
  }
  return result;
}

// Hankel's expansion of the Bessel function of the order a - 1, over Gamma(a) / sqrt(4 pi).
BesselTriple by_expansion(long double a, long double length) {
  BesselTriple result;
  result.log_scale = length + (0.5 - a) * quick_log(length / 2);
  long double factor = 1;
  for (long double& value : result.values) {
    long double term = factor;
    for (int k = 1; std::abs(term) > least_term * factor; ++k) {
      value += term;
      term *= ((2 * k - 1) * (2 * k - 1) - 4 * (a - 1) * (a - 1)) / (8 * k * length);
    }
    factor *= 2 * a / length;
    a += 1;
  }
  return result;
}

// The Pfaffian system of rank 2 in z = |xi|^2 / 4 is
//
//   a F(a)' = F(a + 1),   z F(a + 1)' = a (F(a) - F(a + 1)).
//
// The state is log F(a) and F(a + 1) / F(a), and the time log z.
class BesselTransport {
 public:
  BesselTransport(double a, double tolerance)
      : a_(a),
        tolerance_(tolerance),
        transport_(2, tolerance, [a](double time, const double* state, double* rates) {
          rates[0] = std::exp(time) * state[1] / a;
          rates[1] = a * (1 - state[1]) - rates[0] * state[1];
          return true;
        }) {}

  // Nothing if CVODE misses the tolerance.
  std::optional<BesselTriple> to(double length, Work& work) {
    // The system is singular at 0, so the series serves up to z = 1.
    const BesselTriple first = by_power_series(a_, std::min(length, 2.0));
    if (length <= 2) {
      return first;
    }
    const double z = length * length / 4;
    Eigen::VectorXd state =
        LongVector{{std::log(first.values[0]), first.values[1] / first.values[0]}}.cast<double>();
    const double error = transport_.carry(0, std::log(z), state, epsilon, work) * (1 + state[0]);
    if (!(error <= accurate_share * tolerance_)) {
      ++work.anchors;
      return std::nullopt;
    }
    return BesselTriple{state[0], {1, state[1], a_ * (a_ + 1) * (1 - state[1]) / z}, error};
  }

 private:
  double a_;
  double tolerance_;
  CheckedTransport transport_;
};

class VonMisesFisherSlice : public Slice {
 public:
  explicit VonMisesFisherSlice(const SphereSettings& settings) : settings_(settings) {}

  Point::Status evaluate(RowBatch& batch) const override {
    const long double a = static_cast<long double>(batch.xi.rows()) / 2;
    const long double constant = settings_.log_unit + log_sphere_area(batch.xi.rows());
    // From here on the terms of the expansion fall at once, and as far as rounding.
    const long double least_expanded = std::max(30.0L, (a + 1) * (a + 1));
    const long double log_factor =
        std::log(std::tgamma(a) / std::sqrt(4 * std::numbers::pi_v<long double>));
    std::optional<BesselTransport> transport;
    if (settings_.by_cvode) {
      transport.emplace(a, settings_.tolerance);
    }
    Cumulants own;
    for (Eigen::Index row = 0; row < batch.xi.cols(); ++row) {
      const auto xi = batch.xi.col(row);
      const long double length = xi.cast<long double>().norm();
      std::optional<BesselTriple> triple =
          transport ? transport->to(static_cast<double>(length), batch.work) : std::nullopt;
      if (!triple) {
        triple = length < least_expanded ? by_power_series(a, length) : by_expansion(a, length);
        triple->log_scale += length < least_expanded ? 0 : log_factor;
      }
      const auto& [log_scale, f, error] = *triple;
      const long double ratio = f[1] / (2 * a * f[0]);
      own.log_normalizer = constant + log_scale + quick_log(f[0]);
      own.mean = static_cast<double>(ratio) * xi;
      own.mean_error = 2 * epsilon + error;
      own.error = epsilon * static_cast<double>(1 + std::abs(constant) + length) + error;
      if (batch.covariance) {
        const auto bend = static_cast<double>(f[2] / (4 * a * (a + 1) * f[0]) - ratio * ratio);
        own.covariance.noalias() = bend * xi * xi.transpose();
        own.covariance.diagonal().array() += static_cast<double>(ratio);
      }
      batch.deliver(row, own);
    }
    return Point::Status::valid;
  }

 private:
  SphereSettings settings_;
};

}  // namespace

long double log_sphere_area(Eigen::Index dimension) {
  const long double a = static_cast<long double>(dimension) / 2;
  return std::log(2 / std::tgamma(a)) + a * std::log(std::numbers::pi_v<long double>);
}

std::unique_ptr<const Slice> von_mises_fisher_slice(const SphereSettings& settings) {
  return std::make_unique<VonMisesFisherSlice>(settings);
}

}  // namespace helars::detail
