#pragma once

#include <algorithm>
#include <helars/manifold/link.hpp>
#include <helars/manifold/normalizer.hpp>

namespace helars::detail {

/// The open interval of the means that a link gives. The inverse link has one of each sign, and
/// this is the one with the sign of `mean`.
Interval means_of(Link link, double mean);

/// The mean as a function of the linear predictor eta, both in working units. It rises, and at the
/// response's own mean eta is 0 and a unit of it moves the mean by about a deviation.
class LinkFunction {
 public:
  struct Value {
    double value;
    double slope;
  };

  /// `spread` has a mean that the link and the support allow, and a deviation, in the units of the
  /// data. The working mean is in the units `response`.
  LinkFunction(Link link, Interval support, Units spread, Units response);

  Link link() const { return link_; }

  /// The linear predictor of the data is center + scale * eta.
  Units units() const { return predictor_; }

  /// The open interval of the means that both the link and the support allow, in the data's units.
  Interval means() const { return means_; }

  /// Whether every eta of the range gives such a mean.
  bool contains(Interval range) const {
    return domain_.low < range.low && range.high < domain_.high;
  }

  /// How far such an eta is from the nearest that gives none. It may be infinite.
  double clearance(double eta) const { return std::min(eta - domain_.low, domain_.high - eta); }

  Value mean(double eta) const;

  /// log(mean / (1 - mean)), with all its digits however near the mean is to 0 or 1.
  Value log_odds(double eta) const;

  /// The eta of a working mean. Beyond means() it is that of the nearer end.
  double predictor(double mean) const;

  /// 1 over the distance of a working mean from the ends of the support, or 0 if it has none.
  double nearness(double mean) const {
    return 1 / (mean - support_.low) + 1 / (support_.high - mean);
  }

  /// A scale for working means on which the ends of the support are infinitely far. Newton's method
  /// converges better on it.
  Value level(double mean) const;

 private:
  long double in_data_units(double eta) const;

  Link link_;
  Interval means_;
  Units response_;
  Units predictor_;
  Interval domain_;
  Interval support_;  ///< In working units.
};

}  // namespace helars::detail
