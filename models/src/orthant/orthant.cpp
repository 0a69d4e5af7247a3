#include "orthant.hpp"

#include "face_moments.hpp"

namespace helars::detail {

template <class Real>
class Orthant::Solver {
 public:
  Solver(const Orthant& orthant, const Eigen::MatrixXd& precision, bool covariance)
      : orthant_(orthant),
        covariance_(covariance),
        faces_(precision, orthant.limits_),
        ray_(faces_),
        moments_(faces_, orthant.monomials_, covariance ? 4 : 2) {}

  // Returns false if Real has too few digits.
  bool solve(const double* xi, Cumulants& result, Work& work) {
    faces_.move_to(xi);
    work.ode_steps += ray_.solve();
    return read(result);
  }

  // Returns false if CVODE has too few.
  bool transport(const double* xi, Cumulants& result, Work& work) {
    if (!transport_) {
      transport_.emplace(faces_.whole() + 1, orthant_.tolerance_,
                         [this](double time, const double* values, double* rates) {
                           ray_.slope(time, values, rates);
                           return true;
                         });
    }
    faces_.move_to(xi);
    ray_.solve(*transport_, work);
    return read(result);
  }

 private:
  bool read(Cumulants& result) {
    const Face whole = faces_.whole();
    if (!(ray_.scaled(whole) > 0)) {
      return false;
    }
    moments_.compute(ray_);
    const long double rest = orthant_.log_unit_ + faces_.log_volume() +
                             std::log(static_cast<long double>(ray_.scaled(whole)));
    result.log_normalizer =
        static_cast<long double>(faces_.exponent() + ray_.log_scale(whole)) + rest;
    result.error =
        safety * (ray_.relative_error(whole) + ray_.rounding() * (1 + faces_.exponent_size()));
    read_cumulants(orthant_.monomials_, moments_.values(), covariance_, result);
    const std::span errors = moments_.errors();
    result.mean_error = safety * std::ranges::max(errors.first(1 + result.mean.size()));
    const double size = std::max(1.0, result.mean.lpNorm<Eigen::Infinity>());
    const double tolerance = accurate_share * orthant_.tolerance_;
    const bool accurate =
        result.error <= tolerance * std::max(1.0, magnitude(result.log_normalizer)) &&
        result.mean_error <= tolerance * size &&
        safety * std::ranges::max(errors) <= covariance_allowance * tolerance * size * size;
    result.error += rounding_of<double> * (1 + std::abs(orthant_.log_unit_)) +
                    rounding_of<long double> * magnitude(result.log_normalizer);
    result.mean_error += rounding_of<double> * size;
    return accurate;
  }

  // The errors of the terms are added as if they were independent. Against 113-bit arithmetic, the
  // true errors reach a third of that.
  static constexpr double safety = 4;

  // The estimate for fourth moments is more cautious by about this factor.
  static constexpr double covariance_allowance = 1000;

  const Orthant& orthant_;
  bool covariance_;
  Faces<Real> faces_;
  Ray<Real> ray_;
  FaceMoments<Real> moments_;
  std::optional<CheckedTransport> transport_;
};

class Orthant::OwnSlice : public Slice {
 public:
  OwnSlice(const Orthant& orthant, Eigen::MatrixXd precision)
      : orthant_(orthant), precision_(std::move(precision)) {}

  Point::Status evaluate(RowBatch& batch) const override {
    Solver<double> quick(orthant_, precision_, batch.covariance);
    std::optional<Solver<long double>> longer;
    std::optional<Solver<Quad>> longest;
    Cumulants own;
    for (Eigen::Index row = 0; row < batch.xi.cols(); ++row) {
      check_stop();
      const double* xi = batch.xi.col(row).data();
      const auto solves = [&](auto& solver) {
        if (!solver) {
          solver.emplace(orthant_, precision_, batch.covariance);
        }
        return solver->solve(xi, own, batch.work);
      };
      if (orthant_.by_cvode_ && quick.transport(xi, own, batch.work)) {
        batch.deliver(row, own);
        continue;
      }
      batch.work.anchors += orthant_.by_cvode_ ? 1 : 0;
      if (!quick.solve(xi, own, batch.work) && !solves(longer) && !solves(longest)) {
        return Point::Status::inaccurate;
      }
      batch.deliver(row, own);
    }
    return Point::Status::valid;
  }

 private:
  const Orthant& orthant_;
  Eigen::MatrixXd precision_;
};

Orthant::Orthant(Eigen::VectorXd limits, double log_unit, double tolerance, bool by_cvode)
    : limits_(std::move(limits)),
      log_unit_(log_unit),
      tolerance_(tolerance),
      by_cvode_(by_cvode),
      monomials_(static_cast<int>(limits_.size()), 4) {}

std::unique_ptr<const Slice> Orthant::slice(const Eigen::MatrixXd& precision) const {
  return std::make_unique<OwnSlice>(*this, precision);
}

}  // namespace helars::detail
