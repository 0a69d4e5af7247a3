#pragma once

#include <helars/manifold/detail/peaks.hpp>
#include <helars/models/family_definition.hpp>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "domain/domain.hpp"
#include "holonomic/curve_builder.hpp"
#include "quadrature/density.hpp"

namespace helars::detail {

/// A family's definition in some working units, with all that is derived from it. Threads may share
/// a frame; it takes the symbolic lock as it needs to, in its destructor too.
class Frame {
 public:
  /// `units` other than the identity need has_free_units(). The caller holds the symbolic lock.
  Frame(const FamilyDefinition& definition, Units units);
  ~Frame();
  Frame(const Frame&) = delete;
  Frame& operator=(const Frame&) = delete;

  Units units() const { return units_; }

  /// `with_response` is for curves that have y as a further statistic, whose mean must converge.
  const Domain& domain(bool with_response = false) const {
    return with_response && domain_with_response_ ? *domain_with_response_ : domain_;
  }

  /// As has_free_units().
  bool has_powers() const { return powers_; }

  /// Null for a family known only by its ideal.
  const std::shared_ptr<const Density>& density() const { return density_; }

  /// The system for these extra parameters, derived at its first use. Where the statistics are
  /// powers and the last parameters are 0, it is that of the simpler family on that edge. A
  /// known integrand that is outside the class or the limits of the derivation gets anchors alone.
  /// One known only by its ideal may have its system prolonged, as far as those limits allow.
  const AnchoredSystem& system(const Eigen::VectorXd& extra, bool prolonged = false) const;

  /// The place of y among the statistics, if it is one.
  std::optional<int> response_place() const { return response_place_; }

  /// The lower end of a discrete support, if it has one and y is the first statistic.
  std::optional<double> least_count() const { return least_count_; }

  /// Anchors alone, with y as a further statistic. Nothing where it is one already, or for a
  /// family known only by its ideal.
  const std::optional<AnchoredSystem>& with_response() const { return with_response_; }

  /// A point inside the domain, for data whose statistics have these means and these mean
  /// absolute values.
  Eigen::VectorXd start(const Domain& domain, const Eigen::VectorXd& mean,
                        const Eigen::VectorXd& size) const;

 private:
  std::optional<Eigen::VectorXd> likeliest_start(const Domain& domain, const Eigen::VectorXd& mean,
                                                 const Eigen::VectorXd& size) const;
  AnchoredSystem derive_or_tabulate(int parameter_count, bool prolonged) const;
  AnchoredSystem derive(int parameter_count, bool prolonged) const;

  std::unique_ptr<const FamilyDefinition> definition_;
  Units units_;
  bool powers_;
  Domain domain_;
  std::optional<Domain> domain_with_response_;  // Only where y is none of the statistics.
  std::shared_ptr<const Density> density_;
  std::optional<int> response_place_;
  std::optional<double> least_count_;
  std::optional<AnchoredSystem> with_response_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<int, bool>, AnchoredSystem> systems_;
};

/// Whether the statistics are y, y^2, ..., y^k.
bool has_power_statistics(const FamilyDefinition& definition);

/// Whether a change of the units of y gives a definition of the same kind.
bool has_free_units(const FamilyDefinition& definition);

/// What the two ways of computing a defined family's normalising constant have in common.
class FrameNormalizer : public Normalizer, public PeakSource {
 public:
  explicit FrameNormalizer(std::shared_ptr<const Frame> frame) : frame_(std::move(frame)) {}

  Units units() const override { return frame_->units(); }
  std::vector<Bound> bounds() const override { return domain().bounds(); }

  bool contains(Interval range, const Eigen::VectorXd& extra) const override {
    return domain().contains(range, extra);
  }

  Eigen::VectorXd start(const Eigen::VectorXd& mean, const Eigen::VectorXd& size) const override {
    return frame_->start(domain(), mean, size);
  }

  std::optional<int> follow_response() override;

  bool has_far_modes() const override;
  bool converges(const Eigen::VectorXd& parameters) const override {
    return domain().contains(parameters);
  }
  std::vector<Peak> peaks(const Eigen::VectorXd& parameters) const override;

  const Frame& frame() const { return *frame_; }

 protected:
  const Domain& domain() const { return frame_->domain(adds_response()); }
  bool follows_response() const { return follows_response_; }

  /// Whether the curves have y as a further statistic.
  bool adds_response() const { return follows_response_ && !frame_->response_place(); }

  const AnchoredSystem& system(const Eigen::VectorXd& extra, bool prolonged = false) const {
    return adds_response() ? *frame_->with_response() : frame_->system(extra, prolonged);
  }

 private:
  std::shared_ptr<const Frame> frame_;
  bool follows_response_ = false;
};

/// Sweeps of the derived system. Where there is none, curves are tabulated from anchors if
/// `may_tabulate`, and otherwise refused with the reason.
std::unique_ptr<Normalizer> holonomic_normalizer(std::shared_ptr<const Frame> frame,
                                                 double tolerance, bool may_tabulate);

/// A quadrature for each row, for a frame with a density.
std::unique_ptr<Normalizer> quadrature_normalizer(std::shared_ptr<const Frame> frame,
                                                  double tolerance);

}  // namespace helars::detail
