// Rows with four statistics of an angle share the nodes of one trapezoid rule.

#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/core/detail/parallel.hpp>
#include <helars/manifold/detail/exponentials.hpp>
#include <helars/manifold/detail/matrix_product.hpp>
#include <numbers>

#include "sphere.hpp"

namespace helars::detail {
namespace {

// The multiples of `step` at which some row's integrand is not negligible.
struct Nodes {
  std::vector<double> places;
  double step = 0;
  double error = 0;  // Relative, beyond rounding.
};

// The parameters lie within `radius` of `middle`. From the whole circle on, the step is halved and
// negligible nodes are dropped. Nothing if too many remain.
std::optional<Nodes> find_nodes(const Eigen::Vector4d& middle, const Eigen::Vector4d& radius,
                                const AngleStatistics& statistics, double allowed) {
  // With this second difference of the exponent, the rule errs by exp(-2 pi^2 / it), or 4e-22.
  constexpr double most_bend = 0.4;
  const double negligible = std::log(allowed / 10);  // Of a node's share of a second moment.
  constexpr int first_count = 32;
  constexpr int most_halvings = 40;
  constexpr std::size_t most_nodes = 4000;
  Nodes nodes{{}, 2 * std::numbers::pi / first_count};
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
        near.col(i) = statistics((place + i - 1) * nodes.step);
      }
      const Eigen::Vector4d difference = near.col(0) - 2 * near.col(1) + near.col(2);
      const double bend = std::abs(middle.dot(difference)) + radius.dot(difference.cwiseAbs());
      const Eigen::RowVector3d heights = middle.transpose() * near;
      const Eigen::RowVector3d spreads = radius.transpose() * near.cwiseAbs();
      least_top = std::max(least_top, heights[1] - spreads[1]);
      tops_and_bends.emplace_back(
          (heights + spreads).maxCoeff() + bend + 2 * std::log1p(std::abs(near(3, 1))), bend);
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
      return Nodes{std::move(kept), nodes.step, allowed};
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
Nodes thinned(const Nodes& nodes, const Eigen::Vector4d& middle, const Eigen::Vector4d& radius,
              const AngleStatistics& statistics) {
  constexpr int most_stride = 6;
  using Probes = Eigen::Array<double, Eigen::Dynamic, 9>;
  const Eigen::Array<double, 1, 9> across{-1, -1, -1, 0, 0, 0, 1, 1, 1};
  const Eigen::Array<double, 1, 9> along{-1, 0, 1, -1, 0, 1, -1, 0, 1};
  Probes shares(nodes.places.size(), 9);  // Of the mass plus the greatest second moment.
  for (Eigen::Index j = 0; j < shares.rows(); ++j) {
    const Eigen::Vector4d t = statistics(nodes.places[j] * nodes.step);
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
  Nodes result = nodes;
  for (int stride = 2; stride <= most_stride; ++stride) {
    Probes sums = Probes::Zero(stride, 9);
    Nodes coarse{{}, nodes.step * stride, 2 * nodes.error};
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
class Rule {
 public:
  Rule(const Nodes& nodes, const AngleStatistics& statistics, double log_unit, bool covariance)
      : log_step_(log_unit + std::log(nodes.step)),
        error_(nodes.error),
        statistics_(nodes.places.size(), 4),
        terms_(covariance ? first_product + 16 : first_product, nodes.places.size()) {
    for (Eigen::Index j = 0; j < terms_.cols(); ++j) {
      const Eigen::Vector4d t = statistics(nodes.places[j] * nodes.step);
      statistics_.row(j) = t;
      terms_.col(j).head<first_product>() << t, t.head<2>().cwiseAbs(),
          t.tail<2>().lpNorm<Eigen::Infinity>(), 1;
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
      const Eigen::Vector4d sizes(sums[4], sums[5], sums[6], sums[6]);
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
  // A node's terms are its statistics, their sizes with one for the last two, 1, and their
  // products.
  static constexpr int total = 7;
  static constexpr int first_product = 8;

  double log_step_;
  double error_;
  Eigen::MatrixXd statistics_;  // A row for each node.
  Eigen::MatrixXd terms_;       // A column for each.
  Eigen::MatrixXd weights_;
  Eigen::MatrixXd sums_;
  Cumulants own_;
};

class TrapezoidSlice : public Slice {
 public:
  TrapezoidSlice(AngleStatistics statistics, const Eigen::VectorXd& extra,
                 const SphereSettings& settings)
      : statistics_(std::move(statistics)), extra_(extra), settings_(settings) {}

  Point::Status evaluate(RowBatch& batch) const override {
    constexpr Eigen::Index group = 16;  // Their weights stay in the first-level cache.
    constexpr double tolerance_share = 1e-6;
    Eigen::MatrixXd x(4, batch.xi.cols());
    x << batch.xi, extra_.replicate(1, x.cols());
    const Eigen::Vector4d low = x.rowwise().minCoeff();
    const Eigen::Vector4d high = x.rowwise().maxCoeff();
    const Eigen::Vector4d middle = (low + high) / 2;
    const std::optional<Nodes> nodes =
        find_nodes(middle, high - middle, statistics_, tolerance_share * settings_.tolerance);
    if (!nodes) {
      return Point::Status::inaccurate;
    }
    ++batch.work.quadratures;
    Rule rule(thinned(*nodes, middle, high - middle, statistics_), statistics_, settings_.log_unit,
              batch.covariance);
    for (Eigen::Index first = 0; first < x.cols(); first += group) {
      check_stop();
      rule.deliver(x.middleCols(first, std::min(group, x.cols() - first)), first, batch);
    }
    return Point::Status::valid;
  }

 private:
  AngleStatistics statistics_;
  Eigen::Vector2d extra_;
  SphereSettings settings_;
};

}  // namespace

std::unique_ptr<const Slice> trapezoid_slice(AngleStatistics statistics,
                                             const Eigen::VectorXd& extra,
                                             const SphereSettings& settings) {
  return std::make_unique<TrapezoidSlice>(std::move(statistics), extra, settings);
}

}  // namespace helars::detail
