#pragma once

#include <helars/lars/fit.hpp>
#include <string>

namespace helars::detail::svg {

/// A picture of the chosen step of a graph, with its responses on a circle.
std::string draw_graph(const Fit& fit);

}  // namespace helars::detail::svg
