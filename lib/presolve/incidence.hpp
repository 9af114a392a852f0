#pragma once

#include <span>
#include <vector>

#include "lib/presolve/draft.hpp"

namespace bala::presolve {

/// A as a plain sparse matrix with rows of unit norm. It has one column for each position that some row uses.
/// A row with a factored term is left empty, so that nothing is inferred from a part of it.
struct Incidence {
  struct Term {
    int column;
    double value;
  };

  explicit Incidence(const StandardForm& form);

  [[nodiscard]] int rows() const { return static_cast<int>(norms.size()); }
  [[nodiscard]] std::span<const Term> row(int index) const {
    return {terms.data() + starts[index], terms.data() + starts[index + 1]};
  }

  std::vector<Position> positions;  ///< Of the columns: the scalars in order, then block after block.
  std::vector<double> norms;        ///< What each row of the form was divided by.
  std::vector<std::size_t> starts;
  std::vector<Term> terms;
};

}  // namespace bala::presolve
