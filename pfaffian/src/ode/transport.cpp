#include <fmt/core.h>
#include <algorithm>
#include <array>
#include <helars/core/errors.hpp>
#include <helars/pfaffian/detail/cvode.hpp>
#include <helars/pfaffian/detail/error_ellipsoid.hpp>
#include <helars/pfaffian/detail/matrix_exponential.hpp>
#include <helars/pfaffian/transport.hpp>
#include <limits>

#include "transport_path.hpp"

namespace helars {
namespace {

using detail::Cvode;
using detail::Leg;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Below this CVODE's error estimates are mostly rounding.
constexpr double tightest_local_error = 1e-14;

/// Steps are held to this share of the tolerance, which leaves room for their number and for
/// growth. The loosest local error keeps the growth of errors itself accurate.
constexpr double local_share = 1e-5;
constexpr double loosest_local_error = 1e-10;

/// CVODE aims each step at a sixth of its tolerance. Twice that leaves a margin.
constexpr double error_per_step = 1.0 / 3;

/// Once the error is this many times the solution, the integration is given up.
constexpr double hopeless_error = 1e6;

/// Stiffness shows as too many steps of the Adams method, and so does a long oscillation. Each
/// method therefore gets a short try first.
constexpr long first_adams_steps = 3000;
constexpr long first_bdf_steps = 20000;

/// A component smaller than this, beside the whole vector, is held to an absolute error.
constexpr double small_component = 1e-3;

std::span<double> span_of(VectorXd& vector) {
  return {vector.data(), static_cast<std::size_t>(vector.size())};
}

/// The Euclidean norm, without overflow.
double length_of(const VectorXd& vector) {
  const double largest = vector.lpNorm<Eigen::Infinity>();
  return largest * (vector / largest).norm();
}

/// One integration of dQ/dt = M Q along a path. Its unknowns are log |Q| and y = Q / |Q|, which
/// cannot overflow. Its error is that of Q over |Q|.
class Integration {
 public:
  /// On a complex path the real parts come first, and then the imaginary ones.
  Integration(const CompiledSystem& system, const VectorXd& initial, bool is_complex,
              double local_error, const TransportOptions& options)
      : system_(system),
        options_(options),
        size_(is_complex ? 2 * system.rank() : system.rank()),
        local_error_(local_error),
        place_{VectorXd::Zero(1 + size_), {}} {
    place_.unknowns.segment(1, system.rank()) = initial / length_of(initial);
    place_.error.axes = (std::sqrt(size_) * options.initial_error * state()).asDiagonal();
  }

  /// Throws AccuracyError if CVODE cannot reach the end.
  void follow(const Leg& leg) {
    const std::array<std::pair<Cvode::Method, long>, 4> attempts{
        {{Cvode::Method::adams, first_adams_steps},
         {Cvode::Method::bdf, first_bdf_steps},
         {Cvode::Method::adams, options_.most_steps},
         {Cvode::Method::bdf, options_.most_steps}}};
    for (const auto& [method, most_steps] : attempts) {
      if (integrate(leg, method, std::min(most_steps, options_.most_steps))) {
        return;
      }
    }
    throw AccuracyError(
        fmt::format("the transport did not finish in {} steps; raise 'most_steps', or choose a "
                    "shorter segment further from the singular locus",
                    options_.most_steps));
  }

  VectorXd state() const { return place_.unknowns.tail(size_); }
  double log_scale() const { return place_.unknowns[0]; }
  long steps() const { return steps_; }

  /// The error of state() and log_scale() together.
  double error() const { return place_.error.bounds().maxCoeff(); }

 private:
  struct Place {
    VectorXd unknowns;
    detail::ErrorEllipsoid<double> error;
  };

  MatrixXd matrix(const Leg& leg, double t) const {
    if (size_ == system_.rank()) {
      return system_.matrix((leg.origin + t * leg.direction).real(), leg.direction.real());
    }
    const Eigen::MatrixXcd complex =
        system_.complex_matrix(leg.origin + t * leg.direction, leg.direction);
    MatrixXd real(size_, size_);
    real << complex.real(), -complex.imag(), complex.imag(), complex.real();
    return real;
  }

  bool integrate(const Leg& leg, Cvode::Method method, long most_steps) {
    Cvode cvode(method, 1 + size_, [&](double t, const double* unknowns, double* slope) {
      const Eigen::Map<const VectorXd> y(unknowns + 1, size_);
      const VectorXd change = matrix(leg, t).lazyProduct(y);
      slope[0] = y.dot(change) / y.squaredNorm();
      Eigen::Map<VectorXd>(slope + 1, size_) = change - slope[0] * y;
      return true;
    });
    Place place = place_;
    VectorXd absolute = VectorXd::Constant(1 + size_, local_error_ * small_component);
    absolute[0] = local_error_;
    cvode.start(leg.begin, leg.end, span_of(place.unknowns), local_error_, span_of(absolute));
    for (double from = leg.begin; from != leg.end;) {
      const double log_scale = place.unknowns[0];
      const std::optional<double> to = cvode.step(span_of(place.unknowns));
      if (!to || cvode.steps() > most_steps) {
        return false;
      }
      MatrixXd generator = (*to - from) * matrix(leg, (from + *to) / 2);
      generator.diagonal().array() -= place.unknowns[0] - log_scale;
      carry_error(generator, place);
      from = *to;
    }
    place_ = std::move(place);
    steps_ += cvode.steps();
    return true;
  }

