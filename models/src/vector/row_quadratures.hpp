#pragma once

#include <helars/manifold/detail/vector_family.hpp>

namespace helars::detail {

/// The normalizer of a defined family by quadrature, which must outlive it, for rows that differ in
/// several parameters. If it `shares`, rows near one another use the same nodes.
std::unique_ptr<const VectorNormalizer> row_quadratures(const Family& scalar, Units units,
                                                        double tolerance, bool shares);

}  // namespace helars::detail
