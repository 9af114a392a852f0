#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "lib/linalg/vector.hpp"

// The second-order cone holds (t, u) with |u| <= t. A vector's two eigenvalues are t - |u| and t + |u|.
namespace bala::second_order {

inline double lowest_eigenvalue(std::span<const double> w) {
  return w[0] - norm(w.subspan(1));
}

inline void project(std::span<const double> w, std::span<double> x) {
  const double radius = norm(w.subspan(1));
  const double head = radius <= w[0] ? w[0] : std::max(0.0, (w[0] + radius) / 2);
  const double shrink = radius <= head ? 1 : head / radius;
  x[0] = head;
  for (std::size_t k = 1; k < w.size(); ++k) x[k] = shrink * w[k];
}

/// Replaces `h` by its image under the derivative of project() at `w`.
inline void apply_jacobian(std::span<const double> w, std::span<double> h) {
  const double radius = norm(w.subspan(1));
  if (radius < w[0]) return;
  if (radius <= -w[0]) return std::fill(h.begin(), h.end(), 0);
  const double along = dot(w.subspan(1), h.subspan(1)) / radius;
  const double ratio = w[0] / radius;
  const double outward = (h[0] - ratio * along) / (2 * radius);
  h[0] = (h[0] + along) / 2;
  for (std::size_t k = 1; k < w.size(); ++k) h[k] = (1 + ratio) / 2 * h[k] + outward * w[k];
}

/// The derivative's slope in all but two directions.
inline double common_slope(std::span<const double> w) {
  const double radius = norm(w.subspan(1));
  return radius < w[0] ? 1 : radius <= -w[0] ? 0 : (1 + w[0] / radius) / 2;
}

}  // namespace bala::second_order
