#pragma once

#include <cstddef>

namespace helars::detail {

/// Asks for large pages in memory that has yet to be written, where the system has them. They
/// spare most page faults, and speed each pass over a large matrix.
void prefer_large_pages(void* start, std::size_t bytes);

/// The allocator would otherwise keep freed blocks, and a large fit would hold its data thrice.
void return_freed_memory();

}  // namespace helars::detail
