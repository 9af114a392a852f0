#pragma once

#include <functional>
#include <vector>

#include "lib/platform/simd.hpp"

namespace bala {

/// Writes the product of a symmetric matrix and its first argument to its second.
using SymmetricOperator = std::function<void(const double*, double*)>;

/// A Lanczos run on a budget. Unlike a converged eigensolver it gives its Ritz pairs whenever it stops, and
/// it never restarts or reorthogonalises, so a step costs little more than the product.
class Krylov {
 public:
  using Operator = SymmetricOperator;
  /// Told the lowest Ritz value, now and at the previous check.
  using Enough = std::function<bool(double, double)>;

  /// Takes up to `limit` steps from `start`, and returns the lowest Ritz value, to a share `accuracy` of it.
  double run(const Operator& apply, const std::vector<double>& start, int limit, const Enough& enough,
             double accuracy = 1e-7);

  /// The same a step at a time. The basis is kept for `kept_steps`, and must not be needed after more. The
  /// steps do not depend on the number of threads.
  void begin(const std::vector<double>& start, int kept_steps = 0);
  void step(const Operator& apply);

  /// Writes the Ritz vectors of up to `count` distinct values below `ceiling`, lowest first, each of unit
  /// length, and returns how many there were. `apply` and `start` are those of the last run.
  int ritz_vectors(const Operator& apply, const std::vector<double>& start, int count, double ceiling,
                   std::vector<double>& vectors);

  [[nodiscard]] int steps() const { return static_cast<int>(diagonal_.size()); }

  /// The tridiagonal matrix. The last of `beside()` is the norm of the last step's residual.
  [[nodiscard]] const std::vector<double>& diagonal() const { return diagonal_; }
  [[nodiscard]] const std::vector<double>& beside() const { return beside_; }

 private:
  double* basis_vector(int k) { return basis_.data() + (k % slots_) * order_; }

  std::size_t order_ = 0;
  int slots_ = 3;  ///< The whole basis is kept if it is small; if not, it is generated again when needed.
  Buffer<double> basis_;
  std::vector<double> diagonal_;
  std::vector<double> beside_;
};

}  // namespace bala
