#include <doctest/doctest.h>

#include <Eigen/Cholesky>
#include <cmath>
#include <helars/core/detail/random.hpp>
#include <helars/manifold/detail/joint_errors.hpp>
#include <helars/manifold/detail/power_map.hpp>
#include <helars/models/families.hpp>

#include "tests/support/datasets.hpp"
#include "tests/support/files.hpp"
#include "tests/support/oracle.hpp"
#include "tests/support/worst.hpp"

namespace helars::test {
namespace {

/// The curves that one fit was given. Those for a single xi, which the model without covariates
/// asks for, are left out: they lie between two close anchors, and are no sweeps.
struct Served {
  Units units;
  std::vector<std::pair<CurveRequest, std::shared_ptr<const Curve>>> curves;
};

class RecordingNormalizer : public Normalizer {
 public:
  RecordingNormalizer(std::unique_ptr<Normalizer> inner, Served& served)
      : inner_(std::move(inner)), served_(served) {
    served_.units = inner_->units();
  }

  Units units() const override { return inner_->units(); }
  std::vector<Bound> bounds() const override { return inner_->bounds(); }
  Work work() const override { return inner_->work(); }

  bool contains(Interval range, const Eigen::VectorXd& extra) const override {
    return inner_->contains(range, extra);
  }

  Eigen::VectorXd start(const Eigen::VectorXd& mean, const Eigen::VectorXd& size) const override {
    return inner_->start(mean, size);
  }

  std::vector<std::shared_ptr<const Curve>> curves(
      std::span<const CurveRequest> requests) override {
    std::vector<std::shared_ptr<const Curve>> curves = inner_->curves(requests);
    for (std::size_t i = 0; i < curves.size(); ++i) {
      if (curves[i] && requests[i].range.low < requests[i].range.high) {
        served_.curves.emplace_back(requests[i], curves[i]);
      }
    }
    return curves;
  }

 private:
  std::unique_ptr<Normalizer> inner_;
  Served& served_;
};

class RecordingFamily : public Family {
 public:
  RecordingFamily(const Family& inner, Served& served)
      : Family(inner.traits()), inner_(inner), served_(served) {}

  std::unique_ptr<Distribution> distribution(const Eigen::VectorXd& parameters) const override {
    return inner_.distribution(parameters);
  }

  void statistics(double y, std::span<double> values) const override {
    inner_.statistics(y, values);
  }

  double log_base(double y) const override { return inner_.log_base(y); }

  std::unique_ptr<Normalizer> normalizer(Units suggested, double tolerance) const override {
    return std::make_unique<RecordingNormalizer>(inner_.normalizer(suggested, tolerance), served_);
  }

