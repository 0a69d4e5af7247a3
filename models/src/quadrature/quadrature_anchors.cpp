#include <algorithm>
#include <cmath>
#include <helars/core/detail/numbers.hpp>

#include "shared_nodes.hpp"

namespace helars::detail {
namespace {

// Makes y a last statistic.
void add_response(const NodeSet& measure, Anchor& anchor) {
  const Eigen::Index k = anchor.mean.size();
  const Eigen::Index count = std::ssize(measure.weights);
  const Eigen::Map<const Eigen::MatrixXd> statistics(measure.statistics.data(), k, count);
  const Eigen::Map<const Eigen::ArrayXd> y(measure.points.data(), count);
  const Eigen::ArrayXd weights = Eigen::ArrayXd::Map(measure.weights.data(), count) / measure.total;
  double mean = (weights * y).sum();
  mean += (weights * (y - mean)).sum();  // What rounding left of the first pass.
  const Eigen::VectorXd deviations = weights * (y - mean);
  anchor.covariance.conservativeResize(k + 1, k + 1);
  for (Eigen::Index i = 0; i < k; ++i) {
    anchor.covariance(i, k) = anchor.covariance(k, i) =
        deviations.dot((statistics.row(i).array() - anchor.mean[i]).matrix());
  }
  anchor.mean.conservativeResize(k + 1);
  anchor.mean[k] = mean;
}

class QuadratureAnchors : public AnchorSource {
 public:
  QuadratureAnchors(std::shared_ptr<const Density> density, std::vector<Exponents> monomials,
                    bool with_response, QuadratureOptions options)
      : density_(std::move(density)),
        monomials_(std::move(monomials)),
        with_response_(with_response),
        options_(std::move(options)) {}

  std::optional<Anchor> at(const Eigen::VectorXd& parameters) const override {
    return at_edge(parameters, {});
  }

  std::shared_ptr<const SharedNodes> nodes(const Eigen::VectorXd& parameters,
                                           const std::vector<int>& on_edge) const override {
    return SharedNodes::make(*density_, parameters, on_edge, with_response_);
  }

  bool integrates() const override { return true; }

  // The variances of the statistics `on_edge` are not used while an estimate stays there. When it
  // leaves, they set the length of the first step, which the line search corrects.
  std::optional<Anchor> at_edge(const Eigen::VectorXd& parameters,
                                const std::vector<int>& on_edge) const override {
    QuadratureOptions options = options_;
    options.watch_response = with_response_;
    options.mean_only = without_variance(*density_, on_edge, with_response_);
    const std::optional<NodeSet> measure = integrate(*density_, parameters, options);
    if (!measure) {
      return std::nullopt;
    }
    Anchor result = summarize(*density_, *measure, monomials_);
    if (with_response_) {
      add_response(*measure, result);
    }
    if (!options.mean_only.empty()) {
      stand_in_variances(*density_, options.mean_only, result);
    }
    return result;
  }

 private:
  std::shared_ptr<const Density> density_;
  std::vector<Exponents> monomials_;
  bool with_response_;
  QuadratureOptions options_;
};

}  // namespace

std::vector<int> without_variance(const Density& density, std::vector<int> on_edge,
                                  bool with_response) {
  if (with_response) {
    on_edge.push_back(density.statistic_count());
  }
  return on_edge;
}

void stand_in_variances(const Density& density, const std::vector<int>& statistics,
                        Anchor& anchor) {
  Eigen::MatrixXd residual = anchor.covariance;
  residual(statistics, statistics).setZero();
  for (int i = 0; i < residual.rows(); ++i) {
    if (std::ranges::find(statistics, i) == statistics.end()) {
      const Eigen::VectorXd column = residual.col(i);
      residual -= column.lazyProduct(column.transpose()) / column[i];
    }
  }
  anchor.covariance(statistics, statistics) = -residual(statistics, statistics);
  for (const int i : statistics) {
    anchor.covariance(i, i) *= 2;
    anchor.covariance(i, i) += i < density.statistic_count() ? anchor.mean[i] * anchor.mean[i] : 0;
  }
}

Anchor summarize(const Density& density, const NodeSet& measure,
                 const std::vector<Exponents>& monomials) {
  const int k = density.statistic_count();
  const Eigen::Index count = std::ssize(measure.weights);
  const Eigen::VectorXd weights =
      Eigen::Map<const Eigen::VectorXd>(measure.weights.data(), count) / measure.total;
  Eigen::MatrixXd values =
      Eigen::Map<const Eigen::MatrixXd>(measure.statistics.data(), k, count).transpose();

  Anchor anchor;
  anchor.log_normalizer = measure.log_scale + std::log(measure.total);
  anchor.error = measure.error + epsilon * std::abs(anchor.log_normalizer);
  anchor.state.resize(std::ssize(monomials));
  Eigen::ArrayXd terms;
  for (Eigen::Index j = 0; j < anchor.state.size(); ++j) {
    terms = weights;
    for (int i = 0; i < k; ++i) {
      for (int power = 0; power < monomials[j][i]; ++power) {
        terms *= values.col(i).array() - (density.discrete() ? power : 0);
      }
    }
    anchor.state[j] = terms.sum();
  }

  anchor.mean.resize(k);
  anchor.covariance.resize(k, k);
  for (int i = 0; i < k; ++i) {
    anchor.mean[i] = weights.dot(values.col(i));
    values.col(i).array() -= anchor.mean[i];
    terms = weights.array() * values.col(i).array();
    anchor.mean[i] += terms.sum();  // What rounding left of the first pass.
    for (int j = 0; j <= i; ++j) {
      anchor.covariance(i, j) = anchor.covariance(j, i) = terms.matrix().dot(values.col(j));
    }
  }
  return anchor;
}

std::shared_ptr<const AnchorSource> quadrature_anchors(std::shared_ptr<const Density> density,
                                                       std::vector<Exponents> monomials,
                                                       bool with_response,
                                                       QuadratureOptions options) {
  return std::make_shared<QuadratureAnchors>(std::move(density), std::move(monomials),
                                             with_response, std::move(options));
}

}  // namespace helars::detail
