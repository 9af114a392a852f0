#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "lib/linalg/vector.hpp"

namespace bala {

/// Preconditioned conjugate gradients from zero, with vectors that are kept from one solve to the next.
class ConjugateGradients {
 public:
  /// Every caller is an outer iteration, which does better to go on than to wait for more.
  static constexpr int kMostProducts = 300;

  /// Replaces the right-hand side by the solution, and returns the number of products. It calls
  /// `multiply(in, out)`, `precondition(vector)` and `is_enough(residual, products)`, and also ends at a
  /// direction without curvature, or once the residual has fallen to the share `forcing` in the
  /// preconditioner's norm.
  template <class Multiply, class Precondition, class IsEnough>
  int solve(const Multiply& multiply, const Precondition& precondition, std::span<double> vector,
            const IsEnough& is_enough, double forcing = 0) {
    residual_.assign(vector.begin(), vector.end());
    direction_.assign(vector.size(), 0);
    std::ranges::fill(vector, 0);
    double last_energy = 1;
    double goal = 0;
    int products = 0;
    while (products < kMostProducts && !is_enough(std::span<const double>(residual_), products)) {
      image_ = residual_;
      precondition(std::span(image_));
      const double energy = dot(image_, residual_);
      if (products == 0) goal = forcing * forcing * energy;
      if (!(energy > goal)) break;
      const double kept = energy / std::exchange(last_energy, energy);
      for (std::size_t k = 0; k < vector.size(); ++k) direction_[k] = image_[k] + kept * direction_[k];
      multiply(std::span<const double>(direction_), std::span(image_));
      ++products;
      const double curvature = dot(direction_, image_);
      if (!(curvature > 0)) break;
      add_scaled(energy / curvature, direction_, vector);
      add_scaled(-energy / curvature, image_, residual_);
    }
    return products;
  }

 private:
  std::vector<double> residual_, direction_, image_;
};

}  // namespace bala
