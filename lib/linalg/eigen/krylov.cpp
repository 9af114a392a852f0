#include "lib/linalg/eigen/krylov.hpp"

#include <cblas.h>
#include <lapack.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/eigen/sturm.hpp"
#include "lib/platform/chunk_sums.hpp"

namespace bala {
namespace {

constexpr double kKeptBasisNumbers = 8e6;
constexpr int kFirstRitzCheck = 6;
constexpr double kRitzCheckGrowth = 1.4;
constexpr double kKrylovBreakdown = 1e-13;

/// Without reorthogonalisation a converged value comes back as a copy; values this close are one.
constexpr double kGhostDistance = 1e-6;

void scale_to_unit(std::size_t order, double* vector) {
  const double length = std::sqrt(inner_product(order, vector, vector));
  const double scale = length > 0 ? 1 / length : 0;
  for (std::size_t i = 0; i < order; ++i) vector[i] *= scale;
}

}  // namespace

void Krylov::begin(const std::vector<double>& start, int kept_steps) {
  order_ = start.size();
  slots_ = std::max(3, kept_steps + 1);
  basis_.resize(std::max(basis_.size(), slots_ * order_));
  diagonal_.clear();
  beside_.clear();
  std::ranges::copy(start, basis_.begin());
  scale_to_unit(order_, basis_.data());
}

void Krylov::step(const Operator& apply) {
  const int k = steps();
  const double* current = basis_vector(k);
  double* next = basis_vector(k + 1);
  apply(current, next);
  const double diagonal = sum_over_chunks<1>(order_, [&](std::size_t first, std::size_t count) {
    if (k > 0) add_scaled(count, -beside_.back(), basis_vector(k - 1) + first, next + first);
    return std::array{inner_product(count, current + first, next + first)};
  })[0];
  const double square = sum_over_chunks<1>(order_, [&](std::size_t first, std::size_t count) {
    add_scaled(count, -diagonal, current + first, next + first);
    return std::array{inner_product(count, next + first, next + first)};
  })[0];
  constexpr double kSafeSquare = 1e250;  // Beyond this either way, terms may have overflowed or underflowed.
  const double length = square > 1 / kSafeSquare && square < kSafeSquare
                            ? std::sqrt(square)
                            : cblas_dnrm2(static_cast<int>(order_), next, 1);
  for_each_entry(order_,
                 [=, scale = std::isnormal(length) ? 1 / length : 0](std::size_t i) { next[i] *= scale; });
  diagonal_.push_back(diagonal);
  beside_.push_back(length);
}

double Krylov::run(const Operator& apply, const std::vector<double>& start, int limit, const Enough& enough,
                   double accuracy) {
  begin(start, static_cast<double>(start.size()) * limit <= kKeptBasisNumbers ? limit : 0);
  double previous = std::numeric_limits<double>::infinity();
  double size = 0;
  for (int check = kFirstRitzCheck;;) {
    step(apply);
    size = std::max(size, std::abs(diagonal_.back()) + beside_.back());
    const bool broken_down = !(beside_.back() > kKrylovBreakdown * size);
    if (steps() < std::min(check, limit) && !broken_down) continue;
    const double lowest = enclose_lowest_eigenvalue(diagonal_, beside_, accuracy).first;
    if (broken_down || steps() < check || enough(lowest, previous) || steps() >= limit) return lowest;
    previous = lowest;
    check = static_cast<int>(check * kRitzCheckGrowth) + 1;
  }
}

int Krylov::ritz_vectors(const Operator& apply, const std::vector<double>& start, int count, double ceiling,
                         std::vector<double>& vectors) {
  const int size = steps();
  const int first = 1;
  const int last = std::min(size, 2 * count - 1);
  const double zero = 0;
  std::vector<double> diagonal = diagonal_;
  std::vector<double> beside = beside_;
  std::vector<double> values(size);
  std::vector<double> weights(static_cast<std::size_t>(size) * last);
  std::vector<double> work(5 * static_cast<std::size_t>(size));
  std::vector<int> indices(6 * static_cast<std::size_t>(size));
  int found = 0;
  int info = 0;
  if (!std::isfinite(diagonal.back() + beside.back())) return 0;
  LAPACK_dstevx("V", "I", &size, diagonal.data(), beside.data(), &zero, &zero, &first, &last, &zero, &found,
                values.data(), weights.data(), &size, work.data(), indices.data() + size, indices.data(),
                &info);

  std::vector<int> chosen;
  for (int s = 0; s < found && values[s] < ceiling && static_cast<int>(chosen.size()) < count; ++s) {
    if (s == 0 || values[s] - values[s - 1] > kGhostDistance * std::abs(values[s])) chosen.push_back(s);
  }
  vectors.assign(chosen.size() * order_, 0);
  const bool replay = slots_ <= size && !chosen.empty();
  if (replay) begin(start);
  for (int k = 0; k < size; ++k) {
    for (std::size_t s = 0; s < chosen.size(); ++s) {
      add_scaled(order_, weights[static_cast<std::size_t>(chosen[s]) * size + k], basis_vector(k),
                 &vectors[s * order_]);
    }
    if (replay) step(apply);
  }
  for (std::size_t s = 0; s < chosen.size(); ++s) scale_to_unit(order_, &vectors[s * order_]);
  return static_cast<int>(chosen.size());
}

}  // namespace bala
