#pragma once

#include "inner_matrices.hpp"
#include "link/link_normalizer.hpp"
#include "regression_loss.hpp"

namespace helars::detail {

/// The loss of a regression with a link, whose source has a LinkNormalizer. A row adds
/// log A - xi t - tau . u, where xi is not linear in theta. So each row needs its own expected
/// first statistic t, while the sums of the others are enough.
class LinkLoss : public RegressionLoss {
 public:
  struct FirstStatistics {
    explicit FirstStatistics(std::shared_ptr<const BlockMatrix> of_rows)
        : values(std::move(of_rows)), range(extent(*values)) {}

    std::shared_ptr<const BlockMatrix> values;
    Interval range;
  };

  /// `linear.eta` is 0 but for the extra parameters.
  LinkLoss(Space space, std::shared_ptr<const Source> source, Predictor predictor, Linear linear,
           FirstStatistics first_statistics);

  std::unique_ptr<const Loss> from(const Point& p) const override;
  Point seen_from(const Point& p, Point q) const override;
  std::unique_ptr<const Loss> sketch() const override;
  std::string obstacle(const Eigen::VectorXd& theta, const Point* near) const override;
  double second_mode_distance(const Point& p) const override;
  double farthest_mean(const Point& p) const override;
  std::optional<Eigen::VectorXd> likely_start() const override;
  double least_room(const Point& p) const override;
  double trusted_part(const Point& p, const Eigen::VectorXd& move) const override;
  BlockMatrix xi(const Eigen::VectorXd& theta) const override;

 private:
  std::unique_ptr<const Loss> like_this(Space space, Predictor predictor,
                                        Linear linear) const override;
  std::unique_ptr<const Loss> of_rows(const std::vector<Eigen::Index>& rows,
                                      Linear linear) const override;
  std::vector<RowSums> sums(const Eigen::MatrixXd& thetas, Curves curves,
                            std::span<const Interval> ranges, Second second,
                            const RowTerms& plain) const override;
  const Normalizer& own_normalizer() const override;
  Tangents tangents(const Point& p) const override;
  bool complete(CurvesAround& around) const override;
  void block_slopes(const Curve& curve, const double* statistics, double* values) const override;

  LinkNormalizer& linked() const { return static_cast<LinkNormalizer&>(*source()->normalizer); }

  std::optional<Point> pooled_point(const Point& p, const Eigen::VectorXd& theta) const;
  static BlockMatrix column_of(const Curve& curve, const BlockMatrix& eta, int entry);

  FirstStatistics first_statistics_;
  mutable InnerMatrices inner_;  // Of the last whole pass that steered a search.
};

}  // namespace helars::detail
