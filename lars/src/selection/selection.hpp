#pragma once

#include <helars/lars/fit.hpp>

namespace helars::detail {

/// The best step of a fit by `criterion`, whose values its steps already carry. Of equally good
/// steps it is the nearest to the empty model.
Selection select(const Fit& fit, Criterion criterion);

}  // namespace helars::detail
