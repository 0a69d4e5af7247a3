#include <sys/mman.h>
#include <helars/core/detail/memory.hpp>
#include <memory>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace helars::detail {

void prefer_large_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t page = std::size_t{2} << 20;
  if (std::align(page, 2 * page, start, bytes) != nullptr) {
    madvise(start, bytes / page * page, MADV_HUGEPAGE);  // It is only advice, and may be refused.
  }
#endif
}

void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace helars::detail
