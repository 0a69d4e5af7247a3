#pragma once

#include <Eigen/Core>
#include <vector>

namespace helars::detail {

/// A local maximum of a density.
struct Peak {
  double log_height = 0;       ///< Before it is normalised.
  Eigen::VectorXd statistics;  ///< The first is the place.
};

/// A Normalizer that knows where its densities peak.
class PeakSource {
 public:
  virtual ~PeakSource() = default;

  /// Whether the statistics are y, ..., y^k with k above 2, on a support without an end. A second
  /// mode can then lie arbitrarily far from the data, and a lower last parameter lessens it.
  virtual bool has_far_modes() const = 0;

  virtual bool converges(const Eigen::VectorXd& parameters) const = 0;

  /// The peaks where the integral converges, the highest first.
  virtual std::vector<Peak> peaks(const Eigen::VectorXd& parameters) const = 0;
};

}  // namespace helars::detail
