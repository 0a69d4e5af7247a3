#pragma once

#include <cstddef>

/// The limits on size that the manual states. Passing one is an AccuracyError.
namespace helars::detail::limits {

inline constexpr std::size_t megabyte = 1 << 20;
inline constexpr std::size_t row_bytes = 16 * megabyte;
inline constexpr std::size_t model_bytes = 2048 * megabyte;
inline constexpr std::size_t unpacked_bytes = 1024 * megabyte;
inline constexpr long rows = 100'000'000;
inline constexpr std::size_t columns = 100'000;
inline constexpr std::size_t levels = 1'000;
inline constexpr std::size_t covariates = 100'000;
inline constexpr std::size_t covariates_of_any_length = 5'000;
inline constexpr std::size_t cells_if_wider = 1'000'000'000;

}  // namespace helars::detail::limits
