#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "lib/coefficients/normal_pattern.hpp"
#include "lib/linalg/dense/dense.hpp"

namespace bala {

/// What is known of a form's Schur matrix before any step. One analysis serves the route's cost, its
/// description, and its runs in each precision.
struct SchurAnalysis : NormalPattern {
  explicit SchurAnalysis(const StandardForm& form, FactorPlan::Effort effort = FactorPlan::Effort::Plan)
      : NormalPattern(form), plan(terms, effort) {}

  FactorPlan plan;
};

/// Where the entries of one term of the Schur matrix go. Threads may add to distinct entries at once.
template <class T>
struct SchurTerm {
  /// Adds to the entry between the term's rows number k and l, where l <= k, and to its mirror.
  void add(long k, long l, const T& value) const {
    if (places != nullptr) {
      values[places[packed_place(k, l, stride)]] += value;
    } else {
      const auto [column, row] = std::minmax(rows[k], rows[l]);
      values[row + column * stride] += value;
    }
  }

  T* values = nullptr;
  const std::uint32_t* places = nullptr;  ///< Null if the matrix is dense.
  const int* rows = nullptr;
  long stride = 0;  ///< The order of a dense matrix, and else the size of the term.
};

/// A coarse factor is in single precision, or in double-double with split products. Either is about twice as
/// quick as the full one, and serves until the matrix is too ill conditioned for it.
template <class T>
inline constexpr double kCoarseRoundoff = kIsDouble<T> ? 6e-8 : kSplitRoundoff;

/// The diagonal of the matrix is scaled by 1 + `relative`, and raised by `absolute`.
struct Regularization {
  template <class T>
  [[nodiscard]] double roundoff() const {
    return is_coarse ? kCoarseRoundoff<T> : kUnitRoundoff<T>;
  }

  double relative = 0;
  double absolute = 0;
  bool is_coarse = false;  ///< Whether the factor need only be good to kCoarseRoundoff.
};

/// The Schur matrix A H A' of an interior-point step, which the cones add up from the terms of a
/// NormalPattern, and a way to solve with it. A solve need only be approximate: the caller refines it.
template <class T>
class LinearSystem {
 public:
  LinearSystem() = default;
  LinearSystem(const LinearSystem&) = delete;
  LinearSystem& operator=(const LinearSystem&) = delete;
  virtual ~LinearSystem() = default;

  virtual void clear() = 0;

  /// For a term of rank 0, which is given entry by entry.
  virtual SchurTerm<T> term(int index) = 0;

  /// Gives any other term as the sum of weight v v', over its vectors, which lie one after another. A
  /// negative weight must leave the matrix definite without the help of that term's other vectors. Not for
  /// several threads at once.
  virtual void add_outer_products(int index, const T* weights, const T* vectors) = 0;

  /// A pivot that rounding has destroyed is replaced, so this fails only on numbers that are not finite.
  virtual bool factor(const Regularization& regularization) = 0;
  virtual void solve(std::vector<T>& right_side) = 0;
};

/// The analysis must outlive the system, and its plan be dense or sparse to match.
template <class T>
std::unique_ptr<LinearSystem<T>> make_dense_system(const SchurAnalysis& analysis);
template <class T>
std::unique_ptr<LinearSystem<T>> make_sparse_system(SchurAnalysis& analysis);

template <class T>
std::unique_ptr<LinearSystem<T>> make_linear_system(SchurAnalysis& analysis) {
  return analysis.plan.is_dense() ? make_dense_system<T>(analysis) : make_sparse_system<T>(analysis);
}

/// Regularises a diagonal entry, and returns the floor under which its pivot is rounding. `unseen` is what
/// the entry would gain if the border were folded in.
template <class T>
double regularize(T& diagonal, const Regularization& regularization, double unseen = 0) {
  diagonal += T(regularization.relative) * diagonal + T(regularization.absolute);
  return regularization.roundoff<T>() * (std::abs(to_double(diagonal)) + unseen);
}

/// Adds a sum of outer products to a term entry by entry.
template <class T>
void fold_outer_products(const SchurTerm<T>& term, long size, int rank, const T* weights, const T* vectors) {
  run_in_precision<T>([&] {
    T scaled[kLargestSmallCone];
    for (long l = 0; l < size; ++l) {
      for (int part = 0; part < rank; ++part) scaled[part] = weights[part] * vectors[part * size + l];
      for (long k = l; k < size; ++k) {
        T sum = scaled[0] * vectors[k];
        for (int part = 1; part < rank; ++part) add_product(sum, scaled[part], vectors[part * size + k]);
        term.add(k, l, sum);
      }
    }
  });
}

}  // namespace bala
