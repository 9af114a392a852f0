#include "lib/verify/indefiniteness.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>
#include <utility>

#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/eigen/lanczos.hpp"
#include "lib/linalg/noise.hpp"
#include "lib/linalg/sparse/elimination.hpp"
#include "lib/linalg/sparse/gauss_seidel.hpp"
#include "lib/linalg/sparse/repeated_product.hpp"
#include "lib/linalg/sparse/sparse_cholesky.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

/// A proof aims this far inside what is allowed, so that rounding cannot make another checker disagree.
constexpr double kProofMargin = 0.999;

constexpr double kProofSeconds = 20;
constexpr double kProofBytes = 600e6;
/// A factorisation that takes longer than this waits until Lanczos has had as long, and a quicker one for
/// this share of its time.
constexpr double kPromptFactorSeconds = 0.5;
constexpr double kPromptShare = 0.2;
/// The entries that Lanczos reads in an estimated second.
constexpr double kLanczosEntryRate = 1e9;
/// Ordering a matrix takes about as long as this many Lanczos steps, so a large one gets those first.
constexpr int kStepsPerOrdering = 300;
/// One with a wide separator gets the steps that a factor of that order would, up to so many orderings'
/// worth.
constexpr int kMostOrderingsDeferred = 10;
/// Once a proof has failed, more factorisations only improve an estimate, and so must be this cheap.
constexpr double kEstimateSeconds = 0.5;
constexpr long kGlanceSteps = 20;
constexpr long kQuickSteps = 300;
constexpr double kQuickSeconds = 0.03;
/// Ordering more entries than this would use up a quick check's time.
constexpr double kQuickEntries = 300'000;
/// The entries that Lanczos may read in making an estimate: about a tenth of a second.
constexpr long kEstimateEntries = 50'000'000;

EigenvalueBracket bracket_of(const SparseSymmetric& matrix, const BracketGoal& goal) {
  const RepeatedProduct product(matrix);
  return bracket_lowest_eigenvalue(std::cref(product), matrix.order, goal);
}

double ritz_estimate(const SparseSymmetric& matrix, long max_steps) {
  const long steps = std::clamp(kEstimateEntries / matrix.starts.back(), 10L, max_steps);
  return std::max(-bracket_of(matrix, {.max_steps = static_cast<int>(steps)}).upper, 0.0);
}

/// The worst that the QR algorithm finds when the entries' last bits change, as they do from one checker to
/// the next.
double deficit_under_rounding(const SparseSymmetric& matrix) {
  constexpr int kTrials = 32;
  Noise noise;
  double worst = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    std::vector<double> entries = to_dense(matrix);
    for (double& entry : entries) entry += 2 * std::numeric_limits<double>::epsilon() * noise() * entry;
    worst = std::max(worst, -all_eigenvalues(std::move(entries), matrix.order).front());
  }
  return worst;
}

/// Beside huge entries an eigenvalue is mostly rounding, so the matrix must also factor, which suffers far
/// less. Where rounding could swamp the answer altogether, it must also not depend on luck.
double small_deficit(const SparseSymmetric& matrix, double allowed, double refused) {
  constexpr double kSwamping = 1e3;
  const double computed = std::max(-lowest_eigenvalue(to_dense(matrix), matrix.order), 0.0);
  const double rounding =
      std::numeric_limits<double>::epsilon() * *std::max_element(matrix.values.begin(), matrix.values.end());
  if (computed > allowed || rounding <= allowed) return computed;
  if (!SparseCholesky(matrix).factor(matrix, allowed)) return refused;
  return rounding > kSwamping * allowed ? std::max(computed, deficit_under_rounding(matrix)) : computed;
}

/// max(0, -lambda_min), from below and from above.
struct Deficit {
  double estimate;
  double bound;
};

/// With Z + shift I factored, the eigenvalues of Z near zero are the inverse's largest and lie far apart,
/// so a few solves bound the lowest closely.
Deficit tighten_by_inverse(SparseCholesky& cholesky, int order, double shift, double accuracy,
                           int max_steps) {
  const auto inverse = [&](const double* in, double* out) {
    std::transform(in, in + order, out, [&](double entry) { return -shift * entry; });
    cholesky.solve(out, 1);
  };
  const auto deficit = [&](double value) { return value < 0 ? std::max(0.0, shift + shift / value) : shift; };
  const auto enough = [&](const EigenvalueBracket& bracket) {
    return deficit(bracket.lower) <= (1 + accuracy) * deficit(bracket.upper);
  };
  const EigenvalueBracket found =
      bracket_lowest_eigenvalue(inverse, order, {.max_steps = max_steps, .enough = enough});
  return {deficit(found.upper), deficit(found.lower)};
}

