#pragma once

#include <span>

#include "lib/linalg/eigen/symmetric_eigensolver.hpp"

namespace bala {

/// Follows the eigenvectors on one side of zero, and a few beyond it, while a matrix changes slowly. Each
/// matrix gets one Rayleigh-Ritz step on the last vectors and their residuals, which for a narrow side costs
/// a fraction of a decomposition (Rontsis, Goulart and Nakatsukasa, 2022).
class TrackedSubspace {
 public:
  /// In ascending order. The vectors are a copy, which lasts until the next step.
  struct RitzPairs {
    int side = 0;  ///< How many of them lie on the side of zero that is followed.
    std::span<const double> values;
    View<float> vectors;
  };

  /// How many vectors to follow for a side of this width, or 0 if a decomposition is as quick.
  static int width_for(int order, int side);

  /// `vectors` are orthonormal.
  void start(View<float> vectors);
  void forget() { width_ = 0; }
  [[nodiscard]] bool is_known() const { return width_ > 0; }

  /// Moves toward the highest or lowest eigenvectors of a matrix, which is given by its upper triangle.
  RitzPairs follow(View<float> matrix, bool is_positive);

 private:
  [[nodiscard]] View<float> vectors() { return columns(basis_, 0, width_); }
  [[nodiscard]] View<float> columns(Buffer<float>& buffer, int first, int count) const;
  void orthonormalize(View<float> residuals);

  int order_ = 0;
  int width_ = 0;
  Buffer<float> basis_, images_;
  SymmetricEigensolver<float> solver_;
};

}  // namespace bala
