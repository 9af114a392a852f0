#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lib/model/standard_form.hpp"

namespace bala {

/// weight v v', where v is zero but for `values` at `indices`.
struct RankOne {
  double weight = 0;
  std::vector<int> indices;
  std::vector<double> values;
  bool exact = true;  ///< If not, it equals the matrix only up to rounding.
};

/// Recognises a constraint matrix of rank one, such as the all-ones matrix of a balance constraint, from its
/// sorted entries. One of fewer rows than `least_support` is ignored; under 16, its entries are as cheap.
std::optional<RankOne> find_rank_one(std::span<const BlockEntry> matrix, int least_support = 16);

/// A dense matrix of rank one, weight v v' with |v| = 1, that is part of A_row or of C.
struct RankOneTerm {
  int row = kConstant;
  double weight = 0;
};

/// If Z is PSD beside a unit vector v, adding this multiple of v v' brings it within `allowed` of PSD.
/// `coupling` is |Z v|.
inline double exposing_weight(double coupling, double allowed) {
  return coupling * (coupling / allowed + 1);
}

/// A block's data, with the dense matrices of rank one set apart.
struct SplitBlock {
  int order = 0;
  std::vector<BlockEntry> sparse{};  ///< In any order.
  std::vector<RankOneTerm> terms{};
  std::vector<double> term_vectors{};  ///< `order` numbers for each term.

  /// Adds a block of a form on the diagonal, from row `offset`.
  void append(const PsdBlock& block, int offset);
};

}  // namespace bala
