#pragma once

#include <cstdint>
#include <cstdlib>
#include <numeric>
#include <vector>

#include "lib/platform/chunks.hpp"

namespace bala {

/// A sparse matrix as a flat list of entries, in chunks of lines. Where most lines have one or two entries, a
/// loop for each line would spend its time on mispredicted branches.
struct ScatterList {
  /// An entry whose source is further than this from the last one's is a jump, and takes three times as long.
  static constexpr int kNearSources = 8;
  /// Where most entries are, inputs are fetched this many entries early.
  static constexpr std::size_t kAhead = 48;

  ScatterList() = default;

  /// `each_entry(visit)` calls `visit(line, source, value)`. A chunk keeps its entries in that order.
  template <class EachEntry>
  ScatterList(std::size_t count, const EachEntry& each_entry)
      : line_count(count), chunk_starts(count_chunks(count) + 2) {
    each_entry(
        [&](std::size_t line, int /*source*/, double /*value*/) { ++chunk_starts[line / kChunkLength + 2]; });
    std::partial_sum(chunk_starts.begin(), chunk_starts.end(), chunk_starts.begin());
    lines.resize(chunk_starts.back());
    sources.resize(lines.size());
    values.resize(lines.size());
    each_entry([&](std::size_t line, int source, double value) {
      const std::size_t place = chunk_starts[line / kChunkLength + 1]++;
      lines[place] = line % kChunkLength;
      sources[place] = source;
      values[place] = value;
    });
    for (std::size_t chunk = 0; chunk < count_chunks(count); ++chunk) {
      std::size_t jumps = jumps_before.back();
      for (std::size_t e = chunk_starts[chunk] + 1; e < chunk_starts[chunk + 1]; ++e)
        jumps += std::abs(sources[e] - sources[e - 1]) > kNearSources ? 1 : 0;
      jumps_before.push_back(jumps);
    }
  }

  /// Calls `start(first, size)` on each chunk of lines, and then `add(line, in[source], value)` on its
  /// entries.
  template <class In, class Start, class Add>
  void scatter(const In* in, const Start& start, const Add& add) const {
    const auto work_before = [&](std::size_t chunk) {
      return (chunk * kChunkLength + 3 * chunk_starts[chunk] + 6 * jumps_before[chunk]) / 4;
    };
    for_each_by_work(count_chunks(line_count), work_before, [&](std::size_t chunk) {
      const std::size_t first = chunk * kChunkLength;
      start(first, std::min(kChunkLength, line_count - first));
      const std::size_t end = chunk_starts[chunk + 1];
      std::size_t e = chunk_starts[chunk];
      if (2 * (jumps_before[chunk + 1] - jumps_before[chunk]) > end - e) {
        for (; e + kAhead < end; ++e) {
          __builtin_prefetch(in + sources[e + kAhead]);
          add(first + lines[e], in[sources[e]], values[e]);
        }
      }
      for (; e < end; ++e) add(first + lines[e], in[sources[e]], values[e]);
    });
  }

  std::size_t line_count = 0;
  std::vector<std::size_t> chunk_starts;
  std::vector<std::size_t> jumps_before{0};  ///< For each chunk.
  std::vector<std::uint16_t> lines;          ///< Counted from the start of the chunk.
  std::vector<int> sources;
  std::vector<double> values;
};

}  // namespace bala
