// The generalised von Mises family for angles that cover a short arc. There cos, sin, cos2 and sin2
// are nearly collinear. The working statistics are those of the angle phi from the arc's centre,
//
//   s = sin(phi) / scale,   c = (1 - cos(phi)) / scale^2,   s c,   c^2,
//
// which behave as the first four powers do. The rows share the nodes of one trapezoid rule.

#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/manifold/detail/exponentials.hpp>
#include <helars/manifold/detail/matrix_product.hpp>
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

// The multiples of `step` at which some row's integrand is not negligible.
struct ArcNodes {
  std::vector<double> places;
  double step = 0;
  double error = 0;  // Relative, beyond rounding.
};

// The parameters lie within `radius` of `middle`. From the whole circle on, the step is halved and
// negligible nodes are dropped. Nothing if too many remain.
std::optional<ArcNodes> arc_nodes(const Eigen::Vector4d& middle, const Eigen::Vector4d& radius,
                                  double scale, double allowed) {
  // With this second difference of the exponent, the rule errs by exp(-2 pi^2 / it), or 4e-22.
  constexpr double most_bend = 0.4;
  const double negligible = std::log(allowed / 10);  // Of a node's share of a second moment.
  constexpr int first_count = 32;
  constexpr int most_halvings = 40;
  constexpr std::size_t most_nodes = 4000;
  ArcNodes nodes{{}, 2 * std::numbers::pi / first_count};
  for (int j = -first_count / 2; j < first_count / 2; ++j) {
    nodes.places.push_back(j);
  }
  double half_turn = first_count / 2.0;  // In steps.
  double least_top = -infinity;          // No row's exponent has a lower maximum.
  for (int count = 0; count < most_halvings && nodes.places.size() <= most_nodes; ++count) {
    std::vector<std::pair<double, double>> tops_and_bends;
    for (const double place : nodes.places) {
      Eigen::Matrix<double, 4, 3> near;
      for (int i = 0; i < 3; ++i) {
        near.col(i) = arc_statistics((place + i - 1) * nodes.step, scale);
      }
      const Eigen::Vector4d difference = near.col(0) - 2 * near.col(1) + near.col(2);
      const double bend = std::abs(middle.dot(difference)) + radius.dot(difference.cwiseAbs());
      const Eigen::RowVector3d heights = middle.transpose() * near;
      const Eigen::RowVector3d spreads = radius.transpose() * near.cwiseAbs();
      least_top = std::max(least_top, heights[1] - spreads[1]);
      tops_and_bends.emplace_back(
          (heights + spreads).maxCoeff() + bend + 2 * std::log1p(near(3, 1)), bend);
    }
    std::vector<double> kept;
    bool is_fine = true;
    for (std::size_t j = 0; const auto& [top, bend] : tops_and_bends) {
      if (const double place = nodes.places[j++]; !(top < least_top + negligible)) {
        kept.push_back(place);
        is_fine = is_fine && bend <= most_bend;
      }
    }
    if (is_fine) {
      return ArcNodes{std::move(kept), nodes.step, allowed};
    }
    half_turn *= 2;
    nodes = {{}, nodes.step / 2};
    for (const double place : kept) {
      const double before = 2 * place - 1;
      nodes.places.insert(nodes.places.end(),
                          {before < -half_turn ? half_turn - 1 : before, before + 1, before + 2});
    }
    std::ranges::sort(nodes.places);
    nodes.places.erase(std::unique(nodes.places.begin(), nodes.places.end()), nodes.places.end());
  }
  return std::nullopt;
}

// That step suits the sharpest bend, which is far in a tail. Every second or third node does as
// well if it gives the same sums from any start, at the corners, sides and middle of the
// parameters.
ArcNodes thinned(const ArcNodes& nodes, const Eigen::Vector4d& middle,
                 const Eigen::Vector4d& radius, double scale) {
  constexpr int most_stride = 6;
  using Probes = Eigen::Array<double, Eigen::Dynamic, 9>;
  const Eigen::Array<double, 1, 9> across{-1, -1, -1, 0, 0, 0, 1, 1, 1};
  const Eigen::Array<double, 1, 9> along{-1, 0, 1, -1, 0, 1, -1, 0, 1};
  Probes shares(nodes.places.size(), 9);  // Of the mass plus the greatest second moment.
  for (Eigen::Index j = 0; j < shares.rows(); ++j) {
    const Eigen::Vector4d t = arc_statistics(nodes.places[j] * nodes.step, scale);
    shares.row(j) = middle.dot(t) + std::log1p(t[3] * t[3]) + radius[0] * t[0] * across +
                    radius[1] * t[1] * along;
  }
  for (auto probe : shares.colwise()) {
    probe = (probe - probe.maxCoeff()).exp();
    probe /= probe.sum();
  }
  const auto start_of = [&](Eigen::Index j, int stride) {
    return (std::llround(nodes.places[j]) % stride + stride) % stride;
  };
  ArcNodes result = nodes;
  for (int stride = 2; stride <= most_stride; ++stride) {
    Probes sums = Probes::Zero(stride, 9);
    ArcNodes coarse{{}, nodes.step * stride, 2 * nodes.error};
    for (Eigen::Index j = 0; j < shares.rows(); ++j) {
      sums.row(start_of(j, stride)) += stride * shares.row(j);
      if (start_of(j, stride) == 0) {
        coarse.places.push_back(nodes.places[j] / stride);
      }
    }
    if (!((sums - 1).abs() <= nodes.error).all()) {
      break;
    }
    result = std::move(coarse);
  }
  return result;
}

