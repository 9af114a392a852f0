#pragma once

#include <span>

#include "lib/linalg/dense/rows.hpp"

/// The product of Stiefel manifolds: factors in which each frame, the rows from frames[k] up to frames[k +
/// 1], is orthonormal.
namespace bala::stiefel {

inline constexpr int kLargestFrame = 16;

/// Takes from each frame of `direction` its part that is normal to the manifold at `factor`.
void project(std::span<const int> frames, const Rows& factor, Rows& direction);

/// Replaces each frame by the nearest orthonormal one, its polar factor. A frame's rows must be independent.
void retract(std::span<const int> frames, Rows& factor);

/// Given `product` = cost `factor`, sets the frames of `slack` to those of cost - sym(product factor'). That
/// makes `slack` `factor` half the Riemannian gradient. The two matrices have one pattern.
void form_slack(std::span<const int> frames, const SparseSymmetric& cost, const Rows& factor,
                const Rows& product, SparseSymmetric& slack);

}  // namespace bala::stiefel