 private:
  const Family& inner_;
  Served& served_;
};

/// The errors of a curve at one xi: in log A, in the means over their deviations, in the first
/// variance over its value, and in the means jointly.
Eigen::Array4d errors_at(OracleFamily oracle, Units units, const CurveRequest& request,
                         const Curve& curve, double xi) {
  constexpr double reach = 1e5;  // All the mass lies within this distance of 0.
  const int k = oracle.size();
  std::vector<double> row(Curve::width(k, true));
  curve.evaluate({&xi, 1}, request.covariance, row.data());

  // High powers would cancel in a change of units, so the oracle takes the working units itself
  // where its base allows.
  if (oracle.base_power == 0) {
    oracle.low = (oracle.low - units.center) / units.scale;
    oracle.high = (oracle.high - units.center) / units.scale;
    units = {};
  }
  // The working statistics are shift + matrix times the oracle's.
  const detail::PowerMap map(detail::inverse(units), k);
  Vector working(k);
  working << xi, request.extra.cast<Real>();
  const OracleMoments exact =
      oracle_moments(oracle, map.matrix.transpose().lazyProduct(working), reach);
  const Real log_normalizer = exact.log_normalizer + working.dot(map.shift) - std::log(units.scale);
  const Vector mean = map.shift + map.matrix.lazyProduct(exact.mean);
  const Matrix half = map.matrix.lazyProduct(exact.covariance);
  const Vector variance = half.cwiseProduct(map.matrix).rowwise().sum();

  const Vector gap = Eigen::VectorXd::Map(&row[1], k).cast<Real>() - mean;
  const Real found_variance = request.covariance ? row[Curve::width(k, false)] : variance[0];
  const Vector whitened = half.lazyProduct(map.matrix.transpose()).llt().matrixL().solve(gap);
  return {static_cast<double>(std::abs(row[0] - log_normalizer)),
          worst_of(gap.cwiseQuotient(variance.cwiseSqrt()).cast<double>()),
          static_cast<double>(std::abs(found_variance / variance[0] - 1)),
          static_cast<double>(whitened.norm())};
}

/// Fits a path, and compares some of its curves with the oracle all along their ranges.
void check_curves_of_a_fit(const std::string& name, const OracleFamily& oracle,
                           NormalizerKind kind = NormalizerKind::holonomic) {
  constexpr int curve_count = 20;
  constexpr int point_count = 25;
  CAPTURE(name);
  const auto family = make_family(name, kind);
  Served served;
  const Work work = fit_path(random_sample(*family, 1, 500, 4), RecordingFamily(*family, served))
                        .diagnostics.work;

  detail::Random random(1);
  Eigen::Array3d worst = Eigen::Array3d::Zero();
  double widest = 0;
  int jointly_bounded = 0;
  for (int c = 0; c < curve_count; ++c) {
    const std::size_t chosen = c * served.curves.size() / curve_count;
    const CurveRequest& request = served.curves.at(chosen).first;
    const std::shared_ptr<const Curve>& curve = served.curves.at(chosen).second;
    const double width = request.range.high - request.range.low;
    widest = worse(widest, width);
    for (int p = 0; p < point_count; ++p) {
      const double xi = request.range.low + width * (p + random.uniform()) / point_count;
      const Eigen::Array4d errors = errors_at(oracle, served.units, request, *curve, xi);
      INFO("xi ", xi, ", tau ", request.extra.transpose());
      CHECK(errors[0] <= curve->error());
      CHECK(errors[1] <= curve->mean_error());
      if (const double bound = detail::joint_error_of(*curve); std::isfinite(bound)) {
        CHECK(errors[3] <= bound);
        ++jointly_bounded;
      }
      worst = worst.binaryExpr(errors.head<3>(), &worse);
    }
  }
  INFO("errors ", worst.transpose(), ", width ", widest);
  CHECK((worst < Eigen::Array3d(1e-10, 1e-10, 1e-7)).all());
  CHECK(widest > 1.5);

  // Systems of a high degree are ill-conditioned in places, and leave many cells to quadratures,
  // which do not count as anchors.
  if (kind == NormalizerKind::holonomic) {
    CHECK(work.ode_steps > 100 + 2 * work.quadratures);
    CHECK((oracle.size() > 5 || work.quadratures < 2 * work.anchors));
  } else {
    CHECK(jointly_bounded > 0);
    CHECK((oracle.size() > 5 || work.quadratures < 8 * std::ssize(served.curves)));
  }
}

}  // namespace

TEST_CASE("the curves of a real fit come from ODE steps, and agree with independent quadrature") {
  for (const OracleFamily& oracle : oracle_families()) {
    if (oracle.name != "gamma") {  // It has only a closed form.
      check_curves_of_a_fit(oracle.name, oracle);
    }
  }
  const std::string files = source_file("examples/families/");
  check_curves_of_a_fit(files + "truncated-normal-ideal.toml", oracle_family("truncated-normal"));
  check_curves_of_a_fit(files + "halphen-ideal.toml", oracle_family(files + "halphen.toml"));
}

TEST_CASE("curves from new weights for the nodes of earlier ones agree with it too") {
  for (const OracleFamily& oracle : oracle_families()) {
    if (oracle.size() > 2) {
      check_curves_of_a_fit(oracle.name, oracle, NormalizerKind::automatic);
    }
  }
}

}  // namespace helars::test
