#include "lib/methods/admm/gram_system.hpp"

#include <algorithm>
#include <cmath>

#include "lib/coefficients/normal_pattern.hpp"
#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/methods/admm/cone_projector.hpp"
#include "lib/platform/chunks.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// A product costs this many times more while the pattern is being found and ordered.
constexpr double kPatternSlowdown = 20;

/// On a unit diagonal. It lets dependent rows be factored, and is raised until they are.
constexpr double kFirstGramShift = 1e-12;

/// The right-hand side is a residual of the outer iteration, so that this need not be small.
constexpr double kGramTolerance = 1e-4;

/// The Gram matrix may cost as much to factor as this many projections, or else this many nominal seconds.
constexpr double kProjectionsPerGram = 30;
constexpr double kCheapGramSeconds = 0.3;

/// With over this many products for each entry of A, its factor is expected to be dense.
constexpr double kFillingProducts = 10;
/// Conjugate gradients then take about this many passes over A.
constexpr double kPassesWithoutFactor = 200;

}  // namespace

double affordable_gram_seconds(const StandardForm& form) {
  double seconds = 0;
  for (const PsdBlock& block : form.blocks) seconds += psd_projection_seconds(block.order, block.order);
  return std::max(kCheapGramSeconds, kProjectionsPerGram * seconds);
}

double gram_solve_seconds(const StandardForm& form) {
  const double products = gram_products(form);
  if (products < kFillingProducts * form.entries()) return kSecondsPerSparseProduct * products;
  const double factoring =
      std::max(kPatternSlowdown * kSecondsPerSparseProduct * products, dense_factor_seconds(form.rows()));
  return kSecondsPerSparseProduct * (factoring <= affordable_gram_seconds(form)
                                         ? std::pow(form.rows(), 2) / 2
                                         : std::min(products, kPassesWithoutFactor * form.entries()));
}

GramSystem::GramSystem(const ConstraintOperator& data, double affordable_seconds)
    : data_(data), row_scales_(data.rows()) {
  longest_ = longest_affordable(affordable_seconds / (kPatternSlowdown * kSecondsPerSparseProduct));
  for (;; longest_ /= 4) {
    find_pattern();
    cholesky_.reset();
    if (matrix_.columns.size() == row_scales_.size()) break;
    cholesky_.emplace(matrix_);
    if (cholesky_->factor_seconds() <= affordable_seconds) break;
  }
  factor_seconds_ = cholesky_ ? cholesky_->factor_seconds() : 0;
  for (int slot = 0; slot < data.slots(); ++slot) {
    const bool left_out = length(slot) > std::max(1L, longest_);
    is_exact_ = is_exact_ && !left_out;
    factor_seconds_ += kSecondsPerSparseProduct * std::pow(length(slot), left_out ? 1 : 2);
  }
}

long GramSystem::longest_affordable(double products) const {
  std::vector<double> columns(data_.rows() + 1);
  for (int slot = 0; slot < data_.slots(); ++slot) ++columns[length(slot)];
  long longest = 1;
  for (int size = 2; size <= data_.rows(); ++size) {
    products -= columns[size] * size * size;
    if (products < 0) break;
    if (columns[size] > 0) longest = size;
  }
  return longest;
}

void GramSystem::find_pattern() {
  const auto& rows = data_.by_row();
  const auto& slots = data_.by_slot();
  matrix_ = {data_.rows(), {0}, {}, {}};
  std::vector<int> seen_in(data_.rows(), -1);
  for (int i = 0; i < data_.rows(); ++i) {
    seen_in[i] = i;
    matrix_.columns.push_back(i);
    for (long k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
      const int slot = rows.indices[k];
      if (length(slot) > longest_) continue;
      for (long l = slots.starts[slot]; l < slots.starts[slot + 1]; ++l) {
        if (std::exchange(seen_in[slots.indices[l]], i) != i) matrix_.columns.push_back(slots.indices[l]);
      }
    }
    std::sort(matrix_.columns.begin() + matrix_.starts.back(), matrix_.columns.end());
    matrix_.starts.push_back(static_cast<long>(matrix_.columns.size()));
  }
  matrix_.values.resize(matrix_.columns.size());
  throw_if_stopped();
}

/// `sums` has a zero for each row, and is left so.
void GramSystem::assemble_row(int i, std::vector<double>& sums) {
  const auto& rows = data_.by_row();
  const auto& slots = data_.by_slot();
  for (long k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
    const int slot = rows.indices[k];
    const double weighted = weights_[slot] * rows.values[k];
    if (length(slot) > longest_) {
      sums[i] += weighted * rows.values[k];
      continue;
    }
    for (long l = slots.starts[slot]; l < slots.starts[slot + 1]; ++l)
      sums[slots.indices[l]] += weighted * slots.values[l];
  }
  row_scales_[i] = sums[i] > 0 ? 1 / std::sqrt(sums[i]) : 1;
  for (long k = matrix_.starts[i]; k < matrix_.starts[i + 1]; ++k)
    matrix_.values[k] = std::exchange(sums[matrix_.columns[k]], 0);
}

void GramSystem::assemble() {
  while (std::ssize(sums_) < omp_get_max_threads()) sums_.emplace_back(data_.rows());
  const auto entries_before = [&](std::size_t i) { return matrix_.starts[i]; };
  for_each_by_work(data_.rows(), entries_before, [&](std::size_t i) {
    assemble_row(static_cast<int>(i), sums_[omp_get_thread_num() % sums_.size()]);
  });
  for_each_by_work(data_.rows(), entries_before, [&](std::size_t i) {
    for (long k = matrix_.starts[i]; k < matrix_.starts[i + 1]; ++k)
      matrix_.values[k] *= row_scales_[i] * row_scales_[matrix_.columns[k]];
  });
}

void GramSystem::factor(std::span<const double> weights) {
  weights_.assign(weights.begin(), weights.end());
  assemble();
  for (double shift = kFirstGramShift; cholesky_ && shift < 1 && !cholesky_->factor(matrix_, shift);)
    shift *= 100;
}

void GramSystem::multiply_roots(double factor) {
  for (double& weight : weights_) weight *= factor * factor;
  for (double& scale : row_scales_) scale /= factor;
}

void GramSystem::precondition(std::span<double> vector) {
  for_each_entry(vector.size(), [&](std::size_t i) { vector[i] *= row_scales_[i]; });
  if (cholesky_) cholesky_->solve(vector.data(), 1);
  for_each_entry(vector.size(), [&](std::size_t i) { vector[i] *= row_scales_[i]; });
}

void GramSystem::solve(std::span<double> vector) {
  if (is_exact_) return precondition(vector);
  slots_.resize(weights_.size());
  const auto multiply = [&](std::span<const double> in, std::span<double> out) {
    data_.adjoint(in, slots_);
    for (std::size_t k = 0; k < slots_.size(); ++k) slots_[k] *= weights_[k];
    data_.apply(slots_, out);
  };
  const double goal = kGramTolerance * norm(vector);
  products_ = iteration_.solve(
      multiply, [&](std::span<double> v) { precondition(v); }, vector,
      [&](std::span<const double> residual, int /*products*/) { return norm(residual) <= goal; });
}

double GramSystem::precondition_seconds() const {
  return kSecondsPerSparseProduct *
         (data_.rows() + (cholesky_ ? cholesky_->factor_entries() + 10 * data_.rows() : 0));
}

double GramSystem::solve_seconds() const {
  const double product =
      kSecondsPerSparseProduct * static_cast<double>(2 * data_.by_row().values.size() + data_.slots());
  return (products_ + 1) * precondition_seconds() + products_ * product;
}

}  // namespace bala
