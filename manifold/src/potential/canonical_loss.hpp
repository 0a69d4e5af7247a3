#pragma once

#include "regression_loss.hpp"

namespace helars::detail {

/// The loss of a regression with the canonical link. There psi is the sum of log A over the rows,
/// and eta holds the sums of their expected statistics.
class CanonicalLoss : public RegressionLoss {
 public:
  using RegressionLoss::RegressionLoss;

  /// The divergence is the loss less its tangent at p.
  std::unique_ptr<const Loss> from(const Point& p) const override {
    const Eigen::VectorXd eta = linear().eta + p.slope;
    const long double tangent_at_zero =
        p.loss - wide_product(eta, p.theta) + wide_product(linear().eta, p.theta);
    return like_this(space(), predictor(), {eta, linear().constant - tangent_at_zero});
  }

  Point seen_from(const Point& p, Point q) const override {
    q.loss -= p.loss + wide_product(p.slope, q.theta - p.theta);
    q.slope -= p.slope;
    return q;
  }

  std::unique_ptr<const Loss> sketch() const override {
    const std::optional<Sketch> rows = sketch_rows(predictor(), nullptr);
    return rows ? like_this(space(), rows->predictor, linear()) : nullptr;
  }

  BlockMatrix xi(const Eigen::VectorXd& theta) const override {
    return linear_predictor(predictor(), theta);
  }

 private:
  std::unique_ptr<const Loss> like_this(Space space, Predictor predictor,
                                        Linear linear) const override {
    return std::make_unique<CanonicalLoss>(std::move(space), source(), std::move(predictor),
                                           std::move(linear));
  }

  std::vector<RowSums> sums(const Eigen::MatrixXd& thetas, Curves curves,
                            std::span<const Interval> ranges, Second second,
                            const RowTerms& terms) const override {
    return source()->tabulation.sum(space(), predictor(), thetas, curves, ranges,
                                    second != Second::none, terms);
  }

  void block_slopes(const Curve& curve, const double* statistics, double* values) const override {
    Eigen::MatrixXd rows(Curve::width(space().extra_count + 1, false), block_rows);
    curve.evaluate({values, block_rows}, false, rows.data());
    for (int a = 0; a < block_rows; ++a) {
      values[a] = rows(1, a) - statistics[a];
    }
  }
};

}  // namespace helars::detail
