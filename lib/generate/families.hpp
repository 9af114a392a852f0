#pragma once

#include <array>
#include <utility>
#include <vector>

#include "lib/generate/generate.hpp"

namespace bala {

/// The paper's SDP with n = m = size and a planted solution of rank one.
Generated random_sdp(int size, Random& random);

/// The nuclear-norm completion of a rank-one matrix of order size / 2.
Generated matrix_completion(int size, Random& random);

Generated max_cut_relaxation(const Graph& graph);
Generated lovasz_theta(const Graph& graph);

/// The variables of a product, with repeats, in descending order and padded with kNoVariable.
using Monomial = std::array<int, 4>;
inline constexpr int kNoVariable = -1;

/// The product of up to four variables, given in any order.
Monomial monomial(int a = kNoVariable, int b = kNoVariable, int c = kNoVariable, int d = kNoVariable);

struct Polynomial {
  int variables = 0;
  std::vector<std::pair<Monomial, double>> terms;

  [[nodiscard]] double at(const std::vector<double>& x) const;
};

/// x'Qx + q'x, with the entries of the symmetric Q and of q uniform, of mean 0 and variance 1.
Polynomial random_quadratic(int variables, Random& random);

/// Every monomial of degree up to 4, with a standard normal coefficient.
Polynomial random_quartic(int variables, Random& random);

/// The moment relaxations of order 2 of a polynomial's minimum over {-1, 1}^n, and over the unit sphere.
Generated binary_relaxation(const Polynomial& polynomial);
Generated sphere_relaxation(const Polynomial& polynomial);

/// Starts a problem in which Y has this order.
Generated with_one_block(int order);

/// Adds the equality <F, Y> = right_side, and returns its number for the entries of F.
int add_equality(Problem& problem, double right_side);

/// Records Y = vv' as the planted point.
void plant_rank_one(Generated& generated, std::vector<double> v, double objective);

}  // namespace bala
