#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdint>

namespace bala {

inline constexpr std::size_t kHugePage = std::size_t{1} << 21;

/// Asks for huge pages wherever they fit in this memory. Touching small ones for the first time takes several
/// times as long as filling them.
inline void advise_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(start) % kHugePage;
  if (bytes < skipped + kHugePage) return;
  madvise(static_cast<char*>(start) + skipped, (bytes - skipped) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

/// For a vector or string that is about to be filled.
template <class Container>
void reserve_on_huge_pages(Container& container, std::size_t count) {
  container.reserve(count);
  advise_huge_pages(container.data(), count * sizeof(typename Container::value_type));
}

}  // namespace bala
