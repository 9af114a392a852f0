#pragma once

#include <span>
#include <vector>

#include "lib/coefficients/factor_operator.hpp"
#include "lib/linalg/noise.hpp"

namespace bala {

/// Orthonormal vectors, as columns, and their Rayleigh quotients, which ascend.
struct RitzColumns {
  std::vector<double> values;
  Rows vectors;
};

/// The lowest eigenpairs of Z(z), as well as the step at hand needs them.
///
/// Near the optimum the eigenvalues cluster at zero, where Krylov methods are slow, but the cluster's vectors
/// are nearly the factor's columns. So a block of probes searches only the rest of the space, by subspace
/// iteration with Chebyshev filters, and goes on at the next call from where it stopped. A Rayleigh-Ritz step
/// joins the two. The violation errs low; only the verifier proves anything. Where the search would cost
/// more than a dense decomposition, that is made instead.
class FactorOracle {
 public:
  struct Goal {
    int probes = kLanes;
    double resolution = 0;  ///< A violation below this need not be seen.
    long products = 0;      ///< The budget.
    double seconds = 0;     ///< A dense decomposition is exact, and may take this long, if that is more.
    double share = 0.1;     ///< Of the violation, which may also be missed.
    int threads = 0;        ///< For the filters, if not all.
  };

  explicit FactorOracle(const FactorOperator& map) : map_(map) {}

  /// Has the next search go on from the first `count` of these columns, the lowest first.
  void suggest(Rows vectors, int count) {
    probes_ = std::move(vectors);
    found_ = count;
  }

  /// The first `rank` columns of `range` are orthonormal, and the others zero. `lightness` scales down the
  /// rows of Z that would stretch its spectrum.
  RitzColumns search(const BlockMatrix& slack, std::span<const double> lightness, const Rows& range, int rank,
                     const Goal& goal);

 private:
  [[nodiscard]] RitzColumns decompose(const BlockMatrix& slack, const Goal& goal) const;
  void refill_probes(int count);
  void filter(const BlockMatrix& slack, std::span<const double> lightness, double top, int degree,
              int threads);
  void deflate(const Rows& range);

  const FactorOperator& map_;
  Noise noise_;
  Rows probes_;
  int found_ = 0;  ///< How many of the probes come from the last search.
  long products_ = 0;
  double top_ = 0;  ///< A bound on the scaled spectrum, which is renewed ever more seldom.
  long searches_ = 0;
  long next_top_ = 0;
};

}  // namespace bala
