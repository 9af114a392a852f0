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
/// sorted entries. One of under 16 rows is ignored, being as cheap held by its entries.
std::optional<RankOne> find_rank_one(std::span<const BlockEntry> matrix);

}  // namespace bala
