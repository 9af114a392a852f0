#pragma once

#include <vector>

#include "lib/methods/mixing/row_problem.hpp"

namespace bala {

/// A row with a slack is on its bound if its square is this close to 1: a few roundings.
inline constexpr double kOnBound = 1 - 1e-5;

/// A pass over fewer of the factor's numbers than this does not repay starting the threads.
inline constexpr std::size_t kThreadedFactorNumbers = 20000;

/// A factor with more numbers has outgrown the second-level cache.
inline constexpr std::size_t kCachedFactorNumbers = 200000;

/// A pass over the coupling asks for the rows of this many entries ahead, since they lie at random.
inline constexpr long kEntriesPrefetched = 24;

/// Rows are turned to double in chunks of this many, which BLAS then multiplies.
inline constexpr int kRowsInChunk = 128;

/// The rows u_i of a RowProblem, in single precision.
class MixingFactor {
 public:
  static constexpr int kWidthStep = 16;

  explicit MixingFactor(const RowProblem& problem) : problem_(problem) {}

  /// Widens to a multiple of kWidthStep, with noise of about this norm in each row's new part.
  void widen(int width, double noise);
  /// After a change, normalize() must bring the rows back to their spheres or balls.
  [[nodiscard]] float* row(long i) { return values_.data() + i * width_; }
  [[nodiscard]] const float* row(long i) const { return values_.data() + i * width_; }
  void normalize();

  /// Frees the numbers, and leaves no columns.
  void clear();

  /// What a stored row is multiplied by to give u_i, exactly on its sphere if it is meant to be, and |u_i|^2.
  struct Measure {
    double scale;
    double square;
  };
  [[nodiscard]] Measure measure(long i) const;

  /// Writes u_i, and returns its square.
  double export_row(long i, double* target) const;

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] std::size_t size() const { return values_.size(); }

 private:
  using Numbers = std::vector<float, UninitializedAllocator<float>>;

  const RowProblem& problem_;
  int width_ = 0;
  Numbers values_;
};

}  // namespace bala
