#pragma once

#include <vector>

#include "lib/coefficients/normal_pattern.hpp"

namespace bala {

/// The scalar or entry of X that an equation is solved for.
struct PrivateEntry {
  static constexpr int kScalar = -1;

  int block = kScalar;
  int i = 0;  ///< The scalar's number, or with `j` the place in the block.
  int j = 0;
  double coefficient = 0;  ///< Counts an entry off the diagonal twice. It is 0 if there is none.
};

/// For each equation, a scalar or an entry that is in no other, so that solving for it fills nothing in. A
/// nonnegative scalar is preferred, as it is in one small cone, and then the largest coefficient.
std::vector<PrivateEntry> find_private_entries(const StandardForm& form, const ScalarColumns& columns);

}  // namespace bala
