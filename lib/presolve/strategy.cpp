#include "lib/presolve/strategy.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "lib/coefficients/normal_pattern.hpp"
#include "lib/presolve/layout.hpp"
#include "lib/presolve/steps.hpp"
#include "lib/presolve/trace_bound.hpp"

namespace bala::presolve {
namespace {

/// The other layout must have at most this share of the rows, since elimination leaves it denser.
constexpr double kRowShareToDualize = 0.75;

/// A model that is in standard form as it stands is dualised only to save this many rows, and only if it has
/// at most this many entries for each position of X, so that little will fill in.
constexpr double kRowsSavedToDualize = 16;
constexpr double kDensityToDualize = 4;

/// With so few rows every factorisation is quick, and no choice is worth a trial.
constexpr int kFewRows = 100;
constexpr int kLargestSmallBlock = 32;

/// What a step's passes over one entry of the data take. Eliminating one takes about as long.
constexpr double kStepSecondsPerEntry = 3e-8;

/// A trial of the other layout costs a few steps, so it is made only if they take this many times longer than
/// their passes over the data.
constexpr double kFactorDominance = 4;

/// A form without free scalars needs no proximal term for them, which is worth this much more time.
constexpr double kExactnessBonus = 1.3;
constexpr double kMostFillRatio = 50;

/// Beyond a step of this many seconds, a problem with large blocks usually ends on ADMM.
constexpr double kSlowStepSeconds = 0.25;
/// ADMM solves with A A*, and is slow if forming that takes this many products for each entry of A.
constexpr double kDenseGramProducts = 20;

/// Elimination goes on while a round of it removes this share of the rows.
constexpr double kWorthwhileRound = 0.05;

/// An implied trace bound is worth more than fewer rows: it marks the side that tends to have low rank, and
/// it certifies a bound.
bool implies_trace_bound(const Draft& draft) {
  return draft.free == 0 && !find_trace_multipliers(draft.form, false).empty();
}

/// A guess from the numbers of rows alone.
bool smaller_dualized(const Draft& draft) {
  const StandardForm& form = draft.form;
  const double dimension = form.dimension();
  const double rows = form.rows() - draft.free;
  const double dual_rows = std::max(dimension - rows, 0.0);
  if (dual_rows >= kRowShareToDualize * rows) return false;
  if (draft.free > 0) return true;
  return rows - dual_rows >= kRowsSavedToDualize && form.entries() <= kDensityToDualize * dimension &&
         !implies_trace_bound(draft);
}

/// Repeats an elimination, which can bring new components and pairs to light, until it finds no more to do.
template <class Eliminate>
bool eliminate_repeatedly(Draft& draft, const Eliminate& eliminate) {
  for (bool again = draft.free > 0; again;) {
    const int before = draft.form.rows();
    if (!eliminate()) return false;
    split_blocks(draft);
    drop_unused_cones(draft);
    const int free = draft.free;
    merge_opposite_columns(draft);
    again = draft.free > free || (free > 0 && draft.form.rows() < (1 - kWorthwhileRound) * before);
  }
  drop_unused_cones(draft);
  return true;
}

void eliminate_short(Draft& draft) {
  eliminate_repeatedly(draft, [&] {
    eliminate_short_free_scalars(draft);
    return true;
  });
}

bool eliminate_all(Draft& draft, double budget) {
  return eliminate_repeatedly(draft, [&] { return eliminate_free_scalars(draft, budget); });
}

/// A copy on which to try further steps.
Draft branch_of(const Draft& draft) {
  return {draft.form, draft.free, draft.cost_noise, draft.right_side_noise, {}, {}, {}};
}

/// Makes a branch the draft, with its steps after those that came before it.
void adopt(Draft& draft, Draft branch) {
  if (branch.ray && !(draft.ray && (draft.ray->status == branch.ray->status ||
                                    branch.ray->status == Status::DualInfeasible))) {
    draft.ray = std::move(branch.ray);
    draft.ray->depth += draft.steps.size();
  }
  std::ranges::move(branch.steps, std::back_inserter(draft.steps));
  std::ranges::move(branch.notes, std::back_inserter(draft.notes));
  draft.form = std::move(branch.form);
  draft.free = branch.free;
  draft.cost_noise = branch.cost_noise;
  draft.right_side_noise = branch.right_side_noise;
}

/// The estimated time of an interior-point step, as far as layout and elimination change it.
double step_seconds(const StandardForm& form) {
  return FactorPlan(NormalPattern(form).terms, FactorPlan::Effort::Estimate).seconds() +
         kStepSecondsPerEntry * form.entries();
}

/// Eliminates free scalars, all of them if that is predicted to pay, and splits the rest. Returns the time of
/// a step if it was needed for that.
std::optional<double> remove_free_scalars(Draft& draft) {
  eliminate_short(draft);
  if (draft.free == 0) return std::nullopt;
  if (draft.form.rows() <= kFewRows) {
    eliminate_all(draft, HUGE_VAL);
    return std::nullopt;
  }
  // On wide data even a dense factor takes less than a pass over the entries, so only their number matters.
  const double dense_seconds = clique_seconds(std::max(0, draft.form.rows() - draft.free));
  if (dense_seconds < kStepSecondsPerEntry * draft.form.entries() / kFactorDominance) {
    if (Draft reduced = branch_of(draft); eliminate_all(reduced, kFactorDominance * draft.form.entries())) {
      adopt(draft, std::move(reduced));
      return std::nullopt;
    }
  }
  Draft kept = branch_of(draft);
  split_free_scalars(kept);
  const double seconds = step_seconds(kept.form);
  const double allowed = kExactnessBonus * seconds;
  // Elimination tends to leave the matrix dense, so it is tried only if even a dense one would do.
  if (dense_seconds < allowed) {
    Draft reduced = branch_of(draft);
    const double budget = std::min(allowed / kStepSecondsPerEntry, kMostFillRatio * draft.form.entries());
    if (eliminate_all(reduced, budget)) {
      if (const double reduced_seconds = step_seconds(reduced.form); reduced_seconds < allowed) {
        adopt(draft, std::move(reduced));
        return reduced_seconds;
      }
    }
  }
  adopt(draft, std::move(kept));
  return seconds;
}

/// Whether the count of rows may mislead. Routes for large blocks care about more than the Schur matrix.
bool is_layout_in_doubt(const Draft& draft) {
  const StandardForm& form = draft.form;
  const auto is_small = [](const PsdBlock& block) { return block.order <= kLargestSmallBlock; };
  return form.rows() > kFewRows && std::ranges::all_of(form.blocks, is_small) &&
         (form.blocks.size() != 1 || !implies_trace_bound(draft));
}

Draft reduced_branch(const Draft& draft, bool dualized, std::optional<double>& seconds) {
  Draft branch = branch_of(draft);
  if (dualized) dualize(branch);
  seconds = remove_free_scalars(branch);
  return branch;
}

/// To ADMM the layouts differ little, except that eliminating a long equation, such as a row sum, fills A A*.
/// If that has happened, and there are too many rows for an interior-point method, tries the other layout.
void choose_sparser_layout(Draft& draft, bool dualize_first) {
  std::optional<double> seconds;
  Draft best = reduced_branch(draft, dualize_first, seconds);
  if (clique_seconds(best.form.rows()) > kSlowStepSeconds) {
    const double products = gram_products(best.form);
    if (products > kDenseGramProducts * best.form.entries() &&
        (seconds ? *seconds : step_seconds(best.form)) > kSlowStepSeconds) {
      Draft other = reduced_branch(draft, !dualize_first, seconds);
      const bool has_filled = other.form.entries() < kRowShareToDualize * best.form.entries();
      if (has_filled && kFactorDominance * gram_products(other.form) < products) best = std::move(other);
    }
  }
  adopt(draft, std::move(best));
}

/// Reduces the draft in the layout that its rows suggest, and in the other if the factorisation then takes
/// most of a step. Keeps the quicker.
void choose_cheaper_layout(Draft& draft, bool dualize_first) {
  const auto reduced = [&](bool dualized) {
    std::optional<double> known;
    Draft branch = reduced_branch(draft, dualized, known);
    const double seconds = known ? *known : step_seconds(branch.form);
    return std::pair(std::move(branch), seconds);
  };
  auto [best, seconds] = reduced(dualize_first);
  const double passed = best.form.entries() + 2.0 * best.form.rows();  // With b and y.
  if (seconds > kFactorDominance * kStepSecondsPerEntry * passed) {
    auto [other, other_seconds] = reduced(!dualize_first);
    if (other_seconds < kRowShareToDualize * seconds) best = std::move(other);
  }
  adopt(draft, std::move(best));
}

}  // namespace

Layout direct_layout(const Problem& problem) {
  if (!problem.weight_factors.empty()) return Layout::Primal;
  // Eliminating a free scalar saves a row but fills others, so between near equals it counts against a
  // layout.
  const double primal = rows_in_layout(problem, Layout::Primal) + problem.variables.scalars(ConeKind::Free);
  const double dual = rows_in_layout(problem, Layout::Dual) + problem.constraints.scalars(ConeKind::Zero);
  return !problem.is_sdpa() && primal < dual ? Layout::Primal : Layout::Dual;
}

void reduce_structure(Draft& draft, Layout layout, bool eliminate) {
  split_power_cones(draft);
  split_blocks(draft);
  merge_opposite_columns(draft);
  const bool is_automatic = layout == Layout::Auto;
  const bool dualized = is_automatic ? eliminate && smaller_dualized(draft)
                                     : (layout == Layout::Dual) != draft.form.units.dual_layout;
  if (eliminate && is_automatic && is_layout_in_doubt(draft)) return choose_cheaper_layout(draft, dualized);
  if (eliminate && is_automatic && draft.free > 0) return choose_sparser_layout(draft, dualized);
  if (dualized) dualize(draft);
  if (eliminate) {
    remove_free_scalars(draft);
  } else {
    drop_unused_cones(draft);
    split_free_scalars(draft);
  }
}

}  // namespace bala::presolve
