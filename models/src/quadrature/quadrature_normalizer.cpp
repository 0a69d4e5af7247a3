// The baseline: one adaptive quadrature for every row.

#include <algorithm>
#include <atomic>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <mutex>

#include "curve/cumulants.hpp"
#include "definition/frame.hpp"
#include "quadrature.hpp"

namespace helars::detail {
namespace {

class QuadratureCurve : public Curve {
 public:
  QuadratureCurve(std::shared_ptr<const AnchorSource> anchors, int statistics, CurveRequest request,
                  std::atomic<long>& count)
      : anchors_(std::move(anchors)),
        statistics_(statistics),
        request_(std::move(request)),
        count_(count) {}

  // A row that cannot be integrated is infinite, which its reader takes for a failure.
  void evaluate(std::span<const double> xi, bool covariance, double* rows) const override {
    const int row_width = width(statistics_, covariance);
    double worst = 0;
    for (std::size_t a = 0; a < xi.size(); ++a, rows += row_width) {
      if (a > 0 && xi[a] == xi[a - 1]) {
        std::copy_n(rows - row_width, row_width, rows);
        continue;
      }
      ++count_;
      const Eigen::VectorXd parameters = join(xi[a], request_.extra);
      std::optional<Anchor> anchor = anchors_->at(parameters);
      if (!anchor && !request_.on_edge.empty()) {
        anchor = anchors_->at_edge(parameters, request_.on_edge);
      }
      if (anchor) {
        write_cumulants(*anchor, covariance, rows);
        worst = std::max(worst, anchor->error);
      } else {
        std::fill_n(rows, row_width, infinity);
      }
    }
    const std::scoped_lock guard(mutex_);
    error_ = std::max(error_, worst);
  }

  Interval range() const override { return request_.range; }

  // The worst of the rows so far.
  double error() const override {
    const std::scoped_lock guard(mutex_);
    return error_;
  }

  double mean_error() const override { return error(); }

 private:
  std::shared_ptr<const AnchorSource> anchors_;
  int statistics_;
  CurveRequest request_;
  std::atomic<long>& count_;
  mutable std::mutex mutex_;
  mutable double error_ = 0;
};

class QuadratureNormalizer : public FrameNormalizer {
 public:
  // On each panel the two rules must agree to a thousandth of the tolerance, which over some panels
  // is the error that a curve is allowed. Their gap is 1/20 of the panel's error to the power 2/3.
  QuadratureNormalizer(std::shared_ptr<const Frame> frame, double tolerance)
      : FrameNormalizer(std::move(frame)) {
    constexpr double gap_share = 1e-3;
    constexpr double tail_share = 2e-6;
    options_.panel_error =
        std::max(options_.panel_error, std::pow(20 * gap_share * tolerance, 1.5));
    options_.negligible = std::max(options_.negligible, tail_share * tolerance);
  }

  std::vector<std::shared_ptr<const Curve>> curves(
      std::span<const CurveRequest> requests) override {
    const auto anchors = quadrature_anchors(frame().density(), {}, adds_response(), options_);
    const int statistics = frame().density()->statistic_count() + (adds_response() ? 1 : 0);
    std::vector<std::shared_ptr<const Curve>> result;
    for (const CurveRequest& request : requests) {
      result.push_back(std::make_shared<QuadratureCurve>(anchors, statistics, request, count_));
    }
    return result;
  }

  Work work() const override { return {.quadratures = count_}; }

 private:
  QuadratureOptions options_;
  std::atomic<long> count_ = 0;
};

}  // namespace

std::unique_ptr<Normalizer> quadrature_normalizer(std::shared_ptr<const Frame> frame,
                                                  double tolerance) {
  return std::make_unique<QuadratureNormalizer>(std::move(frame), tolerance);
}

}  // namespace helars::detail
