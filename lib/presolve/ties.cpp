#include <algorithm>
#include <cmath>

#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/presolve/steps.hpp"

namespace bala::presolve {
namespace {

/// A fixed 2 by 2 minor is singular if its determinant is under this share of its diagonal's product.
constexpr double kSingularMinor = 1e-14;

/// The undo raises the multipliers by this factor, at most so many times, until the slack can be factored.
constexpr double kTieWeightGrowth = 4;
constexpr int kMostTieWeights = 30;

/// The indices of one block whose rows of X are multiples of each other. Where constraints fix X_ii and X_jj,
/// and fix X_ij at the root of their product, every factor of X has parallel rows i and j.
struct Ties {
  Ties(const StandardForm& form, const PsdBlock& block, const std::vector<int>& row_lengths)
      : diagonal_rows(block.order, kDropped), places(block.order, kDropped), factors(block.order, 1) {
    std::vector<double> diagonal(block.order);
    const auto is_alone = [&](const BlockEntry& e) { return e.row != kConstant && row_lengths[e.row] == 1; };
    for (const BlockEntry& e : block.entries) {
      if (e.i != e.j || !is_alone(e) || !(form.b[e.row] / e.value > 0)) continue;
      diagonal_rows[e.i] = e.row;
      diagonal[e.i] = form.b[e.row] / e.value;
    }
    for (const BlockEntry& e : block.entries) {
      if (e.i == e.j || !is_alone(e)) continue;
      const double fixed = form.b[e.row] / (2 * e.value);
      const double product = diagonal[e.i] * diagonal[e.j];
      if (std::abs(product - fixed * fixed) < kSingularMinor * product)
        links.push_back({e.row, e.i, e.j, fixed});
    }
    if (!links.empty()) group(diagonal);
  }

  /// Calls visit(row, i) for each row that repeats, on the face, the diagonal row of i's leader.
  template <class Visit>
  void for_each_repeat(const Visit& visit) const {
    for (const BlockEntry& link : links) visit(link.row, link.i);
    for (int i = 0; i < std::ssize(places); ++i) {
      if (leaders[places[i]] != i) visit(diagonal_rows[i], i);
    }
  }

  std::vector<int> diagonal_rows;  ///< For each index, the row that fixes its diagonal entry, if any.
  std::vector<BlockEntry> links;   ///< With the fixed value of X_ij. Empty if their signs conflict.
  std::vector<int> leaders;        ///< The first index of each group.
  std::vector<int> places;         ///< Each index's group.
  std::vector<double> factors;     ///< Its row of a factor, over its leader's.

 private:
  void group(const std::vector<double>& diagonal) {
    std::vector<std::vector<std::pair<int, double>>> neighbours(places.size());
    for (const BlockEntry& link : links) {
      neighbours[link.i].emplace_back(link.j, link.value);
      neighbours[link.j].emplace_back(link.i, link.value);
    }
    for (int leader = 0; leader < std::ssize(places); ++leader) {
      if (places[leader] != kDropped) continue;
      places[leader] = static_cast<int>(leaders.size());
      leaders.push_back(leader);
      std::vector<int> reached{leader};
      for (std::size_t next = 0; next < reached.size(); ++next) {
        const int i = reached[next];
        for (const auto& [j, fixed] : neighbours[i]) {
          if (places[j] != kDropped) continue;
          places[j] = places[i];
          factors[j] = std::copysign(std::sqrt(diagonal[j] / diagonal[leader]), fixed * factors[i]);
          reached.push_back(j);
        }
      }
    }
    if (std::ranges::any_of(links,
                            [&](const BlockEntry& e) { return factors[e.i] * factors[e.j] * e.value < 0; }))
      links.clear();
  }
};

/// X = V S V', where V has one entry in each row. The minors' null vectors give a combination u of the rows
/// with b'u = 0 and -A*u PSD, which is added to y until Z is within `allowed` of the whole cone.
class TieStep final : public Step {
 public:
  TieStep(const StandardForm& form, std::size_t index, Ties ties, double allowed)
      : b_(form.b), block_(form.blocks[index]), index_(index), ties_(std::move(ties)), allowed_(allowed) {}

  void undo(MappedPoint& point, Mapping mapping) const override {
    const SymmetricMatrix part = point.matrices[index_].release();
    SymmetricMatrix whole = SymmetricMatrix::factor(block_.order, part.columns);
    for (int i = 0; i < whole.order; ++i) {
      for (int k = 0; k < part.columns; ++k)
        whole.row(i)[k] = ties_.factors[i] * part.row(ties_.places[i])[k];
    }
    point.matrices[index_] = HeldMatrix(std::move(whole));
    lift(mapping == Mapping::Point ? 1 : 0, point.y);
  }