  /// The error so far grows over one step as the solutions do, and the step adds its own.
  void carry_error(const MatrixXd& generator, Place& place) const {
    const VectorXd y = place.unknowns.tail(size_);
    const VectorXd scales = y.array().abs() + small_component;
    MatrixXd local(size_, size_ + 1);
    local << MatrixXd(scales.asDiagonal()), (1 + std::abs(place.unknowns[0])) * y;
    place.error = place.error.mapped(detail::matrix_exponential(generator, scales));
    place.error.add(error_per_step * local_error_ * local, 1, scales);
    if (!(place.error.bounds().maxCoeff() < hopeless_error)) {
      throw AccuracyError(
          "another solution of the system outgrows this one until no digit is right; go the other "
          "way, or use transport_precisely");
    }
  }

  const CompiledSystem& system_;
  const TransportOptions& options_;
  int size_;
  double local_error_;
  Place place_;
  long steps_ = 0;
};

/// Integrates twice, the second time ten times as tightly. The error is the larger of what the
/// growth of errors predicts and of the difference.
Transported follow_path(const CompiledSystem& system, const std::vector<Leg>& path,
                        const VectorXd& initial, double local_error,
                        const TransportOptions& options) {
  constexpr double looser = 10;
  const bool is_complex =
      std::ranges::any_of(path, [](const Leg& leg) { return leg.passed.has_value(); });
  Integration coarse(system, initial, is_complex, looser * local_error, options);
  Integration fine(system, initial, is_complex, local_error, options);
  double error = 0;
  for (const Leg& leg : path) {
    coarse.follow(leg);
    fine.follow(leg);
    const VectorXd other = coarse.state() * std::exp(coarse.log_scale() - fine.log_scale());
    error = std::max(fine.error(), (other - fine.state()).norm() / 2);
    // The other side gives the complex conjugate, so the imaginary part must be 0 but for error.
    constexpr double beyond_doubt = 10;
    if (leg.passed && fine.state().tail(system.rank()).norm() > beyond_doubt * error) {
      throw InputError(fmt::format(
          "the solution branches at the singular point {:.6g} of the way along the segment, so its "
          "value depends on the side passed; choose points on one side of it",
          *leg.passed));
    }
  }
  const VectorXd state = fine.state().head(system.rank());
  const double largest = state.lpNorm<Eigen::Infinity>();
  const double log_scale = fine.log_scale() + std::log(length_of(initial)) + std::log(largest);
  return {state / largest, log_scale,
          error / largest + std::numeric_limits<double>::epsilon() * std::abs(log_scale),
          coarse.steps() + fine.steps()};
}

void require_finite(const VectorXd& vector, int size, const char* name) {
  if (vector.size() != size || !vector.allFinite()) {
    throw InputError(fmt::format("'{}' must be {} finite numbers; it has {} entries", name, size,
                                 vector.size()));
  }
}

}  // namespace

Transported transport(const CompiledSystem& system, const VectorXd& from, const VectorXd& to,
                      const VectorXd& initial, const TransportOptions& options) {
  require_finite(from, system.variable_count(), "from");
  require_finite(to, system.variable_count(), "to");
  require_finite(initial, system.rank(), "initial");
  if (!(options.tolerance > 0 && options.initial_error >= 0 && options.most_steps > 0)) {
    throw InputError(
        "'tolerance' and 'most_steps' must be positive, and 'initial_error' not negative");
  }
  const std::vector<Leg> path = detail::plan_path(system, from, to);
  if (initial.isZero(0)) {
    return {initial};
  }
  const auto is_accurate = [&](const Transported& result) {
    return result.error <= options.tolerance * std::max(1.0, std::abs(result.log_scale));
  };
  const double local_error =
      std::clamp(local_share * options.tolerance, tightest_local_error, loosest_local_error);
  Transported result = follow_path(system, path, initial, local_error, options);
  if (!is_accurate(result) && local_error > 2 * tightest_local_error) {
    result = follow_path(system, path, initial, tightest_local_error, options);
  }
  if (!is_accurate(result)) {
    throw AccuracyError(
        fmt::format("the transport may be off by {:.0e}, more than the tolerance {:g}; go the "
                    "other way if another solution outgrows this one, or use transport_precisely",
                    std::fmin(result.error, 1.0), options.tolerance));
  }
  return result;
}

}  // namespace helars
