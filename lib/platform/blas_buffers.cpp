#include "lib/platform/blas_buffers.hpp"

#include <cblas.h>
#include <fmt/core.h>
#include <omp.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <mutex>
#include <new>

#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

constexpr double kUsualStackBytes = 8 << 20;
constexpr std::size_t kJobTableBytes = 4 << 20;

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
  if (mapped_blas_buffers == 0) mapped_blas_buffers = openblas_get_num_threads();
  const int needed = 2 * threads;
  if (!can_map(std::max(0, needed - mapped_blas_buffers) * kBlasBufferBytes + kJobTableBytes)) {
    throw InputError(
        fmt::format("the limit on address space, {} (ulimit -v or -d), leaves no room for the {} that "
                    "OpenBLAS reserves but hardly touches; raise it, or limit resident memory in its place",
                    format_bytes(address_space_limit()), format_bytes(needed * kBlasBufferBytes)));
  }
  // A larger team maps them, and when it shrinks they stay mapped for the next caller.
  openblas_set_num_threads(needed);
  openblas_set_num_threads(threads);
  mapped_blas_buffers = std::max<int>(mapped_blas_buffers, needed);
#pragma omp parallel  // This maps the threads' stacks, for lack of which OpenMP would end the process.
  {
#pragma omp barrier
  }
}

void require_room_for_blas() {
  if (mapped_blas_buffers > 0 && omp_get_level() == 0 && omp_get_max_threads() > 1)
    ::operator delete(::operator new(kJobTableBytes));
}

double reserved_blas_bytes() {
  return mapped_blas_buffers * kBlasBufferBytes;
}

}  // namespace bala