/// For a matrix that has been factored with `shift`. The bound errs by a share of the shift, so where that
/// hides the answer and a factorisation is cheap, it is repeated at about twice the estimate.
double bound_within(const SparseSymmetric& matrix, SparseCholesky& cholesky, double shift) {
  constexpr double kNegligibleShare = 1e-5;
  constexpr double kLooseBound = 1.1;
  constexpr double kAccuracy = 0.05;
  constexpr int kMostSolves = 24;
  const Deficit first = tighten_by_inverse(cholesky, matrix.order, shift, kAccuracy, kMostSolves);
  const double nearer = 2 * first.estimate + kNegligibleShare * shift;
  if (first.bound <= kLooseBound * first.estimate || 2 * nearer > shift ||
      cholesky.factor_seconds() > kQuickSeconds || !cholesky.factor(matrix, nearer)) {
    return first.bound;
  }
  return std::min(first.bound,
                  tighten_by_inverse(cholesky, matrix.order, nearer, kAccuracy, kMostSolves).bound);
}

/// For a matrix that `shift` did not make positive definite.
double bound_beyond(const SparseSymmetric& matrix, SparseCholesky& cholesky, double shift) {
  constexpr double kShiftGrowth = 16;
  double largest = 0;
  for (const double value : matrix.values) largest = std::max(largest, std::abs(value));
  shift = std::max({kShiftGrowth * shift, 2 * ritz_estimate(matrix, 40),
                    std::numeric_limits<double>::epsilon() * largest, std::numeric_limits<double>::min()});
  for (; std::isfinite(shift); shift *= kShiftGrowth) {
    if (cholesky.factor(matrix, shift)) {
      return tighten_by_inverse(cholesky, matrix.order, shift, 1e-4, 60).bound;
    }
  }
  return shift;
}

/// A Cholesky factorisation, which is ordered only once it is asked about.
class Factorization {
 public:
  Factorization(const SparseSymmetric& matrix, bool is_quick) : matrix_(matrix), is_quick_(is_quick) {}

  /// Null if it costs too much. A factor that is little larger than the matrix fits whenever the matrix did.
  SparseCholesky* cholesky() {
    if (is_quick_ && entries() > kQuickEntries) return nullptr;
    if (!cholesky_) cholesky_.emplace(matrix_);
    const double room = std::max(std::min(kProofBytes, memory_limit() / 2) / sizeof(double), entries());
    const bool is_affordable = cholesky_->factor_seconds() <= (is_quick_ ? kQuickSeconds : kProofSeconds) &&
                               cholesky_->factor_entries() <= room;
    return is_affordable ? &*cholesky_ : nullptr;
  }

  /// The Lanczos steps that go first. A few dozen suffice if the spectrum has a gap above its lowest
  /// eigenvalues, as at a solution of very low rank.
  double steps_before() {
    return cholesky() == nullptr ? HUGE_VAL : steps_beside(cholesky_->factor_seconds());
  }

  /// Those that go before even the ordering.
  [[nodiscard]] double steps_before_ordering() const {
    if (is_quick_ || dense_factor_seconds(matrix_.order) <= kPromptFactorSeconds) return 0;
    if (entries() > kQuickEntries) return kStepsPerOrdering;
    return std::min<double>(steps_beside(dense_factor_seconds(widest_separator(matrix_))),
                            kMostOrderingsDeferred * kStepsPerOrdering);
  }

 private:
  [[nodiscard]] double steps_beside(double factor_seconds) const {
    const double share = factor_seconds > kPromptFactorSeconds ? 1 : kPromptShare;
    const double steps = share * factor_seconds * kLanczosEntryRate / entries();
    return factor_seconds <= kQuickSeconds || steps < kGlanceSteps ? 0 : steps;
  }
  [[nodiscard]] double entries() const { return static_cast<double>(matrix_.starts.back()); }

  const SparseSymmetric& matrix_;
  bool is_quick_;
  std::optional<SparseCholesky> cholesky_;
};

