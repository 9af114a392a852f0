#pragma once

#include <span>
#include <vector>

#include "lib/platform/simd.hpp"

namespace bala {

/// Anderson acceleration (type II; Walker and Ni, 2011) of an iteration w <- w + g(w). The next point is the
/// mixture of the last few images whose residuals come nearest to cancelling. Differences between iterates
/// are held in single precision, which costs nothing: their errors shrink with them.
class Anderson {
 public:
  Anderson(std::size_t size, int memory);

  /// Replaces `point`, whose residual is given, by the next one. Says whether that is a mixture.
  bool advance(std::span<double> point, std::span<const double> residual);

  /// The w + g(w) of the last advance(), to fall back on.
  [[nodiscard]] const std::vector<double>& plain_image() const { return image_; }

  /// Forgets the past, as when the iteration has changed.
  void reset() { steps_ = 0; }

 private:
  void record(std::span<const double> point, std::span<const double> residual, int column, int columns);
  bool solve_for_weights(int columns);

  std::size_t size_;
  int memory_;
  long steps_ = 0;
  std::vector<double> image_, residual_;
  std::vector<float, UninitializedAllocator<float>> image_changes_, residual_changes_;
  std::vector<double> gram_, alignments_, factor_, weights_, partial_sums_;
};

}  // namespace bala
