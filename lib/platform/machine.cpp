#include "lib/platform/machine.hpp"

#include <fmt/core.h>
#include <omp.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <memory>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "lib/platform/blas_buffers.hpp"
#include "lib/platform/cgroup.hpp"
#include "lib/platform/huge_pages.hpp"

namespace bala {
namespace {

thread_local int open_thread_scopes = 0;

/// Threads beyond a quota of processor time only wait for each other. A count that the user gave stands,
/// as far as OpenMP will grant it.
int affordable_threads(int asked) {
  int threads = asked > 0 ? asked : omp_get_max_threads();
  if (asked <= 0 && std::getenv("OMP_NUM_THREADS") == nullptr) {
    threads = static_cast<int>(std::min<double>(threads, std::round(own_cgroup_limits().cores)));
  }
  return threads_in_address_space(
      std::min(threads, omp_get_max_active_levels() > 0 ? omp_get_thread_limit() : 1));
}

}  // namespace

double memory_limit() {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  rlimit resident{.rlim_cur = RLIM_INFINITY, .rlim_max = RLIM_INFINITY};
  getrlimit(RLIMIT_RSS, &resident);
  return std::min({physical, own_cgroup_limits().bytes, static_cast<double>(resident.rlim_cur),
                   address_space_limit() - reserved_blas_bytes()});
}

void keep_freed_memory() {
#ifdef __GLIBC__
  constexpr int kLargestFromHeap = 32 << 20;  // The most that glibc allows.
  constexpr int kMostMappings = 65536;        // Its default.
  constexpr double kMostKeptBytes = 512 << 20;
  constexpr double kKeptShare = 0.1;
  const auto kept = static_cast<int>(
      std::isinf(address_space_limit()) ? std::min(kMostKeptBytes, kKeptShare * memory_limit()) : 0);
  mallopt(M_MMAP_THRESHOLD, kLargestFromHeap);
  mallopt(M_TRIM_THRESHOLD, kept + 2 * kLargestFromHeap);
  mallopt(M_ARENA_MAX, 1);  // Threads allocate seldom, and an arena takes 64 MiB of address space.
  // The heap grows by so many addresses at once. The advice stays with them when they are freed.
  mallopt(M_MMAP_MAX, 0);
  const std::unique_ptr<char[]> pages(new (std::nothrow) char[kept]);
  if (pages) advise_huge_pages(pages.get(), kept);
  mallopt(M_MMAP_MAX, kMostMappings);
#endif
}

std::string format_bytes(double bytes) {
  constexpr std::array kUnits = {"bytes", "kB", "MB", "GB", "TB", "PB"};
  std::size_t unit = 0;
  for (; bytes >= 1000 && unit + 1 < kUnits.size(); ++unit) bytes /= 1000;
  return fmt::format("{:.{}f} {}", bytes, unit > 0 && bytes < 100 ? 1 : 0, kUnits.at(unit));
}

ThreadScope::ThreadScope(int threads) : previous_(omp_get_max_threads()), was_dynamic_(omp_get_dynamic()) {
  // OpenBLAS divides its work by the size that was asked for, and waits for ever for a thread that is
  // withheld.
  omp_set_dynamic(0);
  const bool outermost = open_thread_scopes == 0 && omp_get_level() == 0;
  if (outermost || threads > previous_) threads = affordable_threads(threads);
  if (outermost) reserve_blas_buffers(threads);
  ++open_thread_scopes;
  if (threads > 0) omp_set_num_threads(threads);
}

ThreadScope::~ThreadScope() {
  --open_thread_scopes;
  omp_set_num_threads(previous_);
  omp_set_dynamic(was_dynamic_);
}

int ThreadScope::threads() {
  return omp_get_max_threads();
}

}  // namespace bala
