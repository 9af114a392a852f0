#pragma once

#include <vector>

#include "lib/linalg/dense/dense.hpp"
#include "lib/methods/interior_point/chordal/clique_tree.hpp"

namespace bala {

/// A matrix on a chordal pattern, held as one full square for each clique. It is read in one of two ways.
/// Like X, it may be *shared*: each square is a principal submatrix, and they agree where they overlap. Like
/// Z, it may be *summed*: the squares add up to it. <X, Z> is then the inner product of the two arrays.
class CliqueMatrix {
 public:
  /// Filled with zeros. The tree must outlive the matrix.
  explicit CliqueMatrix(const CliqueTree& tree);

  [[nodiscard]] const CliqueTree& tree() const { return *tree_; }
  /// Views do not tell constant data from other data.
  [[nodiscard]] View<double> operator[](int clique) const;
  /// Where `values` has the entry (i, j) of the block, in its home clique.
  [[nodiscard]] long offset(int i, int j) const;

  /// Adds to the diagonal of a summed matrix, or of a shared one.
  void shift(double amount);
  void shift_shared(double amount);
  /// Adds a clique's separator square to its parent's square, or copies it from there.
  void add_to_parent(int clique);
  void copy_from_parent(int clique);

  /// The sum of the squares of the entries on the pattern, of a shared matrix or of a summed one whose
  /// entries are all at home.
  [[nodiscard]] double squared_norm() const;

  /// Makes this the shared matrix of R R'.
  void assign_product(const SymmetricMatrix& factor);

  Buffer<double> values;

 private:
  /// Calls visit(own, above) for each entry that a clique shares with its parent.
  template <class Visit>
  void for_each_shared_entry(int clique, const Visit& visit);

  const CliqueTree* tree_;
  std::vector<long> starts_;
};

/// A view that may be transposed, as BLAS takes it.
struct Operand {
  Operand(View<double> window, bool is_flipped = false) : view(window), flipped(is_flipped) {}

  [[nodiscard]] Operand transposed() const { return {view, !flipped}; }
  [[nodiscard]] Operand part(int i, int j, int height, int width) const {
    return {flipped ? view.part(j, i, width, height) : view.part(i, j, height, width), flipped};
  }

  View<double> view;
  bool flipped;
};

/// c = alpha a b + beta c
void gemm(double alpha, const Operand& a, const Operand& b, double beta, View<double> c);

void copy(View<double> from, View<double> to);

}  // namespace bala
