#include "lib/linalg/eigen/krylov.hpp"

#include <lapack.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "lib/linalg/dense/dense.hpp"

namespace bala {
namespace {

constexpr double kKeptBasisNumbers = 8e6;
constexpr int kFirstRitzCheck = 6;
constexpr double kRitzCheckGrowth = 1.4;
constexpr double kKrylovBreakdown = 1e-13;

/// Without reorthogonalisation a converged value comes back as a copy; values this close are one.
constexpr double kGhostDistance = 1e-6;

void scale_to_unit(std::size_t order, double* vector, double length) {
  const double scale = length > 0 ? 1 / length : 0;
  for (std::size_t i = 0; i < order; ++i) vector[i] *= scale;
}

}  // namespace

void Krylov::begin(const std::vector<double>& start) {
  std::copy(start.begin(), start.end(), basis_.begin());
  scale_to_unit(order_, basis_.data(), std::sqrt(inner_product(order_, start.data(), start.data())));
}

LanczosStep Krylov::advance(const Operator& apply, int k) {
  apply(basis_vector(k), basis_vector(k + 1));
  return finish_lanczos_step(order_, k > 0 ? beside_[k - 1] : 0, basis_vector(std::max(k - 1, 0)),
                             basis_vector(k), basis_vector(k + 1));
}

double Krylov::lowest_ritz_value() const {
  double high = *std::min_element(diagonal_.begin(), diagonal_.end());
  double low = high - 2 * *std::max_element(beside_.begin(), beside_.end());
  for (int halving = 0; halving < 64 && high - low > 1e-7 * std::abs(high); ++halving) {
    const double middle = (low + high) / 2;
    double pivot = diagonal_[0] - middle;
    for (int k = 1; k < steps() && pivot > 0; ++k) {
      pivot = diagonal_[k] - middle - beside_[k - 1] * beside_[k - 1] / pivot;
    }
    (pivot > 0 ? low : high) = middle;
  }
  return low;
}

double Krylov::run(const Operator& apply, const std::vector<double>& start, int limit, const Enough& enough) {
  order_ = start.size();
  slots_ = static_cast<double>(order_) * limit <= kKeptBasisNumbers ? std::max(3, limit + 1) : 3;
  basis_.resize(std::max(basis_.size(), slots_ * order_));
  diagonal_.clear();
  beside_.clear();
  begin(start);
  double previous = std::numeric_limits<double>::infinity();
  double size = 0;
  for (int k = 0, check = kFirstRitzCheck; k < limit; ++k) {
    const auto [diagonal, beside] = advance(apply, k);
    diagonal_.push_back(diagonal);
    beside_.push_back(beside);
    size = std::max(size, std::abs(diagonal) + beside);
    if (!(beside > kKrylovBreakdown * size)) break;
    if (k + 1 < check) continue;
    const double lowest = lowest_ritz_value();
    if (enough(lowest, previous)) return lowest;
    previous = lowest;
    check = static_cast<int>(check * kRitzCheckGrowth) + 1;
  }
  return lowest_ritz_value();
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
    if (replay && k + 1 < size) advance(apply, k);
  }
  for (std::size_t s = 0; s < chosen.size(); ++s) {
    double* vector = &vectors[s * order_];
    scale_to_unit(order_, vector, std::sqrt(inner_product(order_, vector, vector)));
  }
  return static_cast<int>(chosen.size());
}

}  // namespace bala
