#include "lib/builder/presolve.hpp"

#include <algorithm>

#include "lib/builder/layout.hpp"
#include "lib/builder/steps.hpp"
#include "lib/builder/trace_bound.hpp"

namespace bala::builder {
namespace {

/// The other layout must have at most this share of the rows, since elimination leaves it denser.
constexpr double kRowShareToTurn = 0.75;

/// A model that is in standard form as it stands is turned only to save this many rows, and only if it has
/// at most this many entries for each position of X, so that little will fill in.
constexpr double kRowsSavedToTurn = 16;
constexpr double kDensityToTurn = 4;

bool cheaper_dualized(const Draft& draft) {
  const StandardForm& form = draft.form;
  double dimension = form.scalars();
  auto entries = static_cast<double>(form.scalar_entries.size());
  for (const PsdBlock& block : form.blocks) {
    dimension += block.order * (block.order + 1.0) / 2;
    entries += static_cast<double>(block.entries.size());
  }
  const double rows = form.rows() - draft.free;
  const double turned_rows = std::max(dimension - rows, 0.0);
  if (turned_rows >= kRowShareToTurn * rows) return false;
  if (draft.free > 0) return true;
  // An implied trace bound is worth more than fewer rows: it marks the side that tends to have low rank.
  return rows - turned_rows >= kRowsSavedToTurn && entries <= kDensityToTurn * dimension &&
         find_trace_multipliers(form, Incidence(form)).empty();
}

}  // namespace

Layout direct_layout(const Problem& problem) {
  const bool primal =
      !problem.is_sdpa() && rows_in_layout(problem, Layout::Primal) < rows_in_layout(problem, Layout::Dual);
  return primal ? Layout::Primal : Layout::Dual;
}

void presolve(Draft& draft, Layout layout) {
  split_blocks(draft);
  merge_opposite_columns(draft);
  if (layout == Layout::Auto ? cheaper_dualized(draft)
                             : (layout == Layout::Dual) != draft.form.units.dual_layout) {
    dualize(draft);
  }
  // Elimination can take entries out of the pattern, and so bring new components and pairs to light.
  while (draft.free > 0) {
    eliminate_free_scalars(draft);
    split_blocks(draft);
    drop_unused_cones(draft);
    merge_opposite_columns(draft);
  }
  drop_unused_cones(draft);
}

}  // namespace bala::builder
