#include "app/process/heap.hpp"

#include <malloc.h>

#include <cstdlib>

#include "lib/linalg/huge_pages.hpp"

namespace bala {

void prepare_heap() {
#ifdef __GLIBC__
  constexpr int kLargestFromHeap = 32 << 20;  // The most that glibc allows.
  constexpr std::size_t kFirstBytes = kLargestFromHeap - kHugePage;
  mallopt(M_MMAP_THRESHOLD, kLargestFromHeap);
  mallopt(M_TRIM_THRESHOLD, 2 * kLargestFromHeap);
  mallopt(M_ARENA_MAX, 1);  // Threads allocate seldom, and then share these pages.
  // The advice stays with the addresses, which are not touched until they are used.
  void* first = std::malloc(kFirstBytes);
  if (first != nullptr) advise_huge_pages(first, kFirstBytes);
  std::free(first);
#endif
}

}  // namespace bala
