#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "lib/model/standard_form.hpp"

namespace bala {

/// A set of a block's indices, between which all entries are kept.
struct Clique {
  /// First its own, which no ancestor has, and then the separator, which its parent has too. Each part
  /// ascends.
  std::vector<int> indices;
  int own = 0;
  int parent = -1;
  std::vector<int> in_parent;  ///< Where the parent has each index of the separator.

  [[nodiscard]] int size() const { return static_cast<int>(indices.size()); }
  [[nodiscard]] int shared() const { return size() - own; }
  [[nodiscard]] std::span<const int> separator() const { return std::span(indices).subspan(own); }
};

/// About the order of the largest clique that any ordering must leave, in linear time.
int guess_widest_clique(const PsdBlock& block);

/// The cliques of a chordal pattern that holds a block's data. Those that have any one index form a subtree.
/// A matrix on the pattern can be completed to a PSD one just if each clique's part is PSD (Grone, Johnson,
/// Sa and Wolkowicz, 1984).
class CliqueTree {
 public:
  /// The maximal cliques after a fill-reducing ordering, or nothing if that fills in much of the block.
  static std::optional<CliqueTree> of(const PsdBlock& block);

  static CliqueTree whole(int order);

  /// The tree in which each marked clique has become part of its parent.
  [[nodiscard]] CliqueTree merged(const std::vector<bool>& into_parent) const;

  [[nodiscard]] int order() const { return static_cast<int>(homes_.size()); }
  [[nodiscard]] int size() const { return static_cast<int>(cliques_.size()); }
  [[nodiscard]] int largest() const;
  /// In postorder, so that children come before their parent.
  const Clique& operator[](int k) const { return cliques_[k]; }

  /// The highest clique that has both indices, which must be joined in the pattern.
  [[nodiscard]] int home(int i, int j) const { return std::min(homes_[i], homes_[j]); }
  /// Where a clique has an index, or -1.
  [[nodiscard]] int place(int clique, int index) const;

  /// A clique for each entry of the block, chosen so that a constraint touches few.
  [[nodiscard]] std::vector<int> assign(const PsdBlock& block) const;

 private:
  /// Takes cliques in any order, without their `in_parent`. Those with no indices are dropped.
  CliqueTree(int order, std::vector<Clique> cliques);

  std::vector<Clique> cliques_;
  std::vector<int> homes_;  ///< The clique that owns each index.
  std::vector<int> own_places_;
};

}  // namespace bala
