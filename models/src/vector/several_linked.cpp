// Where the rows differ in more than one parameter they share no curve. Polynomial statistics are
// then a box of one variable, and others take a quadrature for each row.

#include "several_linked.hpp"

#include <fmt/core.h>
#include <helars/core/detail/parallel.hpp>
#include <helars/core/errors.hpp>
#include <mutex>

#include "box/box_family.hpp"
#include "definition/defined_family.hpp"

namespace helars::detail {
namespace {

class RowQuadratures : public VectorNormalizer {
 public:
  RowQuadratures(const Family& scalar, std::unique_ptr<Normalizer> source)
      : VectorNormalizer(PowerMap(source->units(), scalar.statistic_count())),
        scalar_(scalar),
        source_(std::move(source)) {}

  Eigen::VectorXd statistics(const Eigen::VectorXd& y) const override {
    const auto [center, scale] = source_->units();
    Eigen::VectorXd values(scalar_.statistic_count());
    scalar_.statistics((y[0] - center) / scale,
                       {values.data(), scalar_.traits().statistics.size()});
    return values;
  }

  Eigen::VectorXd start(const Eigen::VectorXd& mean, const Eigen::VectorXd& size) const override {
    const std::scoped_lock guard(mutex_);
    return source_->start(mean, size);
  }

  std::unique_ptr<const Slice> slice(const Eigen::VectorXd& extra) const override {
    return std::make_unique<OwnSlice>(*this, extra);
  }

 private:
  class OwnSlice : public Slice {
   public:
    OwnSlice(const RowQuadratures& owner, Eigen::VectorXd extra)
        : owner_(owner), extra_(std::move(extra)) {}

    Point::Status evaluate(RowBatch& batch) const override {
      const Eigen::Index others = batch.xi.rows() - 1;
      std::vector<CurveRequest> requests;
      for (const auto& xi : batch.xi.colwise()) {
        requests.push_back({{xi[0], xi[0]}, Eigen::VectorXd(others + extra_.size()), true});
        requests.back().extra << xi.tail(others), extra_;
      }
      const auto curves = owner_.curves(requests);
      for (Eigen::Index row = 0; row < std::ssize(curves); ++row) {
        check_stop();
        ++batch.work.quadratures;
        const Cumulants own = owner_.read(*curves[row], batch.xi(0, row));
        if (!std::isfinite(own.log_normalizer)) {
          return Point::Status::inaccurate;
        }
        batch.deliver(row, own);
      }
      return curves.empty() ? Point::Status::outside_domain : Point::Status::valid;
    }

   private:
    const RowQuadratures& owner_;
    Eigen::VectorXd extra_;
  };

  // None if a request is outside the domain. These curves integrate when they are read.
  std::vector<std::shared_ptr<const Curve>> curves(std::span<const CurveRequest> requests) const {
    const std::scoped_lock guard(mutex_);
    const bool inside = std::ranges::all_of(requests, [&](const CurveRequest& request) {
      return source_->contains(request.range, request.extra);
    });
    return source_->curves(inside ? requests : requests.first(0));
  }

  Cumulants read(const Curve& curve, double xi) const {
    const Moments own = moments_on(curve, xi, scalar_.statistic_count());
    return {own.log_normalizer + std::log(source_->units().scale), own.mean, own.covariance,
            own.error_estimate, curve.mean_error()};
  }

  const Family& scalar_;
  std::unique_ptr<Normalizer> source_;
  mutable std::mutex mutex_;
};

class SeveralLinked : public VectorFamily {
 public:
  SeveralLinked(FamilyTraits traits, std::shared_ptr<const Family> scalar,
                std::shared_ptr<const VectorFamily> box)
      : VectorFamily(std::move(traits)), scalar_(std::move(scalar)), box_(std::move(box)) {}

  std::string fault(const Eigen::VectorXd& y) const override {
    return scalar_->supports(y[0])
               ? ""
               : fmt::format("is {}, outside the support of the family {}", y[0], traits().name);
  }

  double log_base_at(const Eigen::VectorXd& y) const override { return scalar_->log_base(y[0]); }

  std::unique_ptr<const VectorNormalizer> in_units(const std::vector<Units>& units,
                                                   double tolerance) const override {
    return box_ ? box_->in_units(units, tolerance)
                : std::make_unique<RowQuadratures>(*scalar_,
                                                   scalar_->normalizer(units[0], tolerance));
  }

  std::vector<Units> units_at(const Eigen::VectorXd& parameters) const override {
    const std::unique_ptr<Distribution> own = inside(parameters);
    return {{own->mean(), std::sqrt(own->variance())}};
  }

  Eigen::VectorXd mean(const Eigen::VectorXd& parameters) const override {
    return Eigen::VectorXd::Constant(1, inside(parameters)->mean());
  }

  Eigen::VectorXd variance(const Eigen::VectorXd& parameters) const override {
    return Eigen::VectorXd::Constant(1, inside(parameters)->variance());
  }

  Eigen::VectorXd draw(const Eigen::VectorXd& parameters, Random& random) const override {
    return Eigen::VectorXd::Constant(1, inside(parameters)->quantile(random.uniform()));
  }

  std::unique_ptr<Distribution> distribution(const Eigen::VectorXd& parameters) const override {
    return scalar_->distribution(parameters);
  }

  void statistics(double y, std::span<double> values) const override {
    scalar_->statistics(y, values);
  }

  double log_base(double y) const override { return scalar_->log_base(y); }

 private:
  std::unique_ptr<Distribution> inside(const Eigen::VectorXd& parameters) const {
    std::unique_ptr<Distribution> own = distribution(parameters);
    if (!own) {
      refuse_parameters(parameters);
    }
    return own;
  }

  std::shared_ptr<const Family> scalar_;
  std::shared_ptr<const VectorFamily> box_;  // Null for quadratures.
};

}  // namespace

std::shared_ptr<const Family> several_linked(const FamilyDefinition& definition,
                                             const FamilyTraits& traits, NormalizerKind kind) {
  FamilyTraits own = traits;
  own.normal_kind = own.has_latent_normal = false;
  own.shape.reset();
  own.linked = definition.linked;
  std::shared_ptr<const VectorFamily> box;
  if (kind != NormalizerKind::quadrature && !definition.discrete && definition.domain.empty()) {
    try {
      box = box_family({{{definition.variable, definition.low, definition.high}},
                        definition.statistics,
                        definition.integrand().base},
                       definition.parameters, own, kind);
    } catch (const InputError&) {
      box = nullptr;  // The definition is valid, so it is only outside the class of a box.
    }
  }
  if (!box && kind == NormalizerKind::holonomic) {
    throw InputError(
        "with several linked parameters, a system is derived only for polynomial statistics on an "
        "interval without a 'domain'; fit without --normalizer");
  }
  return std::make_shared<SeveralLinked>(
      std::move(own), defined_family(definition, traits, NormalizerKind::quadrature),
      std::move(box));
}

}  // namespace helars::detail
