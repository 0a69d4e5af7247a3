#pragma once

#include <algorithm>
#include <helars/manifold/normalizer.hpp>
#include <limits>
#include <memory>
#include <vector>

namespace helars::detail {

/// The relative error allowed to a closed form: a few roundings in each of a few operations.
inline constexpr double closed_form_rounding = 8 * std::numeric_limits<double>::epsilon();

/// A curve that is a formula, so that its only errors are those of rounding.
class ClosedFormCurve : public Curve {
 public:
  explicit ClosedFormCurve(Interval range) : range_(range) {}

  Interval range() const final { return range_; }
  double error() const final { return std::max(error_at(range_.low), error_at(range_.high)); }
  double mean_error() const final {
    return std::max(mean_error_at(range_.low), mean_error_at(range_.high));
  }
  bool may_interpolate() const final { return true; }

 private:
  // Bounds at one xi. Each is largest at an end of the range.
  virtual double error_at(double xi) const = 0;
  virtual double mean_error_at(double xi) const = 0;

  Interval range_;
};

/// A normalizer that has nothing to remember between curves.
class ClosedFormNormalizer : public Normalizer {
 public:
  std::vector<std::shared_ptr<const Curve>> curves(std::span<const CurveRequest> requests) final {
    std::vector<std::shared_ptr<const Curve>> result;
    result.reserve(requests.size());
    for (const CurveRequest& request : requests) {
      result.push_back(curve(request));
    }
    return result;
  }

  /// Whether `parameters` is one point (xi, tau) of the domain, for a family with k statistics.
  bool contains_point(const Eigen::VectorXd& parameters, int k) const {
    return parameters.size() == k && parameters.allFinite() &&
           contains({parameters[0], parameters[0]}, parameters.tail(k - 1));
  }

 private:
  virtual std::shared_ptr<const Curve> curve(const CurveRequest& request) const = 0;
};

}  // namespace helars::detail
