// Where the rows differ in more than one parameter they share no curve. Polynomial statistics are
// then a box of one variable, and others take quadratures.

#include "several_linked.hpp"

#include <fmt/core.h>
#include <helars/core/errors.hpp>

#include "box/box_family.hpp"
#include "definition/defined_family.hpp"
#include "row_quadratures.hpp"

namespace helars::detail {
namespace {

class SeveralLinked : public VectorFamily {
 public:
  SeveralLinked(FamilyTraits traits, std::shared_ptr<const Family> scalar,
                std::shared_ptr<const VectorFamily> box, NormalizerKind kind)
      : VectorFamily(std::move(traits)),
        scalar_(std::move(scalar)),
        box_(std::move(box)),
        kind_(kind) {}

  std::string fault(const Eigen::VectorXd& y) const override {
    return scalar_->supports(y[0])
               ? ""
               : fmt::format("is {}, outside the support of the family {}", y[0], traits().name);
  }

  double log_base_at(const Eigen::VectorXd& y) const override { return scalar_->log_base(y[0]); }

  std::unique_ptr<const VectorNormalizer> in_units(const std::vector<Units>& units,
                                                   double tolerance) const override {
    return box_ ? box_->in_units(units, tolerance)
                : row_quadratures(*scalar_, units[0], tolerance,
                                  kind_ != NormalizerKind::quadrature);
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
  NormalizerKind kind_;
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
      std::move(box), kind);
}

}  // namespace helars::detail
