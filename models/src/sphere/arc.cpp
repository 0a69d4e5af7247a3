// The generalised von Mises family for angles that cover a short arc. There cos, sin, cos2 and sin2
// are nearly collinear. The working statistics are those of the angle phi from the arc's centre,
//
//   s = sin(phi) / scale,   c = (1 - cos(phi)) / scale^2,   s c,   c^2,
//
// which behave as the first four powers do.

#include <cmath>
#include <numbers>

#include "sphere.hpp"

namespace helars::detail {
namespace {

Eigen::Vector4d arc_statistics(double phi, double scale) {
  const double s = std::sin(phi) / scale;
  const double c = 2 * std::pow(std::sin(phi / 2) / scale, 2);
  return {s, c, s * c, c * c};
}

StatisticMap arc_map(Units arc) {
  const long double r = arc.scale;
  const auto turn = [](long double angle) {
    return LongMatrix{{std::cos(angle), -std::sin(angle)}, {std::sin(angle), std::cos(angle)}};
  };
  LongMatrix turns = LongMatrix::Zero(4, 4);
  turns.topLeftCorner(2, 2) = turn(arc.center);
  turns.bottomRightCorner(2, 2) = turn(2.0L * arc.center);
  const LongMatrix of_phi{{0, -r * r, 0, 0},
                          {r, 0, 0, 0},
                          {0, -4 * r * r, 0, 2 * r * r * r * r},
                          {2 * r, 0, -2 * r * r * r, 0}};
  const LongMatrix from_phi{{0, 1 / r, 0, 0},
                            {-1 / (r * r), 0, 0, 0},
                            {0, 1 / (r * r * r), 0, -0.5 / (r * r * r)},
                            {-2 / (r * r * r * r), 0, 0.5 / (r * r * r * r), 0}};
  return {turns.col(0) + turns.col(2), turns.lazyProduct(of_phi),
          from_phi.lazyProduct(turns.transpose())};
}

class ArcNormalizer : public VectorNormalizer {
 public:
  ArcNormalizer(Units arc, double period, double tolerance)
      : VectorNormalizer(arc_map({radians(arc.center, period), radians(arc.scale, period)})),
        arc_(arc),
        period_(period),
        tolerance_(tolerance) {}

  Eigen::VectorXd statistics(const Eigen::VectorXd& y) const override {
    return arc_statistics(radians(std::remainder(y[0] - arc_.center, period_), period_), scale());
  }

  // Without a last parameter below 0, the first step may meet a second mode at the antipode.
  Eigen::VectorXd start(const Eigen::VectorXd& /*mean*/,
                        const Eigen::VectorXd& /*size*/) const override {
    return Eigen::Vector4d(0, -0.5, 0, -0.25);
  }

  std::unique_ptr<const Slice> slice(const Eigen::VectorXd& extra) const override {
    return trapezoid_slice([own = scale()](double phi) { return arc_statistics(phi, own); }, extra,
                           {-std::log(radians(1, period_)), tolerance_});
  }

 private:
  static double radians(double angle, double period) {
    return 2 * std::numbers::pi * (angle / period);
  }

  double scale() const { return radians(arc_.scale, period_); }

  Units arc_;
  double period_;
  double tolerance_;
};

}  // namespace

std::unique_ptr<const VectorNormalizer> arc_normalizer(Units arc, double period, double tolerance) {
  return std::make_unique<ArcNormalizer>(arc, period, tolerance);
}

}  // namespace helars::detail
