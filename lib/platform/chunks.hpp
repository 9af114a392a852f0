#pragma once

#include <algorithm>
#include <cstddef>

#include "lib/platform/threads.hpp"

namespace bala {

inline constexpr std::size_t kChunkLength = 2048;

inline std::size_t count_chunks(std::size_t length) {
  return (length + kChunkLength - 1) / kChunkLength;
}

/// Calls `job(chunk, first, size)` for each piece of a long vector, on all threads if there are many. The
/// pieces do not depend on the number of threads, so neither does a sum of their results in order.
template <class Job>
void for_each_chunk(std::size_t length, const Job& job, std::size_t least_threaded = kThreadedNumbers) {
  const std::size_t chunks = count_chunks(length);
  const auto run = [&](std::size_t chunk) {
    const std::size_t first = chunk * kChunkLength;
    job(chunk, first, std::min(kChunkLength, length - first));
  };
  if (length < least_threaded) {
    for (std::size_t chunk = 0; chunk < chunks; ++chunk) run(chunk);
    return;
  }
#pragma omp parallel for schedule(static)
  for (std::size_t chunk = 0; chunk < chunks; ++chunk) run(chunk);
}

/// Where a share of the jobs from `low` to `high` begins, if all have about equal work. `work_before(k)`
/// counts the numbers that the jobs before k take.
template <class Work>
std::size_t start_of_share(std::size_t low, std::size_t high, const Work& work_before, std::size_t share,
                           std::size_t shares) {
  if (share == shares) return high;
  const std::size_t goal = 2 * (work_before(low) * (shares - share) + work_before(high) * share);
  while (low < high) {
    const std::size_t middle = (low + high) / 2;
    if ((work_before(middle) + work_before(middle + 1)) * shares < goal) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

/// Calls `job(k)` for each k under `count`. Each thread gets one stretch of equal work. So from one pass to
/// the next it mostly keeps to the same data, which matters where cores share no cache.
template <class Work, class Job>
void for_each_by_work(std::size_t count, const Work& work_before, const Job& job) {
  const auto run = [&](std::size_t share, std::size_t shares) {
    const auto start_of = [&](std::size_t k) { return start_of_share(0, count, work_before, k, shares); };
    for (std::size_t k = start_of(share), end = start_of(share + 1); k < end; ++k) job(k);
  };
  if (static_cast<long>(work_before(count)) < kThreadedNumbers) return run(0, 1);
#pragma omp parallel
  run(omp_get_thread_num(), omp_get_num_threads());
}

/// Calls `job(k)` for each k under `length`. The calls must not depend on each other.
template <class Job>
void for_each_entry(std::size_t length, const Job& job) {
  for_each_chunk(length, [&](std::size_t /*chunk*/, std::size_t first, std::size_t size) {
#pragma omp simd
    for (std::size_t k = first; k < first + size; ++k) job(k);
  });
}

}  // namespace bala
