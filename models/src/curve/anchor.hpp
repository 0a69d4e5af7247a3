#pragma once

#include <Eigen/Core>
#include <memory>
#include <optional>
#include <vector>

namespace helars::detail {

class SharedNodes;

/// One accurate value of log A and of the moments of the statistics T.
struct Anchor {
  double log_normalizer = 0;
  Eigen::VectorXd mean;
  Eigen::MatrixXd covariance;

  /// For each standard monomial D^a, the value of (D^a A) / A = E[T^a]. For a discrete family it is
  /// x^a (D^a A) / A, the factorial moment.
  Eigen::VectorXd state;

  /// A bound on the absolute error of log A, and on that of a mean in standard deviations.
  double error = 0;
};

/// Where anchors come from. Threads may share a source.
class AnchorSource {
 public:
  virtual ~AnchorSource() = default;

  /// The anchor at the natural parameters (xi, tau), or nothing if no accurate one can be had.
  virtual std::optional<Anchor> at(const Eigen::VectorXd& parameters) const = 0;

  /// The same where the parameters of the statistics `on_edge` are on their limits. Their variances
  /// may not converge there, so finite ones stand in.
  virtual std::optional<Anchor> at_edge(const Eigen::VectorXd& parameters,
                                        const std::vector<int>& /*on_edge*/) const {
    return at(parameters);
  }

  /// The same for each column, where they differ in xi alone and that rises. It is empty unless all
  /// can be had.
  virtual std::vector<Anchor> along(const Eigen::MatrixXd& parameters,
                                    const std::vector<int>& on_edge) const {
    std::vector<Anchor> anchors;
    for (const auto& own : parameters.colwise()) {
      std::optional<Anchor> anchor = at_edge(own, on_edge);
      if (!anchor) {
        return {};
      }
      anchors.push_back(std::move(*anchor));
    }
    return anchors;
  }

  /// The nodes of the quadrature at these parameters, if they can serve others too. `on_edge` is
  /// as above.
  virtual std::shared_ptr<const SharedNodes> nodes(const Eigen::VectorXd& /*parameters*/,
                                                   const std::vector<int>& /*on_edge*/) const {
    return nullptr;
  }

  /// Whether an anchor is a quadrature, for the diagnostics.
  virtual bool integrates() const = 0;
};

}  // namespace helars::detail