// The trapezoid rule on some nodes, for a group of rows at a time.
class ArcRule {
 public:
  ArcRule(const ArcNodes& nodes, double scale, double log_unit, bool covariance)
      : log_step_(log_unit + std::log(nodes.step)),
        error_(nodes.error),
        statistics_(nodes.places.size(), 4),
        terms_(covariance ? first_product + 16 : first_product, nodes.places.size()) {
    for (Eigen::Index j = 0; j < terms_.cols(); ++j) {
      const Eigen::Vector4d t = arc_statistics(nodes.places[j] * nodes.step, scale);
      statistics_.row(j) = t;
      terms_.col(j).head<first_product>() << t, std::abs(t[0]), std::abs(t[2]), 1, 0;
      if (covariance) {
        terms_.col(j).tail<16>() = (t * t.transpose()).reshaped();
      }
    }
  }

  // `x` has the parameters of the rows from `first` on.
  void deliver(const Eigen::MatrixXd& x, Eigen::Index first, const RowBatch& batch) {
    weights_.setZero(statistics_.rows(), x.cols());
    add_matrix_product(statistics_, x, weights_);
    const Eigen::RowVectorXd tops = weights_.colwise().maxCoeff();
    const Eigen::VectorXd ones = terms_.row(total);
    for (Eigen::Index a = 0; a < x.cols(); ++a) {
      double* own = weights_.col(a).data();
      exponentials(own, ones.data(), -tops[a], {own, own + ones.size()});
    }
    sums_.setZero(terms_.rows(), x.cols());
    add_matrix_product(terms_, weights_, sums_);
    for (Eigen::Index a = 0; a < x.cols(); ++a) {
      auto sums = sums_.col(a);
      own_.log_normalizer = log_step_ + tops[a] + std::log(sums[total]);
      sums *= 1 / sums[total];
      const Eigen::Vector4d mean = sums.head<4>();
      const Eigen::Vector4d sizes(sums[4], sums[1], sums[5], sums[3]);
      own_.mean = mean;
      own_.error =
          error_ + 4 * epsilon * (1 + std::abs(log_step_) + x.col(a).cwiseAbs().dot(sizes));
      own_.mean_error = own_.error * sizes.maxCoeff();
      if (batch.covariance) {
        own_.covariance = Eigen::Matrix4d::Map(&sums[first_product]) - mean * mean.transpose();
      }
      batch.deliver(first + a, own_);
    }
  }

 private:
  // A node's terms are its statistics, the sizes of the odd ones, 1, padding, and their products.
  static constexpr int total = 6;
  static constexpr int first_product = 8;

  double log_step_;
  double error_;
  Eigen::MatrixXd statistics_;  // A row for each node.
  Eigen::MatrixXd terms_;       // A column for each.
  Eigen::MatrixXd weights_;
  Eigen::MatrixXd sums_;
  Cumulants own_;
};

class ArcSlice : public Slice {
 public:
  ArcSlice(const Eigen::VectorXd& extra, double scale, double log_unit, double tolerance)
      : extra_(extra), scale_(scale), log_unit_(log_unit), tolerance_(tolerance) {}

  Point::Status evaluate(RowBatch& batch) const override {
    constexpr Eigen::Index group = 16;  // Their weights stay in the first-level cache.
    constexpr double tolerance_share = 1e-6;
    Eigen::MatrixXd x(4, batch.xi.cols());
    x << batch.xi, extra_.replicate(1, x.cols());
    const Eigen::Vector4d low = x.rowwise().minCoeff();
    const Eigen::Vector4d high = x.rowwise().maxCoeff();
    const Eigen::Vector4d middle = (low + high) / 2;
    const std::optional<ArcNodes> nodes =
        arc_nodes(middle, high - middle, scale_, tolerance_share * tolerance_);
    if (!nodes) {
      return Point::Status::inaccurate;
    }
    ++batch.work.quadratures;
    ArcRule rule(thinned(*nodes, middle, high - middle, scale_), scale_, log_unit_,
                 batch.covariance);
    for (Eigen::Index first = 0; first < x.cols(); first += group) {
      check_stop();
      rule.deliver(x.middleCols(first, std::min(group, x.cols() - first)), first, batch);
    }
    return Point::Status::valid;
  }

 private:
  Eigen::Vector2d extra_;
  double scale_;
  double log_unit_;
  double tolerance_;
};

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
    return std::make_unique<ArcSlice>(extra, scale(), -std::log(radians(1, period_)), tolerance_);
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
