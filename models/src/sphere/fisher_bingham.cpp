// Turns the quadratic form to its axes, and the moments back.

#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>

#include "axis_moments.hpp"
#include "sphere.hpp"
#include "vector/axes.hpp"

namespace helars::detail {
namespace {

// Returns false if neither way serves.
bool integrate_in_axes(AxisMoments& integral, const Eigen::VectorXd& b, Work& work) {
  constexpr double short_series = 400;  // It costs about as much as a contour.
  constexpr double longest_series = 1e7;
  const double length = integral.series_length(b);
  if (length > short_series && integral.by_contour(b)) {
    ++work.anchors;
    return true;
  }
  if (length < longest_series) {
    ++work.ode_steps;
    integral.by_series(b);
  }
  return length < longest_series;
}

class FisherBinghamSlice : public Slice {
 public:
  FisherBinghamSlice(const Eigen::MatrixXd& quadratic, const Monomials& monomials,
                     const SphereSettings& settings)
      : monomials_(monomials),
        axes_(quadratic),
        settings_(settings),
        from_axes_(quadratic_map(Eigen::VectorXd::Zero(quadratic.rows()), axes_.vectors)
                       .matrix.topRows(monomials.count(2) - 2)
                       .cast<double>()) {
    if (quadratic.rows() == 2 && !settings.by_cvode) {
      const auto statistics = [](double angle) -> Eigen::Vector4d {
        const Eigen::Vector2d y(std::cos(angle), std::sin(angle));
        return {y[0], y[1], y[0] * y[0], y[0] * y[1]};
      };
      on_circle_ = trapezoid_slice(statistics,
                                   Eigen::Vector2d(quadratic(0, 0), 2 * quadratic(0, 1)), settings);
    }
  }

  Point::Status evaluate(RowBatch& batch) const override {
    if (suits_shared_nodes(batch.xi)) {
      return on_circle_->evaluate(batch);
    }
    // Turning to the axes changes the parameters by this, relative to their size.
    const double rounding = 4 * epsilon * static_cast<double>(batch.xi.rows());
    AxisMoments integral(monomials_, axes_.values, batch.covariance ? 4 : 2);
    Cumulants in_axes;
    Cumulants own;
    Eigen::VectorXd b;
    Eigen::MatrixXd half;
    for (Eigen::Index row = 0; row < batch.xi.cols(); ++row) {
      check_stop();
      b.noalias() = axes_.vectors.transpose() * batch.xi.col(row);
      const std::optional<double> error = integrate(integral, b, batch.work);
      if (!error) {
        return Point::Status::inaccurate;
      }
      read_cumulants(monomials_, integral.moments(), batch.covariance, in_axes);
      own.log_normalizer = settings_.log_unit + integral.log_normalizer();
      own.mean.noalias() = from_axes_ * in_axes.mean;
      own.mean_error = rounding + *error;
      own.error = rounding * (1 + b.norm() + axes_.values.lpNorm<1>()) + *error;
      if (batch.covariance) {
        half.noalias() = from_axes_ * in_axes.covariance;
        own.covariance.noalias() = half * from_axes_.transpose();
      }
      batch.deliver(row, own);
    }
    return Point::Status::valid;
  }

 private:
  // Narrower modes would need many nodes, and would lose digits to their rounding.
  bool suits_shared_nodes(const Eigen::MatrixXd& xi) const {
    constexpr Eigen::Index least_rows = 16;
    constexpr double most_concentration = 2000;
    return on_circle_ && xi.cols() >= least_rows &&
           xi.lpNorm<Eigen::Infinity>() + axes_.values.lpNorm<1>() <= most_concentration;
  }

  // Returns the error beyond rounding, or nothing if no way serves.
  std::optional<double> integrate(AxisMoments& integral, const Eigen::VectorXd& b,
                                  Work& work) const {
    if (settings_.by_cvode) {
      const double error = integral.by_cvode(b, settings_.tolerance, work);
      if (error <= accurate_share * settings_.tolerance) {
        return error;
      }
      ++work.anchors;
    }
    return integrate_in_axes(integral, b, work) ? std::optional(0.0) : std::nullopt;
  }

  const Monomials& monomials_;
  Axes axes_;
  SphereSettings settings_;
  Eigen::MatrixXd from_axes_;               // The statistics of y from those of w.
  std::unique_ptr<const Slice> on_circle_;  // Null unless a trapezoid rule may serve.
};

}  // namespace

std::unique_ptr<const Slice> fisher_bingham_slice(const Eigen::MatrixXd& quadratic,
                                                  const Monomials& monomials,
                                                  const SphereSettings& settings) {
  return std::make_unique<FisherBinghamSlice>(quadratic, monomials, settings);
}

}  // namespace helars::detail
