#include "defined_family.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/core/errors.hpp>
#include <helars/dmodule/symbolic_lock.hpp>
#include <helars/manifold/detail/power_map.hpp>
#include <map>

#include "domain/symbolic_tools.hpp"
#include "frame.hpp"
#include "quadrature/quadrature.hpp"
#include "quadrature/quadrature_distribution.hpp"

namespace helars::detail {
namespace {

// Round units are exact in the derivation, and similar data share them.
Units rounded(Units units) {
  if (!std::isnormal(units.scale) || !std::isfinite(units.center / units.scale)) {
    return {};
  }
  const double scale = std::exp2(std::round(std::log2(units.scale)));
  return {scale * std::round(units.center / scale), scale};
}

std::string edge_in_words(const FamilyDefinition& definition, Interval support) {
  if (!has_power_statistics(definition)) {
    return "an extra parameter is at its limit here: the fit is the simpler family there";
  }
  const std::size_t degree = definition.statistics.size();
  const bool plain = definition.base && definition.base->is_equal(1);
  const bool whole_line = std::isinf(support.low) && std::isinf(support.high);
  if (whole_line && degree > 2) {
    return fmt::format("the terms of degrees {} and {} are 0 here: the fit is {}", degree - 1,
                       degree, plain && degree == 4 ? "a normal distribution" : "of lower degree");
  }
  std::string term = fmt::format("the term of degree {}", degree);
  std::string simpler = fmt::format("of degree {}", degree - 1);
  if (degree >= 2 && degree <= 4) {
    term = std::array{"the quadratic term", "the cubic term", "the quartic term"}[degree - 2];
  }
  if (plain && degree >= 2 && degree <= 4) {
    simpler = std::array{"an exponential distribution", "a truncated normal",
                         "a cubic exponential polynomial"}[degree - 2];
  }
  return fmt::format("{} is 0 here: the fit is {}", term, simpler);
}

class DefinedFamily : public Family {
 public:
  DefinedFamily(const FamilyDefinition& definition, FamilyTraits traits, NormalizerKind kind)
      : Family(std::move(traits)),
        definition_(std::make_unique<FamilyDefinition>(definition)),
        kind_(kind),
        free_units_(has_free_units(definition)),
        statistics_(definition.statistics, {}, definition.variable),
        log_base_({}, {expanded_logarithm(definition.base.value_or(1))}, definition.variable),
        plain_(std::make_shared<Frame>(definition, Units())) {}

  ~DefinedFamily() override {
    const auto lock = symbolic_lock();
    definition_.reset();
  }

  DefinedFamily(const DefinedFamily&) = delete;
  DefinedFamily& operator=(const DefinedFamily&) = delete;

  std::unique_ptr<Distribution> distribution(const Eigen::VectorXd& parameters) const override {
    if (!plain_->density()) {
      throw InputError(fmt::format(
          "the family {} is known only by its ideal, so its density is not; add `base` to its file",
          traits().name));
    }
    if (parameters.size() != statistic_count() || !parameters.allFinite() ||
        !plain_->domain().contains(parameters)) {
      return nullptr;
    }
    return quadrature_distribution(plain_->density(), parameters);
  }

  void statistics(double y, std::span<double> values) const override {
    statistics_.evaluate({&y, 1}, values);
  }

  double log_base(double y) const override {
    double value = 0;
    log_base_.evaluate({&y, 1}, {&value, 1});
    return value;
  }

  std::unique_ptr<Normalizer> normalizer(Units suggested, double tolerance) const override {
    std::shared_ptr<const Frame> frame = free_units_ ? frame_in(rounded(suggested)) : plain_;
    if (kind_ == NormalizerKind::quadrature) {
      return quadrature_normalizer(std::move(frame), tolerance);
    }
    return holonomic_normalizer(std::move(frame), tolerance, kind_ == NormalizerKind::automatic);
  }

 private:
  Units locate(const Eigen::VectorXd& parameters) const override {
    if (!free_units_ || !plain_->domain().contains(parameters)) {
      return {};
    }
    const Density& density = *plain_->density();
    if (const std::optional<NodeSet> measure = integrate(density, parameters)) {
      const Anchor moments = summarize(density, *measure, {});
      return {moments.mean[0], std::sqrt(moments.covariance(0, 0))};
    }
    return highest_peak(density, parameters);
  }

  // For an integrand that rounding makes too inaccurate to integrate in the data's units. The
  // centre is the exponent's highest peak, and the scale comes from its Taylor coefficients there.
  static Units highest_peak(const Density& density, const Eigen::VectorXd& parameters) {
    std::vector<double> candidates = density.turning_points(parameters);
    candidates.insert(candidates.end(), {density.support().low, density.support().high});
    std::erase_if(candidates, [](double y) { return !std::isfinite(y); });
    if (candidates.empty()) {
      return {};
    }
    const double peak =
        std::ranges::max(candidates, {}, [&](double y) { return density.height(parameters, y); });
    const int k = density.statistic_count();
    const LongVector taylor =
        PowerMap({peak, 1}, k).matrix.transpose() * parameters.cast<long double>();
    double steepness = 0;
    for (int i = 0; i < k; ++i) {
      steepness =
          std::max(steepness, std::pow(std::abs(static_cast<double>(taylor[i])), 1.0 / (i + 1)));
    }
    return {peak, 1 / steepness};
  }

  std::shared_ptr<const Frame> frame_in(Units units) const {
    // A study meets only a few round units, so this bounds the memory and seldom costs a
    // derivation.
    constexpr std::size_t most_frames = 64;
    const auto lock = symbolic_lock();
    if (frames_.size() >= most_frames) {
      frames_.clear();
    }
    std::shared_ptr<const Frame>& frame = frames_[{units.center, units.scale}];
    if (!frame) {
      frame = std::make_shared<Frame>(*definition_, units);
    }
    return frame;
  }

  std::unique_ptr<const FamilyDefinition> definition_;
  NormalizerKind kind_;
  bool free_units_;
  Formula statistics_;
  Formula log_base_;
  std::shared_ptr<const Frame> plain_;
  mutable std::map<std::pair<double, double>, std::shared_ptr<const Frame>> frames_;
};

}  // namespace

FamilyTraits traits_of(const FamilyDefinition& definition) {
  FamilyTraits traits;
  traits.name = definition.name;
  for (const GiNaC::ex& statistic : definition.statistics) {
    traits.statistics.push_back(to_string(statistic));
  }
  traits.support = support_of(definition.low, definition.high);
  traits.discrete = definition.discrete;
  traits.has_integrand = definition.base.has_value();
  traits.power_statistics = has_power_statistics(definition);
  traits.normal_kind =
      !definition.discrete && definition.statistics.size() == 2 && traits.power_statistics;
  traits.has_latent_normal = traits.normal_kind;
  if (traits.normal_kind) {
    traits.shape = {"latent standard deviation", -2, 0, -0.5};
  }
  traits.edge = edge_in_words(definition, traits.support);
  return traits;
}

std::shared_ptr<const Family> defined_family(const FamilyDefinition& definition,
                                             FamilyTraits traits, NormalizerKind kind) {
  return std::make_shared<DefinedFamily>(definition, std::move(traits), kind);
}

}  // namespace helars::detail
