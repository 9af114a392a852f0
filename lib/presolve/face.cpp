#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/presolve/sieve.hpp"
#include "lib/presolve/steps.hpp"

namespace bala::presolve {
namespace {

std::vector<int> indices_on_face(const std::vector<int>& passes) {
  std::vector<bool> dropped;
  dropped.reserve(passes.size());
  for (const int pass : passes) dropped.push_back(pass != Sieve::kStays);
  return close_gaps(dropped);
}

int count_on_face(const std::vector<int>& passes) {
  return static_cast<int>(std::ranges::count(passes, Sieve::kStays));
}

/// How much each diagonal entry of a block must rise, among those of one pass, for Z + shift I to be definite
/// on them and on all that went later. This is Gershgorin's bound on the Schur complement, with room to
/// spare.
std::vector<double> diagonal_needs(const PsdBlock& block, const std::vector<int>& passes, int pass,
                                   const std::vector<double>& weights, double shift) {
  std::vector<int> places(block.order);
  int later = 0;
  for (int i = 0; i < block.order; ++i) places[i] = passes[i] > pass ? later++ : kDropped;
  int order = later;
  for (int i = 0; i < block.order; ++i) places[i] = passes[i] == pass ? order++ : places[i];
  std::vector<double> needs(block.order);
  if (order == later) return needs;

  Dense<double> slack(order, order);
  for (const auto& [row, i, j, value] : block.entries) {
    const auto [column, line] = std::minmax(places[i], places[j]);
    if (column != kDropped) slack(line, column) += weights[row + 1] * value;
  }
  Dense<double> factor;
  for (; later > 0; shift *= 10) {
    if (!std::isfinite(shift)) return needs;
    factor = slack;
    for (int i = 0; i < later; ++i) factor(i, i) += shift;
    if (factor_dense_panel(factor.view().part(0, 0, order, later), {})) break;
  }
  const View<double> complement = slack.view().part(later, later, order - later, order - later);
  if (later > 0) subtract_signed_product(factor.view().part(later, 0, order - later, later), {}, complement);

  for (int i = 0; i < block.order; ++i) {
    if (passes[i] != pass) continue;
    const int own = places[i] - later;
    for (int k = 0; k < complement.rows; ++k)
      needs[i] += k == own ? -complement(k, k) : std::abs(complement(std::max(k, own), std::min(k, own)));
    needs[i] *= 2;
  }
  return needs;
}

/// X is zero off the face. An exposing row has b = 0, so its multiplier is free to rise until Z is within
/// `allowed` of the whole cone.
class FaceStep final : public Step {
 public:
  FaceStep(StandardForm form, Sieve sieve, double allowed)
      : form_(std::move(form)), sieve_(std::move(sieve)), allowed_(allowed) {}

  void undo(MappedPoint& point, Mapping mapping) const override {
    point.scalars = to_old_indices(point.scalars, indices_on_face(sieve_.scalars));
    std::vector<HeldMatrix> on_face = std::exchange(point.matrices, {});
    auto next = on_face.begin();
    for (const std::vector<int>& passes : sieve_.indices) {
      const SymmetricMatrix part = count_on_face(passes) > 0 ? (next++)->release() : SymmetricMatrix();
      SymmetricMatrix whole = SymmetricMatrix::factor(static_cast<int>(passes.size()), part.columns);
      for (int i = 0, source = 0; i < whole.order; ++i) {
        if (passes[i] == Sieve::kStays) std::copy_n(part.row(source++), part.columns, whole.row(i));
      }
      point.matrices.emplace_back(std::move(whole));
    }
    for (int pass = sieve_.passes - 1; pass >= 0; --pass) lift(pass, mapping, point.y);
  }

  void forward(MappedPoint& point) const override {
    point.scalars = to_new_indices(point.scalars, indices_on_face(sieve_.scalars));
    std::vector<HeldMatrix> all = std::exchange(point.matrices, {});
    for (std::size_t k = 0; k < all.size(); ++k) {
      std::vector<int> kept;
      for (int i = 0; i < all[k]->order; ++i) {
        if (sieve_.indices[k][i] == Sieve::kStays) kept.push_back(i);
      }
      if (!kept.empty()) point.matrices.emplace_back(principal_submatrix(*all[k], kept));
    }
  }

 private:
  void lift(int pass, Mapping mapping, std::vector<double>& y) const {
    std::vector<double> weights{mapping == Mapping::Point ? 1.0 : 0.0};
    for (const double multiplier : y) weights.push_back(-multiplier);
    std::vector<double> scalar_needs(sieve_.scalars.size());
    for (const auto& [row, column, value] : form_.scalar_entries)
      scalar_needs[column] -= weights[row + 1] * value;
    std::vector<std::vector<double>> needs;
    needs.reserve(form_.blocks.size());
    for (std::size_t k = 0; k < form_.blocks.size(); ++k)
      needs.push_back(diagonal_needs(form_.blocks[k], sieve_.indices[k], pass, weights, allowed_));

    std::vector<double> rises(y.size());
    for_each_entry(form_, [&](int row, const Position& at, double value) {
      if (row == kConstant || at.i != at.j || sieve_.pass_of(at) != pass) return;
      const double need = at.block == kScalars ? scalar_needs[at.i] : needs[at.block][at.i];
      rises[row] = std::max(rises[row], need / std::abs(value));
    });
    for (const Sieve::Exposing& exposing : sieve_.exposing) {
      if (exposing.pass == pass) y[exposing.row] -= exposing.sign * rises[exposing.row];
    }
  }

  StandardForm form_;  ///< As it was.
  Sieve sieve_;
  double allowed_;
};

void restrict_to_face(const Sieve& sieve, StandardForm& form) {
  std::erase_if(form.scalar_entries,
                [&](const ScalarEntry& entry) { return sieve.scalars[entry.column] != Sieve::kStays; });
  form.linear -= static_cast<int>(sieve.scalars.size()) - count_on_face(sieve.scalars);
  renumber_scalars(form, indices_on_face(sieve.scalars));
  for (std::size_t k = 0; k < form.blocks.size(); ++k) {
    PsdBlock& block = form.blocks[k];
    const std::vector<int> places = indices_on_face(sieve.indices[k]);
    for (BlockEntry& entry : block.entries)
      entry = {entry.row, places[entry.i], places[entry.j], entry.value};
    std::erase_if(block.entries,
                  [](const BlockEntry& entry) { return entry.i == kDropped || entry.j == kDropped; });
    block.order = count_on_face(sieve.indices[k]);
  }
  std::erase_if(form.blocks, [](const PsdBlock& block) { return block.order == 0; });
}

}  // namespace

Face reduce_to_face(Draft& draft, double allowed, bool every_face) {
  Sieve sieve(draft);
  if (sieve.is_empty) return Face::Empty;
  long indices = 0;
  for (const std::vector<int>& passes : sieve.indices) indices += std::ssize(passes) - count_on_face(passes);
  const long zeros = indices + std::ssize(sieve.scalars) - count_on_face(sieve.scalars);
  if (zeros == 0 || allowed == 0 ||
      (indices > 0 && !every_face && !is_worth_reducing(draft.form, sieve.rows_left)))
    return Face::Whole;

  StandardForm before = draft.form;
  restrict_to_face(sieve, draft.form);
  draft.notes.push_back("facial reduction removed " + counted(zeros, "diagonal position"));
  draft.steps.push_back(std::make_unique<FaceStep>(std::move(before), std::move(sieve), allowed));
  split_blocks(draft);
  drop_unused_cones(draft);
  return Face::Proper;
}

}  // namespace bala::presolve
