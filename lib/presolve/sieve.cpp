#include "lib/presolve/sieve.hpp"

#include <cmath>

#include "lib/platform/stop.hpp"

namespace bala::presolve {
namespace {

/// Each pass reads all the data. A chain that is longer than this is left to the engine.
constexpr int kMostSievePasses = 100;

/// What a row has left on the face.
struct RowSigns {
  bool positive = false;
  bool negative = false;
};

}  // namespace

Sieve::Sieve(const Draft& draft) : scalars(draft.scalars(), kStays) {
  for (const PsdBlock& block : draft.form.blocks) indices.emplace_back(block.order, kStays);
  while (passes < kMostSievePasses && run_pass(draft)) ++passes;
}

bool Sieve::run_pass(const Draft& draft) {
  throw_if_stopped();
  const StandardForm& form = draft.form;
  std::vector<RowSigns> signs(form.rows());
  for_each_entry(form, [&](int row, const Position& at, double value) {
    if (row == kConstant || pass_of(at) != kStays) return;
    const bool has_sign = at.block == kScalars
                              ? at.i < form.linear
                              : at.i == at.j && form.blocks[at.block].order <= kLargestReducedOrder;
    signs[row].positive |= !has_sign || value > 0;
    signs[row].negative |= !has_sign || value < 0;
  });

  rows_left = std::ranges::count_if(signs, [](RowSigns row) { return row.positive || row.negative; });
  std::vector<bool> exposes(form.rows());
  const std::size_t known = exposing.size();
  for (int row = 0; row < form.rows(); ++row) {
    const auto [positive, negative] = signs[row];
    const double b = form.b[row];
    is_empty |= (b > draft.right_side_noise && !positive) || (b < -draft.right_side_noise && !negative);
    exposes[row] = b == 0 && positive != negative;
    if (exposes[row]) exposing.push_back({row, passes, positive ? 1.0 : -1.0});
  }
  if (is_empty || exposing.size() == known) return false;

  for_each_entry(form, [&](int row, const Position& at, double /*value*/) {
    if (row == kConstant || !exposes[row] || pass_of(at) != kStays) return;
    (at.block == kScalars ? scalars[at.i] : indices[at.block][at.i]) = passes;
  });
  return true;
}

}  // namespace bala::presolve
