#pragma once

#include <cstdint>

#include "tests/support/planted.hpp"

// Planted SDPA problems with one sparse block. Only their optimum is given, and not their solution.
namespace bala::test {

/// The data lie within `width` of the diagonal. The first row fixes the trace of Y, and each other has
/// `entries_per_row` consecutive rows of the band: a few make local constraints, and `order` global ones.
Planted planted_band(int order, int width, int rows, int entries_per_row, std::uint64_t seed);

/// Averages exact measurements between orthogonal matrices of order `frame`, on a ring with some chords.
Planted planted_rotations(int poses, int frame, int chords, std::uint64_t seed);

}  // namespace bala::test
