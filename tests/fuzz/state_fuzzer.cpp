#include <zlib.h>

#include <algorithm>
#include <cstdint>

#include "parsers/solutions/state_file.hpp"
#include "tests/fuzz/harness.hpp"

/// Mends the closing checksum, which would otherwise turn away every mutation before it is decoded.
void bala::fuzz::try_input(const std::string& bytes) {
  constexpr std::size_t kChecksumBytes = 8;
  std::string mended = bytes.substr(0, std::max(bytes.size(), kChecksumBytes) - kChecksumBytes);
  const std::uint64_t checksum = crc32_z(0, reinterpret_cast<const Bytef*>(mended.data()), mended.size());
  for (std::size_t k = 0; k < kChecksumBytes; ++k) mended += static_cast<char>(checksum >> 8 * k);

  const Solution solution = parse_state("in", mended).solution;
  for (const Point* point : {&solution.primal, &solution.dual}) {
    for (const SymmetricMatrix& matrix : point->matrices) {
      require(std::ssize(matrix.values) == static_cast<long>(matrix.order) * matrix.columns,
              "a matrix is whole");
    }
  }
}
