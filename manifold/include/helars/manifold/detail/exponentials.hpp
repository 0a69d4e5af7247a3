#pragma once

#include <span>

namespace helars::detail {

/// Exponents are held within plus and minus this, so that sums of the results stay normal doubles.
inline constexpr double most_exponent = 600;

/// out = exp(offsets + x * slopes), entry by entry, with vector instructions.
void exponentials(const double* offsets, const double* slopes, double x, std::span<double> out);

/// Puts the logarithms of some positive normal numbers in their place.
void take_logarithms(std::span<double> values);

}  // namespace helars::detail
