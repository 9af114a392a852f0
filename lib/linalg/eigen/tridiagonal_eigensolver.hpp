#pragma once

#include <span>
#include <vector>

#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/eigen/secular_equation.hpp"

namespace bala {

/// Joins the eigendecompositions of two halves of a tridiagonal matrix, which differs from them by rank one.
template <class T>
class SpectrumMerger {
 public:
  /// A diagonal block of the matrix. `values` go with the columns of `vectors`, in no order.
  struct Piece {
    std::span<T> values;
    View<T> vectors;
    View<T> copies, mixtures;  ///< Scratch of the same size.

    [[nodiscard]] Piece part(int first, int size) const;
  };

  /// The halves meet before row `split`, at the entry `coupling`. Leaves the eigenpairs whose ranks are
  /// `first` to `first + count - 1` in the piece's leading columns.
  void merge(const Piece& piece, int split, T coupling, int first, int count);

 private:
  /// Where a column may be other than zero.
  enum class Reach { Top, Both, Bottom };

  void deflate(const Piece& piece);
  bool rotate_away(const Piece& piece, int column, int into, T tolerance);
  void mix(const Piece& piece, int split, int first_root, int roots);

  SecularEquation<T> equation_;
  std::vector<T> weights_, active_poles_, active_weights_, deflated_values_;
  std::vector<int> ascending_, active_, deflated_, places_;
  std::vector<Reach> reaches_;
  T weight_norm_ = 0;
};

/// Eigenpairs of a symmetric tridiagonal matrix by divide and conquer (Cuppen, 1981). Beside LAPACK's, it has
/// a vectorised secular equation, works on the two halves at once, and forms only the vectors that are
/// wanted.
template <class T>
class TridiagonalEigensolver {
 public:
  /// Finds the eigenpairs `first` to `first + count - 1`, in ascending order, and overwrites both inputs. The
  /// vectors stay valid until the next call.
  View<T> decompose(std::span<T> diagonal, std::span<T> beside, int first, int count,
                    std::vector<double>& values);

 private:
  using Piece = typename SpectrumMerger<T>::Piece;

  void solve(const Piece& piece, T* beside, int first, int count, SpectrumMerger<T>& merger);

  int order_ = 0;
  Buffer<T> storage_;
  SpectrumMerger<T> mergers_[2];
  std::vector<int> ascending_;
};

}  // namespace bala
