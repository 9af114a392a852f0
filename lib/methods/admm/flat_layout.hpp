#pragma once

#include <span>
#include <vector>

#include "lib/model/standard_form.hpp"

namespace bala {

/// Lays out an element of K as one vector: the scalars, and then each block's lower triangle by rows, with
/// the entries off the diagonal times sqrt 2, so that inner products are kept ("svec").
struct FlatLayout {
  struct Piece {
    int order = 0;
    int first = 0;

    [[nodiscard]] int place(int i, int j) const { return first + i * (i + 1) / 2 + j; }
    [[nodiscard]] int size() const { return order * (order + 1) / 2; }
  };

  /// The nonnegative scalars, or one of the form's `cones`.
  struct Run {
    Cone cone;
    int first = 0;

    template <class T>
    [[nodiscard]] std::span<T> of(std::span<T> flat) const {
      return flat.subspan(first, cone.size);
    }
  };

  explicit FlatLayout(const StandardForm& form);

  /// The same data with every variable a scalar of this layout. Its cones mean nothing.
  [[nodiscard]] StandardForm flatten(const StandardForm& form) const;
  void flatten(const Point& point, std::span<double> flat) const;

  int scalars = 0;
  int size = 0;
  std::vector<Run> runs;  ///< The nonnegative scalars come first, even if there are none.
  std::vector<Piece> blocks;
};

}  // namespace bala
