#pragma once

#include <functional>
#include <vector>

#include "lib/linalg/eigen/lanczos_step.hpp"
#include "lib/platform/simd.hpp"

namespace bala {

/// A Lanczos run on a budget. Unlike a converged eigensolver it gives its Ritz pairs whenever it stops, and
/// it never restarts or reorthogonalises, so a step costs little more than the product.
class Krylov {
 public:
  using Operator = std::function<void(const double*, double*)>;
  /// Told the lowest Ritz value, now and at the previous check.
  using Enough = std::function<bool(double, double)>;

  /// Takes up to `limit` steps from `start`, and returns the lowest Ritz value.
  double run(const Operator& apply, const std::vector<double>& start, int limit, const Enough& enough);

  /// Writes the Ritz vectors of up to `count` distinct values below `ceiling`, lowest first, each of unit
  /// length, and returns how many there were. `apply` and `start` are those of the last run.
  int ritz_vectors(const Operator& apply, const std::vector<double>& start, int count, double ceiling,
                   std::vector<double>& vectors);

  [[nodiscard]] int steps() const { return static_cast<int>(diagonal_.size()); }

 private:
  void begin(const std::vector<double>& start);
  /// Makes basis vector k + 1.
  LanczosStep advance(const Operator& apply, int k);
  double* basis_vector(int k) { return basis_.data() + (k % slots_) * order_; }
  [[nodiscard]] double lowest_ritz_value() const;

  std::size_t order_ = 0;
  int slots_ = 3;  ///< The whole basis is kept if it is small; if not, it is generated again when needed.
  Buffer<double> basis_;
  std::vector<double> diagonal_;
  std::vector<double> beside_;
};

}  // namespace bala
