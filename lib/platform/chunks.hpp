#pragma once

#include <algorithm>
#include <cstddef>

#include "lib/platform/threads.hpp"

namespace bala {

inline constexpr std::size_t kChunkLength = 2048;

inline std::size_t count_chunks(std::size_t length) {
  return (length + kChunkLength - 1) / kChunkLength;
}

/// How threads share a long vector.
struct Sharing {
  std::size_t least_length = kThreadedNumbers;  ///< A shorter vector is left to one thread.
  std::size_t turns = 1;                        ///< Each thread takes this many stretches of it.
};

/// For the lines of a sparse matrix, of which one part often has most of the entries.
inline constexpr Sharing kUnevenSharing{.turns = 8};

/// Calls `job(chunk, first, size)` for each piece of a long vector, on all threads if there are many. The
/// pieces do not depend on the number of threads, so neither does a sum of their results in order.
template <class Job>
void for_each_chunk(std::size_t length, const Job& job, Sharing sharing = {}) {
  const std::size_t chunks = count_chunks(length);
  const auto run = [&](std::size_t chunk) {
    const std::size_t first = chunk * kChunkLength;
    job(chunk, first, std::min(kChunkLength, length - first));
  };
  if (length < sharing.least_length) {
    for (std::size_t chunk = 0; chunk < chunks; ++chunk) run(chunk);
    return;
  }
  const std::size_t stretches = sharing.turns * omp_get_max_threads();
#pragma omp parallel for schedule(static, (chunks + stretches - 1) / stretches)
  for (std::size_t chunk = 0; chunk < chunks; ++chunk) run(chunk);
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
