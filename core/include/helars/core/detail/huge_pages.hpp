#pragma once

#include <sys/mman.h>
#include <cstddef>
#include <memory>

namespace helars::detail {

inline constexpr std::size_t huge_page = std::size_t{1} << 21U;

/// Asks for huge pages for the whole ones in this memory, before it is filled. Several threads then
/// fill it much more quickly, and it is returned at once.
inline void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(huge_page, huge_page, memory, bytes) != nullptr) {
    madvise(memory, bytes / huge_page * huge_page, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace helars::detail
