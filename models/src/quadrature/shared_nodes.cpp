#include "shared_nodes.hpp"

#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>
#include <helars/manifold/detail/exponentials.hpp>
#include <helars/manifold/detail/matrix_product.hpp>

namespace helars::detail {
namespace {

// A shift of one deviation raises a far panel's mass about a thousandfold, and a tail's far more.
constexpr double shared_panel_error = 1e-17;
constexpr double shared_negligible = 1e-24;

// Their products take 130 bytes a node for four statistics, and a curve has tens of such sets.
constexpr std::size_t most_shared_nodes = 20000;

// A variance is a difference of second moments, and loses the square of this many deviations.
constexpr double most_shift = 8;

// In epsilons: those of a weight's logarithm and exponential, and of a plain sum of the weights.
constexpr double reweighting_roundings = 16;

// Among the terms, which are ordered as a row of cumulants is, but without its padding.
int product_index(int k, int i, int j) {
  return 1 + k + covariance_index(k, i, j) - covariance_index(k, 0, 0);
}

// Those that meet are made one.
std::vector<Interval> ranges_of(std::vector<Stretch> stretches) {
  std::ranges::sort(stretches, {}, [](const Stretch& each) { return each.range.low; });
  std::vector<Interval> ranges;
  for (const Stretch& each : stretches) {
    if (ranges.empty() || each.range.low > ranges.back().high) {
      ranges.push_back(each.range);
    }
    ranges.back() = ranges.back().hull(each.range);
  }
  return ranges;
}

}  // namespace

// The weights at some parameters, and the sums of the terms with them.
struct SharedNodes::Weighted {
  const Eigen::VectorXd& parameters;
  Eigen::Ref<const Eigen::VectorXd> weights;
  Eigen::Ref<const Eigen::VectorXd> sums;
  double log_scale;
};

std::shared_ptr<const SharedNodes> SharedNodes::make(const Density& density,
                                                     const Eigen::VectorXd& parameters,
                                                     const std::vector<int>& on_edge,
                                                     bool with_response) {
  std::optional<NodeSet> measure =
      integrate(density, parameters,
                {.panel_error = shared_panel_error,
                 .negligible = shared_negligible,
                 .watch_response = with_response,
                 .mean_only = without_variance(density, on_edge, with_response)});
  if (!measure || measure->points.size() > most_shared_nodes) {
    return nullptr;
  }
  return std::make_shared<SharedNodes>(density, parameters, std::move(*measure), on_edge,
                                       with_response);
}

SharedNodes::SharedNodes(const Density& density, Eigen::VectorXd parameters, NodeSet measure,
                         std::vector<int> on_edge, bool with_response)
    : density_(density),
      parameters_(std::move(parameters)),
      measure_(std::move(measure)),
      covered_(ranges_of(measure_.stretches)),
      on_edge_(std::move(on_edge)),
      without_variance_(without_variance(density, on_edge_, with_response)) {
  const int own = density.statistic_count();
  const int k = own + (with_response ? 1 : 0);
  const Eigen::Index count = std::ssize(measure_.points);
  const auto weights = Eigen::VectorXd::Map(measure_.weights.data(), count);
  log_weights_ = weights.array().log();
  deviations_.resize(count, k);
  deviations_.leftCols(own) =
      Eigen::MatrixXd::Map(measure_.statistics.data(), own, count).transpose();
  if (with_response) {
    deviations_.col(own) = Eigen::VectorXd::Map(measure_.points.data(), count);
  }
  center_ = deviations_.transpose().lazyProduct(weights) / measure_.total;
  deviations_.rowwise() -= center_.transpose();
  distances_ = deviations_.leftCols(own).cwiseAbs();
  squares_ = deviations_.cwiseAbs2();
  first_deviation_ = std::sqrt(squares_.col(0).dot(weights) / measure_.total);
  for (const int i : without_variance_) {
    // A sharper bend at the centre would need finer panels than the moments do.
    constexpr double softening = 4;
    const double size = softening * deviations_.col(i).cwiseAbs().dot(weights) / measure_.total;
    squares_.col(i) = deviations_.col(i).array().abs() + size;
    for (const Panel& panel : measure_.panels) {
      if (panel.count > 0) {
        squares_.col(i).segment(panel.first, panel.count) =
            softened_sizes(deviations_.col(i).segment(panel.first, panel.count).array(), size);
      }
    }
  }
  constexpr int lanes = 4;  // Whole vectors make the products quick.
  terms_.setZero((product_index(k, k - 1, k - 1) + lanes) / lanes * lanes, count);
  terms_.row(0).setOnes();
  for (int j = 0; j < k; ++j) {
    terms_.row(1 + j) = deviations_.col(j);
    terms_.row(product_index(k, j, j)) = squares_.col(j);
    for (int i = 0; i < j; ++i) {
      terms_.row(product_index(k, i, j)) = deviations_.col(i).cwiseProduct(deviations_.col(j));
    }
  }
}

std::optional<CumulantRows> SharedNodes::at(std::span<const double> xi,
                                            const Eigen::VectorXd& extra, double allowed,
                                            bool is_judged) const {
  const int k = statistic_count();
  const auto count = static_cast<int>(xi.size());
  const double middle = (xi.front() + xi.back()) / 2;
  Eigen::VectorXd parameters(parameters_.size());
  parameters << middle, extra;
  const Eigen::VectorXd change = parameters - parameters_;
  Eigen::VectorXd exponents = log_weights_;
  add_matrix_product(deviations_.leftCols(change.size()), change, exponents);
  const double top = exponents.maxCoeff();
  exponents.array() -= top;

  Eigen::MatrixXd weights(exponents.size(), count);
  for (int node = 0; node < count; ++node) {
    exponentials(exponents.data(), deviations_.data(), xi[node] - middle,
                 {weights.col(node).data(), measure_.points.size()});
  }
  Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(terms_.rows(), count);
  add_matrix_product(terms_, weights, sums);

  CumulantRows result{Eigen::MatrixXd::Zero(Curve::width(k, true), count), {}};
  for (int node = 0; node < count; ++node) {
    parameters[0] = xi[node];
    const Weighted weighted{
        parameters, weights.col(node), sums.col(node),
        measure_.log_scale + top + (parameters - parameters_).dot(center_.head(change.size()))};
    if (!write_row(weighted, result.values.col(node).data())) {
      return std::nullopt;
    }
    // The mass that is left out is convex in xi, so it is greatest at an end.
    if ((node == 0 && !is_judged) || node == count - 1) {
      std::optional<CurveError> error = error_of(weighted, allowed);
      if (!error) {
        return std::nullopt;
      }
      error->log_normalizer += epsilon * std::abs(result.values(0, node));
      result.error = result.error.worst(*error);
    }
  }
  return result;
}

// Returns false if the distribution has moved too far.
bool SharedNodes::write_row(const Weighted& weighted, double* row) const {
  const int k = statistic_count();
  const double log_total = std::log(weighted.sums[0]);
  const auto mean = [&, share = 1 / weighted.sums[0]](int i) { return share * weighted.sums[i]; };
  row[0] = weighted.log_scale + log_total;
  bool near = std::abs(log_total) < most_exponent / 2 && std::isfinite(weighted.sums.sum());
  for (int j = 0; j < k; ++j) {
    row[1 + j] = center_[j] + mean(1 + j);
    for (int i = 0; i <= j; ++i) {
      row[covariance_index(k, i, j)] = mean(product_index(k, i, j)) - mean(1 + i) * mean(1 + j);
    }
    const double variance = row[covariance_index(k, j, j)];
    near = near && (mean(product_index(k, j, j)) < most_shift * most_shift * variance ||
                    std::ranges::count(without_variance_, j) > 0);
  }
  if (near && !without_variance_.empty()) {
    Anchor anchor = read_cumulants(row, k);
    stand_in_variances(density_, without_variance_, anchor);
    write_cumulants(anchor, true, row);
  }
  return near;
}

// The rules are judged on one integrand, which bounds those of all moments: the density times 1
// plus the squared deviations, each over its mean. A far mode may dominate that and have much
// rounding, but by Cauchy and Schwarz the means have only the root mean square of the weights'
// errors. That needs a variance.
std::optional<CurveError> SharedNodes::error_of(const Weighted& weighted, double allowed) const {
  const int k = statistic_count();
  const Eigen::Index count = weighted.weights.size();
  Eigen::VectorXd scales(k);
  for (int i = 0; i < k; ++i) {
    scales[i] = 1 / weighted.sums[product_index(k, i, i)];
  }
  Eigen::VectorXd watched = Eigen::VectorXd::Constant(count, 1 / weighted.sums[0]);
  add_matrix_product(squares_, scales, watched);
  watched.array() *= weighted.weights.array();

  const Eigen::VectorXd change = (weighted.parameters - parameters_).cwiseAbs();
  Eigen::VectorXd sizes =
      Eigen::ArrayXd::Map(measure_.sizes.data(), count) +
      (reweighting_roundings + change.dot(center_.head(change.size()).cwiseAbs()));
  add_matrix_product(distances_, change, sizes);
  double of_means = epsilon * std::sqrt(sizes.cwiseAbs2().dot(weighted.weights) / weighted.sums[0]);
  for (const int i : without_variance_) {
    const double own = sizes.cwiseProduct(squares_.col(i)).dot(weighted.weights);
    of_means = std::max(of_means, epsilon * scales[i] * own);
  }
  const double of_covariances = epsilon * sizes.dot(watched);

  double error = 0;
  const auto excess = Eigen::VectorXd::Map(measure_.excess.data(), count);
  for (const Panel& panel : measure_.panels) {
    const auto own = watched.segment(panel.first, panel.count);
    const double part = own.sum();
    const double gap = std::abs(own.dot(excess.segment(panel.first, panel.count)));
    error +=
        gap > 0 && gap > epsilon * sizes[panel.first] * part ? part * kronrod_error(gap / part) : 0;
  }
  for (const Stretch& stretch : measure_.stretches) {
    error += stretch.tail * watched[stretch.last];
  }
  const double most = std::max(allowed, of_means);
  error += error <= most ? missed_peaks(weighted, scales) : 0;
  if (!(error <= most)) {
    return std::nullopt;
  }
  return CurveError{error + of_means, error + of_means, error + of_covariances};
}

// A bound on the watched integral near the peaks that lie where there are no nodes.
double SharedNodes::missed_peaks(const Weighted& weighted, const Eigen::VectorXd& scales) const {
  constexpr double most_width = 1e3;  // Of a peak, over its distance from the highest.
  const std::vector<Slope> slopes = find_slopes(density_, weighted.parameters, covered_);
  double missed = slopes.empty() ? infinity : 0;
  for (const auto& [y, end, height] : slopes) {
    const auto covers = [at = y](Interval range) { return range.covers({at, at}); };
    if (std::ranges::none_of(covered_, covers)) {
      Eigen::VectorXd values(parameters_.size() + 1);
      density_.evaluate(Chart::plain, {&y, 1}, {values.data(), values.data() + values.size()});
      values[parameters_.size()] = y;
      Eigen::VectorXd squares = (values.head(scales.size()) - center_).cwiseAbs2();
      for (const int i : without_variance_) {
        squares[i] = std::sqrt(squares[i]);
      }
      const double width = most_width * (1 + std::abs(y - measure_.points.front()));
      missed += width * std::exp(height - weighted.log_scale) *
                (1 / weighted.sums[0] + squares.dot(scales));
    }
  }
  return missed;
}

}  // namespace helars::detail
