#pragma once

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/joint_errors.hpp>
#include <memory>
#include <utility>
#include <vector>

namespace helars::detail {

/// The curve of a count, continued down from a xi where the count has its least value to rounding.
/// The chance of the next value falls as exp(xi) there, which would take pieces without end.
class RareTail : public Curve, public JointlyBounded {
 public:
  /// The greatest variance of the count where the tail begins.
  static constexpr double most_variance = 1e-15;

  /// The count is the first of the statistics.
  RareTail(std::shared_ptr<const Curve> rest, int statistics, Interval tail, double least_count)
      : rest_(std::move(rest)),
        statistics_(statistics),
        lowest_(tail.low),
        cut_(tail.high),
        least_count_(least_count) {}

  void evaluate(std::span<const double> xi, bool covariance, double* rows) const override {
    std::vector<double> within(xi.size());
    std::ranges::transform(xi, within.begin(), [&](double x) { return std::max(x, cut_); });
    rest_->evaluate(within, covariance, rows);
    const int row_width = width(statistics_, covariance);
    for (const double x : xi) {
      auto row = Eigen::VectorXd::Map(std::exchange(rows, rows + row_width), row_width);
      if (x < cut_) {
        const double share = std::exp(x - cut_);
        row[0] += least_count_ * (x - cut_);
        row[1] = least_count_ + share * (row[1] - least_count_);
        row.tail(row_width - width(statistics_, false)) *= share;
      }
    }
  }

  Interval range() const override { return {lowest_, rest_->range().high}; }
  double error() const override {
    return rest_->error() + most_variance + epsilon * std::abs(least_count_ * lowest_);
  }
  double mean_error() const override { return rest_->mean_error(); }
  double covariance_error() const override { return rest_->covariance_error(); }
  double joint_error() const override { return joint_error_of(*rest_); }
  bool may_interpolate() const override { return true; }

 private:
  std::shared_ptr<const Curve> rest_;
  int statistics_;
  double lowest_;
  double cut_;
  double least_count_;
};

}  // namespace helars::detail
