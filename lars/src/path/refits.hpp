#pragma once

#include "path.hpp"

namespace helars::detail {

/// Finds the maximum-likelihood estimates of ever smaller models.
class Refitter {
 public:
  explicit Refitter(const Loss& full)
      : full_(full),
        miss_(Eigen::VectorXd::Zero(full.space().dimension)),
        change_(Eigen::MatrixXd::Zero(miss_.size(), miss_.size())) {}

  /// The estimate on some of the coordinates of a larger one. `shrunken` is a point on those,
  /// from which to start if the larger one predicts it badly.
  Submodel within(const Submodel& larger, const std::vector<int>& coordinates,
                  const Point* shrunken = nullptr);

 private:
  const Loss& full_;
  Eigen::VectorXd miss_;    // Of the last prediction, over the squared length of its move per row.
  Eigen::MatrixXd change_;  // Of the Fisher matrix, likewise.
};

/// Whether the loss at a is less than that at b, beyond their errors.
bool clearly_below(const Point& a, const Point& b, const Space& space);

/// The maximum-likelihood estimate on the coordinates of each step.
std::vector<Submodel> refit_path(const Loss& full, const Path& path, const Progress& progress);

}  // namespace helars::detail
