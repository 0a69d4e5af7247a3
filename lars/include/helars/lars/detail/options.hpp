#pragma once

#include <helars/lars/fit.hpp>

namespace helars::detail {

/// Throws InputError for options that are out of range, or that do not go together. Of the data it
/// reads the names and the groups.
void check_options(const Dataset& data, const FitOptions& options);

}  // namespace helars::detail