  void forward(MappedPoint& point) const override {
    point.matrices[index_] = HeldMatrix(principal_submatrix(*point.matrices[index_], ties_.leaders));
    ties_.for_each_repeat([&](int row, int i) {
      const int kept = ties_.diagonal_rows[ties_.leaders[ties_.places[i]]];
      point.y[kept] += std::exchange(point.y[row], 0) * b_[row] / b_[kept];
    });
  }

 private:
  [[nodiscard]] Dense<double> slack(double cost_weight, const std::vector<double>& y) const {
    Dense<double> matrix(block_.order, block_.order);
    for (const auto& [row, i, j, value] : block_.entries)
      matrix(j, i) = matrix(i, j) += (row == kConstant ? cost_weight : -y[row]) * value;
    return matrix;
  }

  /// The violation on the face, which no multiple of u can lessen.
  [[nodiscard]] double violation_on_face(const Dense<double>& matrix) const {
    const std::size_t order = ties_.leaders.size();
    std::vector<double> squares(order);
    for (int i = 0; i < block_.order; ++i) squares[ties_.places[i]] += ties_.factors[i] * ties_.factors[i];
    std::vector<double> units(block_.order);
    for (int i = 0; i < block_.order; ++i) units[i] = ties_.factors[i] / std::sqrt(squares[ties_.places[i]]);
    std::vector<double> reduced(order * order);
    for (int j = 0; j < block_.order; ++j) {
      for (int i = 0; i < block_.order; ++i)
        reduced[ties_.places[j] * order + ties_.places[i]] += units[i] * units[j] * matrix(i, j);
    }
    return -lowest_eigenvalue(std::move(reduced), static_cast<int>(order));
  }

  void lift(double cost_weight, std::vector<double>& y) const {
    constexpr double kRoom = 1.2;
    std::vector<double> u(y.size());
    for (const BlockEntry& link : ties_.links) {
      u[link.row] += 2 / b_[link.row];
      for (const int i : {link.i, link.j}) u[ties_.diagonal_rows[i]] -= 1 / b_[ties_.diagonal_rows[i]];
    }
    const Dense<double> first = slack(cost_weight, y);
    const Dense<double> rise = slack(0, u);
    const auto size = [](const Dense<double>& matrix) {
      return std::sqrt(inner_product(matrix.values.size(), matrix.values.data(), matrix.values.data()));
    };
    const double shift = std::max(allowed_, kRoom * violation_on_face(first));
    double weight = size(first) / size(rise);
    for (int trial = 0; trial < kMostTieWeights; ++trial, weight *= kTieWeightGrowth) {
      Dense<double> matrix = first;
      add_scaled(matrix.values.size(), weight, rise.values.data(), matrix.values.data());
      for (int i = 0; i < block_.order; ++i) matrix(i, i) += shift;
      if (cholesky(matrix.view())) return add_scaled(y.size(), weight, u.data(), y.data());
    }
  }

  std::vector<double> b_;  ///< This and the block are as they were.
  PsdBlock block_;
  std::size_t index_;
  Ties ties_;
  double allowed_;
};

void restrict_to_leaders(const Ties& ties, PsdBlock& block, std::vector<double>& b) {
  std::vector<bool> repeats(b.size());
  ties.for_each_repeat([&](int row, int /*i*/) {
    repeats[row] = true;
    b[row] = 0;
  });
  std::erase_if(block.entries, [&](const BlockEntry& e) { return e.row != kConstant && repeats[e.row]; });
  for (BlockEntry& e : block.entries) {
    const auto [j, i] = std::minmax(ties.places[e.i], ties.places[e.j]);
    e = {e.row, i, j, e.value * ties.factors[e.i] * ties.factors[e.j] * (i == j && e.i != e.j ? 2 : 1)};
  }
  block.order = static_cast<int>(ties.leaders.size());
}

}  // namespace

bool merge_tied_indices(Draft& draft, double allowed) {
  StandardForm& form = draft.form;
  if (allowed == 0 || form.blocks.empty()) return false;
  std::vector<int> row_lengths(form.rows());
  for_each_entry(form, [&](int row, const Position& /*at*/, double /*value*/) {
    if (row != kConstant) ++row_lengths[row];
  });
  for (std::size_t k = 0; k < form.blocks.size(); ++k) {
    PsdBlock& block = form.blocks[k];
    if (block.order > kLargestReducedOrder || 2 * std::ssize(block.entries) < form.rows()) continue;
    Ties ties(form, block, row_lengths);
    const long merged = block.order - std::ssize(ties.leaders);
    if (ties.links.empty() || !is_worth_reducing(form, form.rows() - std::ssize(ties.links) - merged))
      continue;
    draft.notes.push_back("facial reduction merged " + counted(merged, "tied row") + " of a block");
    draft.steps.push_back(std::make_unique<TieStep>(form, k, ties, allowed));
    restrict_to_leaders(ties, block, form.b);
    sort_entries(draft);
    split_blocks(draft);
    return true;
  }
  return false;
}

}  // namespace bala::presolve
