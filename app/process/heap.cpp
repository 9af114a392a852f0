#include "app/process/heap.hpp"

#include <malloc.h>
#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <new>

#include "lib/platform/huge_pages.hpp"

#ifdef __GLIBC__
namespace {

constexpr int kLargestFromHeap = 32 << 20;  // The most that glibc allows.
constexpr int kHeapGrowth = 16 << 20;

/// Where the heap ended when it was last advised.
std::atomic<char*> advised_end = nullptr;

/// The advice stays with the addresses, which are not touched until they are used.
void advise_new_heap() {
  auto* const end = static_cast<char*>(sbrk(0));
  if (end == advised_end.load(std::memory_order_relaxed)) return;
  char* const start = advised_end.exchange(end);
  if (start != nullptr && start < end)
    bala::advise_huge_pages(start - bala::kHugePage, end - start + bala::kHugePage);
}

}  // namespace

// Not inlined, or the compiler would see free() called on what came from new.
[[gnu::noinline]] void* operator new(std::size_t size) {
  void* memory = std::malloc(size);
  if (memory == nullptr) throw std::bad_alloc();
  advise_new_heap();
  if (size >= kLargestFromHeap) bala::advise_huge_pages(memory, size);
  return memory;
}

[[gnu::noinline]] void operator delete(void* memory) noexcept {
  std::free(memory);
}

[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}
#endif

void bala::prepare_heap() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, kLargestFromHeap);
  mallopt(M_TRIM_THRESHOLD, 2 * kLargestFromHeap);
  mallopt(M_TOP_PAD, kHeapGrowth);
  mallopt(M_ARENA_MAX, 1);  // Threads allocate seldom, and then share these pages.
  advise_new_heap();
#endif
}
