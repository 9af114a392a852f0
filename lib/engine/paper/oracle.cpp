#include "lib/engine/paper/oracle.hpp"

#include <algorithm>
#include <cmath>

#include "lib/linalg/eigen.hpp"
#include "lib/linalg/lanczos.hpp"

namespace bala::paper {
namespace {

/// Up to this order LAPACK is about as fast as Lanczos, and it never misses a multiple eigenvalue.
constexpr int kDenseOracleOrder = 250;
/// Bounds the time between two looks at the clock. A search that is cut short goes on in the next iteration.
constexpr int kOracleProducts = 2000;

Eigenpairs block_eigenpairs(const SparseSymmetric& slack, const RitzGoal& goal,
                            const std::vector<double>& start) {
  if (slack.order <= kDenseOracleOrder) return lowest_eigenpairs(to_dense(slack), slack.order, goal.count);
  const auto product = [&](const double* in, double* out) { multiply(slack, in, out); };
  return lowest_ritz_pairs(product, slack.order, goal, start).pairs;
}

}  // namespace

void Image::combine(long double own, long double weight, const Image& other) {
  for (std::size_t k = 0; k < rows.size(); ++k) rows[k] = own * rows[k] + weight * other.rows[k];
  cost = own * cost + weight * other.cost;
  trace = own * trace + weight * other.trace;
}

Oracle::Oracle(const StandardForm& form) : form_(form), multiplicities_(form.scalars(), 1) {
  std::vector<std::vector<std::pair<int, double>>> rows(form.rows() + 1);
  for (const ScalarEntry& entry : form.scalar_entries)
    rows[entry.row + 1].emplace_back(entry.column, entry.value);
  for (const PsdBlock& block : form.blocks) add_block(block, rows);
  for (const auto& row : rows) {
    for (const auto& [slot, value] : row) {
      slots_.push_back(slot);
      values_.push_back(value);
    }
    starts_.push_back(slots_.size());
  }
}

void Oracle::add_block(const PsdBlock& data, std::vector<std::vector<std::pair<int, double>>>& rows) {
  std::vector<std::vector<int>> lower(data.order);
  for (const BlockEntry& entry : data.entries) lower[entry.i].push_back(entry.j);
  std::vector<std::vector<std::pair<int, int>>> full(data.order);  // Each row's columns and slots.
  for (int i = 0; i < data.order; ++i) {
    lower[i].push_back(i);
    std::sort(lower[i].begin(), lower[i].end());
    lower[i].erase(std::unique(lower[i].begin(), lower[i].end()), lower[i].end());
    for (const int j : lower[i]) {
      const int slot = static_cast<int>(multiplicities_.size());
      multiplicities_.push_back(i == j ? 1 : 2);
      full[i].emplace_back(j, slot);
      if (i != j) full[j].emplace_back(i, slot);
    }
  }
  for (const BlockEntry& entry : data.entries) {
    const auto found = std::lower_bound(full[entry.i].begin(), full[entry.i].end(), std::pair(entry.j, 0));
    rows[entry.row + 1].emplace_back(found->second, entry.value);
  }
  Block& block = blocks_.emplace_back();
  block.slack.order = data.order;
  for (const auto& row : full) {
    for (const auto& [column, slot] : row) {
      block.slack.columns.push_back(column);
      block.slots.push_back(slot);
    }
    block.slack.starts.push_back(std::ssize(block.slots));
  }
  block.slack.values.resize(block.slots.size());
}

std::vector<double> Oracle::slack_slots(double cost_weight, const double* dual) const {
  std::vector<double> slack(multiplicities_.size());
  for (int row = 0; row <= form_.rows(); ++row) {
    const double weight = row == 0 ? cost_weight : -dual[row - 1];
    for (std::size_t k = starts_[row]; k < starts_[row + 1]; ++k) slack[slots_[k]] += weight * values_[k];
  }
  return slack;
}

Image Oracle::pair_with(std::vector<long double> point) const {
  for (std::size_t slot = 0; slot < point.size(); ++slot) point[slot] *= multiplicities_[slot];
  Image image{std::vector<long double>(form_.rows())};
  for (int row = 0; row <= form_.rows(); ++row) {
    long double sum = 0;
    for (std::size_t k = starts_[row]; k < starts_[row + 1]; ++k) sum += values_[k] * point[slots_[k]];
    (row == 0 ? image.cost : image.rows[row - 1]) = sum;
  }
  return image;
}

std::vector<WeightedAtom> Oracle::lowest(const std::vector<double>& dual, int count, double accuracy) {
  const std::vector<double> slack = slack_slots(1, dual.data());
  std::vector<WeightedAtom> found = decompose_scalars(form_, slack);
  for (int index = 0; index < std::ssize(blocks_); ++index) {
    Block& block = blocks_[index];
    for (std::size_t k = 0; k < block.slots.size(); ++k) block.slack.values[k] = slack[block.slots[k]];
    Eigenpairs pairs = block_eigenpairs(block.slack, {count, accuracy, kOracleProducts}, block.vectors);
    auto vector = pairs.vectors.begin();
    for (const double value : pairs.values) {
      found.push_back({value, {index, 0, {vector, vector + block.slack.order}}});
      vector += block.slack.order;
    }
    block.vectors = std::move(pairs.vectors);
  }
  if (!std::ranges::all_of(found, [](const WeightedAtom& part) { return std::isfinite(part.weight); }))
    return {};
  const auto end = found.begin() + std::min<std::ptrdiff_t>(count, std::ssize(found));
  std::ranges::partial_sort(found, end, {}, &WeightedAtom::weight);
  found.erase(end, found.end());
  return found;
}

Image Oracle::image(const std::vector<WeightedAtom>& atoms) const {
  std::vector<long double> point(multiplicities_.size());
  long double trace = 0;
  for (const auto& [weight, atom] : atoms) {
    trace += weight;
    if (atom.block == Atom::kScalars) {
      for (std::size_t k = 0; k < atom.vector.size(); ++k) point[atom.first + k] += weight * atom.vector[k];
      continue;
    }
    const SparseSymmetric& pattern = blocks_[atom.block].slack;
    const std::vector<int>& slots = blocks_[atom.block].slots;
    for (int i = 0; i < pattern.order; ++i) {
      const long double left = static_cast<long double>(weight) * atom.vector[i];
      for (long k = pattern.starts[i]; k < pattern.starts[i + 1] && pattern.columns[k] <= i; ++k) {
        point[slots[k]] += left * atom.vector[pattern.columns[k]];
      }
    }
  }
  Image image = pair_with(std::move(point));
  image.trace = trace;
  return image;
}

double Oracle::cost_norm() const {
  double squares = 0;
  for (std::size_t k = 0; k < starts_[1]; ++k)
    squares += multiplicities_[slots_[k]] * values_[k] * values_[k];
  return std::sqrt(squares);
}

double Oracle::constraint_norm() const {
  const auto negated_gram = [&](const double* in, double* out) {
    const std::vector<double> slack = slack_slots(0, in);
    std::ranges::transform(pair_with({slack.begin(), slack.end()}).rows, out,
                           [](long double value) { return static_cast<double>(value); });
  };
  return std::sqrt(-bracket_lowest_eigenvalue(negated_gram, form_.rows(), {.max_steps = 30}).upper);
}

}  // namespace bala::paper
