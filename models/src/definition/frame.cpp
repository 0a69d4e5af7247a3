#include "frame.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <helars/dmodule/detail/not_derivable.hpp>
#include <helars/dmodule/symbolic_lock.hpp>
#include <numbers>

#include "domain/symbolic_tools.hpp"
#include "holonomic/ideal_anchors.hpp"
#include "quadrature/quadrature.hpp"

namespace helars::detail {
namespace {

// The same family for z = (y - center) / scale, under the old name y.
FamilyDefinition in_units(FamilyDefinition definition, Units units) {
  if (units.center == 0 && units.scale == 1) {
    return definition;
  }
  const GiNaC::ex center = exactly(units.center);
  const GiNaC::ex scale = exactly(units.scale);
  for (std::optional<GiNaC::ex>* end : {&definition.low, &definition.high}) {
    if (*end) {
      *end = (**end - center) / scale;
    }
  }
  const GiNaC::symbol& y = definition.variable;
  definition.base = substituted(definition.integrand().base, y, center + scale * y);
  definition.start.reset();
  return definition;
}

// From the mean absolute values of y, y^2, ...: whether the last is above that of a normal.
bool has_heavy_tail(const Eigen::VectorXd& size) {
  const auto k = static_cast<double>(size.size());
  return size[size.size() - 1] >
         std::pow(2 * size[1], k / 2) * std::tgamma((k + 1) / 2) * std::numbers::inv_sqrtpi;
}

}  // namespace

bool has_power_statistics(const FamilyDefinition& definition) {
  int power = 0;
  return std::ranges::all_of(definition.statistics, [&](const GiNaC::ex& statistic) {
    return statistic.is_equal(GiNaC::pow(definition.variable, ++power));
  });
}

bool has_free_units(const FamilyDefinition& definition) {
  // Of all inequalities, only one on the sign of the last parameter means the same in any units.
  const auto is_sign = [&](const GiNaC::ex& relation) {
    const auto form = as_linear_form(relation.lhs() - relation.rhs(), definition.parameters);
    return form && (form->array() != 0).count() == 1 && (*form)[form->size() - 2] != 0;
  };
  return definition.base && !definition.discrete && definition.operators.empty() &&
         has_power_statistics(definition) && std::ranges::all_of(definition.domain, is_sign);
}

Frame::Frame(const FamilyDefinition& definition, Units units)
    : definition_(std::make_unique<FamilyDefinition>(in_units(definition, units))),
      units_(units),
      powers_(has_free_units(definition)),
      domain_(*definition_),
      density_(definition.base ? std::make_shared<Density>(definition_->integrand()) : nullptr) {
  for (int i = 0; i < std::ssize(definition.statistics); ++i) {
    if (definition.statistics[i].is_equal(definition.variable)) {
      response_place_ = i;
    }
  }
  if (definition.discrete && definition.low && response_place_ == 0) {
    least_count_ = std::ceil(support_of(definition.low, definition.high).low);
  }
  if (density_ && !response_place_) {
    domain_with_response_.emplace(*definition_, true);
    const InputError obstacle(fmt::format(
        "a link needs the mean of {}, which is none of the statistics of the family {}, so no "
        "system gives it; use the default normalizer",
        definition.variable.get_name(), definition.name));
    with_response_ = {std::nullopt, quadrature_anchors(density_, {}, true),
                      std::make_exception_ptr(obstacle)};
  }
}

Frame::~Frame() {
  const auto lock = symbolic_lock();
  definition_.reset();
}

const AnchoredSystem& Frame::system(const Eigen::VectorXd& extra, bool prolonged) const {
  int count = static_cast<int>(extra.size()) + 1;
  while (powers_ && count > 1 && extra[count - 2] == 0) {
    --count;
  }
  {
    const std::scoped_lock guard(mutex_);
    if (const auto known = systems_.find({count, prolonged}); known != systems_.end()) {
      return known->second;
    }
  }
  const auto lock = symbolic_lock();
  AnchoredSystem derived = derive_or_tabulate(count, prolonged);
  const std::scoped_lock guard(mutex_);
  return systems_.try_emplace({count, prolonged}, std::move(derived)).first->second;
}

AnchoredSystem Frame::derive_or_tabulate(int parameter_count, bool prolonged) const {
  std::exception_ptr obstacle;
  try {
    return derive(parameter_count, prolonged);
  } catch (const NotDerivable&) {
    obstacle = std::current_exception();
  } catch (const AccuracyError&) {
    obstacle = std::current_exception();
  }
  if (prolonged) {
    return derive(parameter_count, false);
  }
  if (!density_) {
    std::rethrow_exception(obstacle);
  }
  return {std::nullopt, quadrature_anchors(density_, {}), obstacle};
}

AnchoredSystem Frame::derive(int parameter_count, bool prolonged) const {
  FamilyDefinition simpler = *definition_;
  simpler.statistics.resize(parameter_count);
  simpler.parameters.resize(parameter_count);
  simpler.domain.clear();  // It may name the parameters that were just removed.
  const Variables& x = simpler.parameters;

  // Powers of y are powers of the first derivative, on an edge too.
  std::vector<Operator> statistics;
  for (std::size_t i = 0; i < definition_->statistics.size(); ++i) {
    if (powers_ && i > 0) {
      statistics.push_back(statistics.front() * statistics.back());
    } else {
      statistics.push_back(Operator(x, simpler.discrete ? GiNaC::ex(x[i]) : 1) *
                           Operator::derivative(x, x[i]));
    }
  }
  GiNaC::exmap numbers;
  const GroebnerBasis basis(simpler.equations(numbers));
  MomentSystem system(basis, numbers, statistics, simpler.discrete, prolonged);
  std::vector<Exponents> monomials = system.monomials();
  for (Exponents& monomial : monomials) {
    monomial.resize(definition_->statistics.size());
  }
  return {std::move(system), density_ ? quadrature_anchors(density_, monomials)
                                      : ideal_anchors(*definition_, monomials)};
}

// The size of a statistic such as log y tells the units of y, and not its own spread. A start on
// that scale can be so near divergence that it has no quadrature, so the scale 1 is tried too.
std::optional<Eigen::VectorXd> Frame::likeliest_start(const Domain& domain,
                                                      const Eigen::VectorXd& mean,
                                                      const Eigen::VectorXd& size) const {
  constexpr Eigen::Index most_varied = 4;  // Each doubles the number of quadratures.
  const Eigen::Index varied = std::min(size.size(), most_varied);
  const auto anchors = quadrature_anchors(density_, {});
  std::optional<Eigen::VectorXd> best;
  double highest = -HUGE_VAL;
  for (int choice = 0; choice < (1 << varied); ++choice) {
    Eigen::VectorXd scales = size;
    for (int i = 0; i < varied; ++i) {
      scales[i] = (choice & (1 << i)) != 0 ? 1 : size[i];
    }
    const Eigen::VectorXd point = domain.start(scales);
    const std::optional<Anchor> anchor = anchors->at(point);
    if (anchor && point.dot(mean) - anchor->log_normalizer > highest) {
      highest = point.dot(mean) - anchor->log_normalizer;
      best = point;
    }
  }
  return best;
}

Eigen::VectorXd Frame::start(const Domain& domain, const Eigen::VectorXd& mean,
                             const Eigen::VectorXd& size) const {
  // A statistic that is 0 in every row sets no scale.
  const Eigen::VectorXd scales = (size.array() > 0).select(size, 1);
  Eigen::VectorXd point = domain.start(scales);
  if (density_ && !powers_) {
    return likeliest_start(domain, mean, scales).value_or(point);
  }
  Eigen::VectorXd normal = point;
  if (powers_ && point.size() > 1 && point.isZero(0)) {
    // A uniform start would be far off on a support much wider than the data.
    normal[1] = -0.5 / size[1];
  } else if (powers_ && point.size() > 2 && has_heavy_tail(size)) {
    // A high power alone cuts the density off short of a heavy tail, and the search then jams.
    constexpr double wide_normal = 0.1;
    constexpr double part_of_last = 0.005;
    normal[1] -= wide_normal / size[1];
    normal.tail<1>() *= part_of_last;
  }
  return domain.contains(normal) ? normal : point;
}

bool FrameNormalizer::has_far_modes() const {
  const Density* density = frame_->density().get();
  return frame_->has_powers() && density->statistic_count() > 2 &&
         std::isinf(density->support().high - density->support().low) && !bounds().empty() &&
         bounds().back().side > 0 && bounds().back().limit == 0;
}

std::vector<Peak> FrameNormalizer::peaks(const Eigen::VectorXd& parameters) const {
  std::vector<Peak> result;
  for (const Slope& slope : find_slopes(*frame_->density(), parameters)) {
    if (result.empty() || result.back().statistics[0] != slope.peak) {
      Peak& peak = result.emplace_back(Peak{slope.height, Eigen::VectorXd(parameters.size())});
      double power = 1;
      std::ranges::generate(peak.statistics, [&] { return power *= slope.peak; });
    }
  }
  return result;
}

std::optional<int> FrameNormalizer::follow_response() {
  follows_response_ = true;
  if (adds_response() && frame_->density()) {
    return frame_->density()->statistic_count();
  }
  return frame_->response_place();
}

}  // namespace helars::detail
