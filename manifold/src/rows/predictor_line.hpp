#pragma once

#include "design.hpp"

namespace helars::detail {

/// The value of a predictor in every row. A search asks for those again and again on its way from
/// one point to a target, and between the two they need no pass over the design.
class PredictorLine {
 public:
  /// Sets the first point. Entries of theta beyond the predictor's are ignored, here and below.
  void begin(Predictor predictor, const Eigen::VectorXd& theta,
             std::shared_ptr<const BlockMatrix> values);

  /// A point off the line becomes its target, and one of another predictor begins it anew.
  std::shared_ptr<const BlockMatrix> at(const Predictor& predictor, const Eigen::VectorXd& theta);

 private:
  struct End {
    Eigen::VectorXd coefficients;
    std::shared_ptr<const BlockMatrix> values;
  };

  Predictor predictor_;
  End first_;
  End target_;
};

}  // namespace helars::detail
