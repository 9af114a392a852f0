#pragma once

#include "lib/presolve/draft.hpp"

// Each function changes the draft if it has anything to do, and then appends its undo and a note.
namespace bala::presolve {

/// Splits each block into the connected components of its aggregate pattern. Components of order 1 become
/// nonnegative scalars.
void split_blocks(Draft& draft);

/// Replaces each power cone, or dual one, of a size over 3 by a tree of such cones of size 3.
void split_power_cones(Draft& draft);

/// Replaces two nonnegative scalars whose columns, costs included, are opposite by one free scalar.
void merge_opposite_columns(Draft& draft);

/// Replaces the draft by its dual, so that the slack Z becomes X.
void dualize(Draft& draft);

/// Solves a row for each free scalar and substitutes it, if the row or the column has at most two entries.
/// That merges two rows or two columns, and so fills nothing in.
void eliminate_short_free_scalars(Draft& draft);

/// The same for every free scalar that is in a row. Returns false, with the draft in ruins, if that takes
/// more than `budget` operations on entries.
bool eliminate_free_scalars(Draft& draft, double budget);

/// Writes each free scalar as the difference of two adjacent nonnegative ones.
void split_free_scalars(Draft& draft);

/// Removes the cones that are in no row: each is either zero at the optimum, or holds a ray.
void drop_unused_cones(Draft& draft);

/// Reducing a block makes the multipliers large, until doubles may not hold them and the problem has to be
/// solved whole after all. Only a far smaller problem is worth that risk.
inline bool is_worth_reducing(const StandardForm& form, long rows_left) {
  return 2 * rows_left <= form.rows();
}

/// Facial reduction: removes the scalars, and the rows and columns of blocks, that a Sieve shows to be zero.
/// The rows that show it are left empty. The undo keeps Z within `allowed` of its cone; if that is 0, or the
/// face is empty, or it gains little and `every_face` is off, the draft stays as it is.
Face reduce_to_face(Draft& draft, double allowed, bool every_face);

/// Facial reduction by fixed 2 by 2 minors that are singular, as must-link constraints give: keeps one index
/// of each group that they tie, if that is worth it. Says whether it did. `allowed` is as above.
bool merge_tied_indices(Draft& draft, double allowed);

/// Removes empty rows. Other dependent rows stay, since each method regularises its linear systems.
void drop_empty_rows(Draft& draft);

/// Renumbers a large block's indices so that neighbours in its pattern lie close, and the rows in step with
/// them. A pass over the data then finds most of what it reads in the cache, however the file was ordered.
void renumber_for_locality(Draft& draft);

/// Scales up the rows and columns of X that far more constraints touch than is usual in their block, such as
/// the constant's in a moment matrix. Their entries of Z would otherwise dwarf the rest of its spectrum.
void scale_heavy_indices(Draft& draft);

/// Brings the norms of C and of each row within a factor sqrt(2) of 1, by powers of two.
void scale_rows_and_cost(Draft& draft);

}  // namespace bala::presolve
