#pragma once

#include <helars/manifold/detail/loss.hpp>
#include <helars/manifold/detail/vector_family.hpp>

namespace helars::detail {

/// Some rows in working units. The *whole* coordinates of their model are the linked parameters'
/// intercepts, then their coefficients covariate by covariate, and last the extra parameters.
struct VectorRows {
  Eigen::MatrixXd x;  ///< A column of ones, then the standardised covariates.
  Eigen::VectorXd weights;
  Eigen::VectorXd observed;  ///< The sufficient statistics, on the whole coordinates.
  double log_base = 0;       ///< Its weighted sum.
};

/// The loss of a vector family with the canonical link, on some of the whole coordinates.
class VectorLoss : public Loss {
 public:
  /// What the losses of one fit share.
  struct Source {
    std::unique_ptr<const VectorNormalizer> normalizer;
    int linked = 1;
    Eigen::VectorXd start;    ///< As VectorNormalizer::start().
    double least_spread = 1;  ///< Of the statistics in the data.
    std::vector<std::string> responses;
    Work work;
  };

  /// Its coordinates are the whole ones of this list, and the others are 0.
  VectorLoss(Space space, std::shared_ptr<Source> source, std::shared_ptr<const VectorRows> rows,
             std::vector<int> coordinates);

  std::vector<Point> evaluate(const Eigen::MatrixXd& thetas, Second second,
                              const Point* near) const override;
  std::unique_ptr<const Loss> restricted(const std::vector<int>& coordinates,
                                         const Eigen::VectorXd& theta) const override;
  std::unique_ptr<const Loss> from(const Point& p) const override;
  Point seen_from(const Point& p, Point q) const override;
  Eigen::VectorXd interior_start(const Eigen::VectorXd& theta) const override;
  std::string obstacle(const Eigen::VectorXd& theta, const Point* near) const override;
  std::unique_ptr<const Loss> with_barrier(double weight) const override;

 private:
  struct Sums;
  struct Pass;

  Eigen::VectorXd whole(const Eigen::VectorXd& theta) const;
  Eigen::VectorXd extra_of(const Eigen::VectorXd& whole) const;
  Pass plan_pass(bool fisher) const;
  Sums sum_rows(const Slice& slice, const Eigen::VectorXd& weights, Eigen::Ref<Eigen::MatrixXd> xi,
                Eigen::MatrixXd& cross) const;
  std::vector<Sums> sum_chunk(const Pass& pass, const Eigen::MatrixXd& thetas,
                              Eigen::Index chunk) const;
  Point point_of(const Pass& pass, const Eigen::VectorXd& theta, Sums sums) const;

  std::shared_ptr<Source> source_;
  std::shared_ptr<const VectorRows> rows_;
  std::vector<int> coordinates_;
  Eigen::VectorXd held_;      // The whole coordinates, for those that are not its own.
  Eigen::VectorXd expected_;  // The statistics that the loss is against, on the whole coordinates.
  long double constant_ = 0;
  double barrier_weight_ = 0;
};

}  // namespace helars::detail
