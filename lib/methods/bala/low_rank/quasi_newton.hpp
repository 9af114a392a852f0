#pragma once

#include <array>

#include "lib/linalg/dense/rows.hpp"

namespace bala {

/// Directions by limited-memory BFGS (Nocedal, 1980), with a diagonal preconditioner that may change.
///
/// A step is bound by memory traffic. So past steps are held in single precision, and the two loops run on
/// their inner products, which takes three passes over them in place of eight.
class QuasiNewton {
 public:
  struct Direction {
    double slope = 0;      ///< <gradient, direction>
    double decrement = 0;  ///< The square of the gradient, in the preconditioner's norm.
  };

  /// Forgets the past steps.
  void restart(std::size_t size);

  /// `last_length` is the multiple of the last direction that was taken.
  Direction next(const Rows& gradient, const Buffer<float>& inverse_diagonal, double last_length,
                 Rows& direction);

 private:
  /// More pairs save few steps, and each adds a sixth to a step's traffic.
  static constexpr int kMemory = 2;
  using Numbers = std::array<double, kMemory>;

  /// Completes the newest pair, and returns the decrement.
  double take_gradient(const Rows& gradient, const Buffer<float>& inverse_diagonal, double last_length);

  /// Directions s and changes in the gradient y, the oldest first. Unused pairs are zero.
  std::array<Buffer<float>, kMemory> steps_, changes_;
  std::array<Numbers, kMemory> products_{};  ///< <s_i, y_j> for i <= j.
  Numbers slopes_{};                         ///< <s_i, gradient>
  Numbers lengths_{};                        ///< The multiple of s_i that was taken.
  double scale_ = 1;                         ///< Of the preconditioner, to fit the newest pair.
};

}  // namespace bala
