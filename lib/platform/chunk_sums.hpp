#pragma once

#include <array>
#include <vector>

#include "lib/platform/chunks.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala {

/// Adds up the kCount numbers that `job(first, size)` returns for each piece of a long vector. The job is
/// compiled for this processor's vector instructions, and the sums do not depend on the number of threads.
/// It runs as a local copy, and should capture plain pointers by value: GCC does not vectorise a sum whose
/// loop must fetch its pointers from memory.
template <std::size_t kCount, class Job>
std::array<double, kCount> sum_over_chunks(std::size_t length, const Job& job) {
  std::vector<std::array<double, kCount>> parts(count_chunks(length));
  for_each_chunk(length, [&](std::size_t chunk, std::size_t first, std::size_t size) {
    parts[chunk] = dispatch([&](auto /*bytes*/) { return Job(job)(first, size); });
  });
  std::array<double, kCount> total{};
  for (const auto& part : parts) {
    for (std::size_t k = 0; k < kCount; ++k) total[k] += part[k];
  }
  return total;
}

}  // namespace bala
