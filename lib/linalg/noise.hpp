#pragma once

#include <cstdint>
#include <random>
#include <span>

namespace bala {

/// A verifier's starts must be independent of whatever shaped the point that it checks.
enum class NoiseStream : std::uint8_t { Factor, Verifier };

/// The mixing of SplitMix64 (Steele, Lea and Flood, 2014).
inline std::uint64_t scramble(std::uint64_t index) {
  std::uint64_t bits = (index + 1) * 0x9e3779b97f4a7c15;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}

/// Uniform on [-1, 1), and a function of its arguments alone, so that threads can draw in any order.
inline double noise_at(NoiseStream stream, std::uint64_t index) {
  const std::uint64_t bits = scramble((static_cast<std::uint64_t>(stream) << 56) + index);
  return static_cast<double>(static_cast<std::int64_t>(bits)) * 0x1p-63;
}

/// Start vectors for iterations, the same in every run.
class Noise {
 public:
  explicit Noise(unsigned stream = 0) : engine_(20250213 + 7919 * stream) {}

  /// Uniform on (-1, 1).
  double operator()() { return 2.0 * static_cast<double>(engine_()) / std::minstd_rand::modulus - 1; }

  void fill(std::span<double> values) {
    for (double& value : values) value = (*this)();
  }

 private:
  std::minstd_rand engine_;
};

}  // namespace bala
