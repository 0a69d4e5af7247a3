#pragma once

#include <helars/manifold/detail/vector_family.hpp>

namespace helars::detail {

/// For rows that differ in several parameters. `scalar` is a defined family by quadrature, and must
/// outlive the result. If that `shares`, rows near one another use the same nodes.
std::unique_ptr<const VectorNormalizer> row_quadratures(const Family& scalar, Units units,
                                                        double tolerance, bool shares);

}  // namespace helars::detail
