#pragma once

#include <memory>
#include <optional>

#include "link_curve.hpp"

namespace helars::detail {

/// A family's normalizer as a link sees it: its ranges are those of the linear predictor, in the
/// link's working units, and its curves are LinkCurves.
class LinkNormalizer : public Normalizer {
 public:
  /// Throws InputError if the family's mean cannot be had.
  LinkNormalizer(const Family& family, const LinkFunction& link, std::unique_ptr<Normalizer> own,
                 double tolerance);

  const LinkedFamily& family() const { return family_; }
  const LinkFunction& link() const { return family_.link; }
  const Normalizer& own() const { return *own_; }

  Units units() const override { return own_->units(); }
  std::vector<Bound> bounds() const override { return own_->bounds(); }
  Work work() const override { return own_->work(); }

  /// Whether the means are in the support, and some xi is in the domain.
  bool contains(Interval range, const Eigen::VectorXd& extra) const override;

  Eigen::VectorXd start(const Eigen::VectorXd& mean, const Eigen::VectorXd& size) const override;

  /// Takes the single xi of the estimate without covariates as the first guess for any mean.
  /// Returns its eta, or 0 if that cannot be had.
  double start_at(const CurveRequest& likeliest);

  /// A curve covers less than was asked if the family has no such means at its extra parameters.
  std::vector<std::shared_ptr<const Curve>> curves(std::span<const CurveRequest> requests) override;

 private:
  /// The xi a little beyond each end of a range of eta, in the order of those ends.
  struct Ends {
    double low;
    double high;
  };

  struct Recent {
    std::shared_ptr<const LinkCurve> curve;
    Eigen::VectorXd extra;
  };

  struct Guess {
    double xi = 0;
    double margin = 0;  ///< 0 if the guess is too rough to ask for a whole curve.
  };

  bool recent_serves(const CurveRequest& request) const;
  CurveRequest with_reserve(CurveRequest request) const;
  Guess guess(double eta, const Eigen::VectorXd& extra) const;
  std::optional<Ends> foreseen_ends(const CurveRequest& request) const;
  std::optional<Ends> sought_ends(const CurveRequest& request) const;
  void tabulate(std::span<const CurveRequest> requests, std::span<const std::optional<Ends>> ends,
                bool in_part, std::span<std::shared_ptr<const LinkCurve>> curves);

  std::unique_ptr<Normalizer> own_;
  LinkedFamily family_;
  double tolerance_;
  double first_xi_ = 0;
  Recent recent_;
};

}  // namespace helars::detail
