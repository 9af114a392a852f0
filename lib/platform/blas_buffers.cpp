#include "lib/platform/blas_buffers.hpp"

#include <cblas.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <mutex>
#include <vector>

#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"

// OpenBLAS's pool. A buffer that is freed stays mapped for the next caller.
extern "C" void* blas_memory_alloc(int position);
extern "C" void blas_memory_free(void* buffer);

namespace bala {
namespace {

constexpr double kUsualStackBytes = 8 << 20;

std::atomic<int> mapped_blas_buffers = 0;

}  // namespace

double address_space_limit() {
  double limit = std::numeric_limits<double>::infinity();
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit bounds{};
    if (getrlimit(resource, &bounds) == 0 && bounds.rlim_cur != RLIM_INFINITY) {
      limit = std::min(limit, static_cast<double>(bounds.rlim_cur));
    }
  }
  return limit;
}

bool can_map(double bytes) {
  const auto size = static_cast<std::size_t>(bytes);
  void* trial =
      mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return trial != MAP_FAILED && munmap(trial, size) == 0;
}

int threads_in_address_space(int wanted) {
  const double fitting = address_space_limit() / 2 / (2 * kBlasBufferBytes + kUsualStackBytes);
  return static_cast<int>(std::max(1.0, std::min<double>(wanted, fitting)));
}

void reserve_blas_buffers(int threads) {
  if (std::isinf(address_space_limit())) return;
  static std::mutex one_caller;
  const std::lock_guard lock(one_caller);
  const int team = openblas_get_num_threads();
  if (mapped_blas_buffers == 0) mapped_blas_buffers = team;
  const int needed = std::max(team, threads) + threads;
  if (needed <= mapped_blas_buffers) return;
  if (!can_map((needed - mapped_blas_buffers) * kBlasBufferBytes)) {
    throw InputError(
        fmt::format("the limit on address space, {} (ulimit -v or -d), leaves no room for the {} that "
                    "OpenBLAS reserves but hardly touches; raise it, or limit resident memory in its place",
                    format_bytes(address_space_limit()), format_bytes(needed * kBlasBufferBytes)));
  }
  std::vector<void*> buffers(needed - team);
  for (void*& buffer : buffers) buffer = blas_memory_alloc(0);
  for (void* buffer : buffers) blas_memory_free(buffer);
  mapped_blas_buffers = needed;
}

double reserved_blas_bytes() {
  return mapped_blas_buffers * kBlasBufferBytes;
}

}  // namespace bala
