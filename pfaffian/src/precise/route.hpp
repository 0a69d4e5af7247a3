#pragma once

#include <helars/pfaffian/detail/precise_solution.hpp>
#include <vector>

#include "system/rational_matrix.hpp"

namespace helars::detail {

/// The corners of a polygonal path, without its first point.
using Route = std::vector<ExactPoint>;

/// One or two ways through the region, the likelier first. One is the segment. The other is about
/// straight in the logarithms of the coordinates. It stays in the domain of a discrete family, and
/// it avoids the large products that a segment meets when one coordinate grows as another shrinks.
std::vector<Route> routes(const ExactPoint& from, const ExactPoint& to, const Region& region);

/// For each coordinate that is singular at 0, a way that first takes it far from there. The other
/// solutions are then tame while the rest move, and one series may leap back past their growth.
std::vector<Route> detours(const ExactSystem& system, const ExactPoint& from, const ExactPoint& to,
                           const Region& region);

/// A point not far before `to`, which its neighbours have in common. Each coordinate has two bits.
ExactPoint milestone(const ExactPoint& from, const ExactPoint& to);

}  // namespace helars::detail
