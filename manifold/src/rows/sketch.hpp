#pragma once

#include "rows/design.hpp"

namespace helars::detail {

/// A few hundred rows whose weighted sums of any smooth function of the offset are those of many
/// rows. Some of the weights are negative.
struct Sketch {
  Predictor predictor;
  std::shared_ptr<const BlockMatrix> statistics;
};

/// Nothing unless the predictor is an intercept and an offset, and has enough rows to gain by it.
/// With the rows' first `statistics`, the function may also be affine in those.
std::optional<Sketch> sketch_rows(const Predictor& predictor, const BlockMatrix* statistics);

}  // namespace helars::detail
