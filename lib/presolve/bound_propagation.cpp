#include "lib/presolve/bound_propagation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace bala::presolve {
namespace {

/// Each link of a chain loosens the bound, so that a long one is of no use.
constexpr int kLongestChain = 3;
constexpr int kUnbounded = kLongestChain + 1;

class Propagation {
 public:
  Propagation(const StandardForm& form, const Incidence& matrix, std::vector<double>& demands)
      : matrix_(matrix),
        demands_(demands),
        ends_(demands.size(), {-1, -1}),
        depths_(demands.size(), kUnbounded) {
    std::vector<std::vector<int>> diagonals;
    for (const PsdBlock& block : form.blocks) diagonals.emplace_back(block.order);
    for (int column = 0; column < std::ssize(ends_); ++column) {
      const auto [block, i, j] = matrix.positions[column];
      if (block != kScalars && i == j) diagonals[block][i] = column;
      if (block == kScalars && i < form.linear) ends_[column] = {column, column};
    }
    for (int column = 0; column < std::ssize(ends_); ++column) {
      const auto [block, i, j] = matrix.positions[column];
      if (block != kScalars) ends_[column] = {diagonals[block][i], diagonals[block][j]};
    }
  }

  /// Marks the entries of the diagonal rows of one sign, and says whether any other is left.
  bool start() {
    for (int row = 0; row < matrix_.rows(); ++row) {
      const auto terms = matrix_.row(row);
      if (!std::ranges::all_of(terms, [&](const Incidence::Term& term) {
            return demands_[term.column] * term.value * terms[0].value > 0;
          }))
        continue;
      for (const Incidence::Term& term : terms) depths_[term.column] = 0;
    }
    for (std::size_t column = 0; column < depths_.size(); ++column) {
      if (demands_[column] > 0 && depths_[column] == kUnbounded) return true;
    }
    return false;
  }

  /// Links each row that bounds further entries by those of lesser depth, and says whether there was one.
  bool extend(int depth) {
    const std::size_t before = links_.size();
    for (int row = 0; row < matrix_.rows(); ++row) {
      Link link{row, depth};
      if (!is_link(link)) continue;
      links_.push_back(link);
      for (const auto& [column, value] : matrix_.row(row)) {
        if (is_diagonal(column)) depths_[column] = std::min(depths_[column], depth);
      }
    }
    return links_.size() > before;
  }

  std::vector<double> multipliers() {
    std::vector<double> u(matrix_.rows());
    for (auto link = links_.rbegin(); link != links_.rend(); ++link) u[link->row] = meet_demands(*link);
    return u;
  }

 private:
  struct Link {
    int row = 0;
    int depth = 0;
    double sign = 0;    ///< Of the diagonal entries that it bounds.
    int crossings = 0;  ///< Its entries that join one of those to a bounded one.
  };

  [[nodiscard]] bool is_diagonal(int column) const { return ends_[column][0] == column; }

  /// The entries of this depth or more must be on the diagonal with one sign, or join a bounded entry to the
  /// only such entry. One of them must be new.
  bool is_link(Link& link) const {
    bool has_new = false;
    int open = -1;
    int open_count = 0;
    int crossed = -1;
    for (const auto& [column, value] : matrix_.row(link.row)) {
      const auto [first, second] = ends_[column];
      if (first < 0) return false;
      const int open_ends = (depths_[first] >= link.depth ? 1 : 0) + (depths_[second] >= link.depth ? 1 : 0);
      if (open_ends == 0) continue;
      if (first == second) {
        if (link.sign * value < 0) return false;
        link.sign = std::copysign(1.0, value);
        has_new = has_new || depths_[column] == kUnbounded;
        open = column;
        ++open_count;
        continue;
      }
      const int end = depths_[first] >= link.depth ? first : second;
      if (open_ends == 2 || (link.crossings++ > 0 && crossed != end)) return false;
      crossed = end;
    }
    return has_new && (link.crossings == 0 || (open_count == 1 && open == crossed));
  }

  /// An entry c at (i, j) is covered by t at (i, i) and c^2 / t at (j, j), for any positive t. The crossings
  /// take their t from a second helping of the open entry's demand.
  double meet_demands(const Link& link) {
    const auto is_open = [&](int column) { return depths_[column] >= link.depth; };
    double size = 0;
    double spare = 0;
    for (const auto& [column, value] : matrix_.row(link.row)) {
      if (!is_diagonal(column) || !is_open(column)) continue;
      spare = std::exchange(demands_[column], 0);
      size = std::max(size, (link.crossings > 0 ? 2 : 1) * spare / std::abs(value));
    }
    for (const auto& [column, value] : matrix_.row(link.row)) {
      const auto [first, second] = ends_[column];
      const double entry = link.sign * size * value;
      if (first == second) {
        demands_[column] += std::max(0.0, -entry);
      } else if (is_open(first) || is_open(second)) {
        if (size > 0) demands_[is_open(first) ? second : first] += link.crossings * entry * entry / spare;
      } else {
        demands_[first] += std::abs(entry);
        demands_[second] += std::abs(entry);
      }
    }
    return link.sign * size;
  }

  const Incidence& matrix_;
  std::vector<double>& demands_;
  /// For each column, those of the diagonal entries in its row and column; -1 in a cone other than these.
  std::vector<std::array<int, 2>> ends_;
  std::vector<int> depths_;  ///< For a diagonal entry, the length of the chain that bounds it.
  std::vector<Link> links_;
};

}  // namespace

std::vector<double> propagate_bounds(const StandardForm& form, const Incidence& matrix,
                                     std::vector<double>& demands) {
  Propagation propagation(form, matrix, demands);
  if (propagation.start()) {
    for (int depth = 1; depth <= kLongestChain && propagation.extend(depth);) ++depth;
  }
  return propagation.multipliers();
}

}  // namespace bala::presolve