/// Brackets the lowest eigenvalue of Z + shift I, until its sign is known. Lanczos runs on the congruent
/// matrix with a unit diagonal, since a heavy row would stretch the spectrum and slow it.
EigenvalueBracket bracket_shifted(SparseSymmetric matrix, double shift, BracketGoal goal) {
  std::vector<double> roots(matrix.order);
  bool has_positive_diagonal = true;
  for (int i = 0; i < matrix.order; ++i) {
    double& diagonal = matrix.values[place_of(matrix, i, i)];
    diagonal += shift;
    roots[i] = std::sqrt(diagonal > 0 ? diagonal : 2 * shift - diagonal);
    has_positive_diagonal = has_positive_diagonal && diagonal > 0;
  }
  for (int i = 0; i < matrix.order; ++i) {
    for (long k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k)
      matrix.values[k] /= roots[i] * roots[matrix.columns[k]];
  }
  goal.below = goal.above = 0;
  const auto congruence = has_positive_diagonal ? GaussSeidelCongruence::of(matrix) : std::nullopt;
  if (congruence) {  // It halves the steps, but leaves only the sign.
    const EigenvalueBracket found = bracket_lowest_eigenvalue(std::cref(*congruence), matrix.order, goal);
    return {found.lower >= 0 ? 0 : -HUGE_VAL,
            found.upper < 0 ? -std::numeric_limits<double>::min() : HUGE_VAL};
  }
  EigenvalueBracket found = bracket_of(matrix, goal);
  // Ostrowski's theorem: the congruence scales each eigenvalue by a number within the diagonal's range.
  const auto [least, most] = std::ranges::minmax(roots);
  found.lower *= std::pow(found.lower < 0 ? most : least, 2);
  found.upper *= std::pow(found.upper < 0 ? least : most, 2);
  return found;
}

}  // namespace

double Indefiniteness::of(const SparseSymmetric& matrix) {
  bool diagonal = true;
  double lowest = 0;
  for (int row = 0; row < matrix.order; ++row) {
    for (long k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) {
      if (!std::isfinite(matrix.values[k])) return std::numeric_limits<double>::infinity();
      diagonal = diagonal && (matrix.columns[k] == row || matrix.values[k] == 0);
      lowest = std::min(lowest, matrix.values[k]);
    }
  }
  if (diagonal) return std::abs(lowest);
  const bool quick = effort == Effort::Quick;
  const double shift = kProofMargin * allowed;
  const double refused = std::max(allowed / kProofMargin, std::numeric_limits<double>::min());
  if (matrix.order <= kExactEigenvalueOrder) return small_deficit(matrix, allowed, refused);

  const bool proved_before = std::exchange(proved, false);
  if (effort == Effort::Glance) return ritz_estimate(matrix, kGlanceSteps);
  const DualCheck check_before = std::exchange(check, DualCheck::Lanczos);
  Factorization factorization(matrix, quick);
  if (quick && factorization.cholesky() == nullptr) return ritz_estimate(matrix, kQuickSteps);
  const double before_ordering = factorization.steps_before_ordering();
  if (before_ordering > 0 || factorization.steps_before() > 0) {
    const auto should_factor = [&](const EigenvalueBracket& so_far) {
      return so_far.steps >= before_ordering && so_far.steps >= factorization.steps_before();
    };
    const EigenvalueBracket found =
        bracket_shifted(matrix, shift, {.must_stop = must_stop, .enough = should_factor});
    if (found.lower >= 0) {
      proved = proved_before;
      return std::max(shift - found.lower, 0.0);
    }
    if (found.upper < 0) return std::max({shift - found.upper, ritz_estimate(matrix, 1000), refused});
    if ((must_stop && must_stop()) || factorization.cholesky() == nullptr)
      return std::max(ritz_estimate(matrix, kQuickSteps), refused);
  }

  SparseCholesky* const cholesky = factorization.cholesky();
  check = check_before;
  const bool within = cholesky->factor(matrix, shift);
  if (!within && cholesky->factor_seconds() > kEstimateSeconds)
    return std::max(ritz_estimate(matrix, 1000), refused);
  proved = proved_before;
  return within ? bound_within(matrix, *cholesky, shift)
                : std::max(bound_beyond(matrix, *cholesky, shift), refused);
}

}  // namespace bala
