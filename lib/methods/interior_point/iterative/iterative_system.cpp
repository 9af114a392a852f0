#include "lib/methods/interior_point/iterative/iterative_system.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/iterative/conjugate_gradients.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

/// U starts with this many columns, and widens by the second factor whenever a step's products take twice
/// as long as the wider Woodbury matrix would take to factor.
constexpr int kFirstColumns = 2;
constexpr double kWidening = 1.5;

/// Beyond this share of the Schur matrix's order, the Woodbury matrix saves too little.
constexpr double kLargestWoodburyShare = 0.5;

/// A constraint's entry on the diagonal takes the square of its length, so beyond this it is estimated.
constexpr std::size_t kMostPairedEntries = 64;

/// In a solve that goes well.
constexpr double kProductsPerStep = 50;

/// U U' x Z^-1 has a mirror image X0 x Z^-1, which on the central path is as large.
constexpr double kMirrorFactor = 2;

int columns_in_block(int order, int columns) {
  return std::min(columns, order - 1);
}

/// Its order, if U has this many columns.
double woodbury_order(const StandardForm& form, int columns) {
  double order = 0;
  for (const PsdBlock& block : form.blocks)
    order += 1.0 * block.order * columns_in_block(block.order, columns);
  return order;
}

/// With the preconditioner's solve.
double product_seconds(const StandardForm& form, double order) {
  double seconds = 2 * kIndexedEntrySeconds * form.entries() + kStreamedEntrySeconds * order * order / 2;
  for (const PsdBlock& block : form.blocks) seconds += 4 * std::pow(block.order, 3) / kNominalFlopRate;
  return seconds;
}

/// The columns and values of a row of B.
using WoodburyRow = std::vector<std::pair<int, double>>;

/// One block's part of the Schur matrix, and of its preconditioner.
class BlockPart {
 public:
  explicit BlockPart(const PsdBlock& block)
      : matrices_(constraint_spans(block)), n_(block.order), square_(n_, n_), half_(n_, n_) {}

  /// Gives U its width, and its place among the columns of B. Returns where that ends.
  int lay_out(int columns, int first) {
    rank_ = columns_in_block(n_, columns);
    first_ = first;
    leading_ = Dense<double>(n_, rank_);
    return first_ + n_ * rank_;
  }

  /// Finds U, and adds the diagonal of A (X0 x Z0^-1) A* to `diagonal`. Z0^-1 is Z^-1 cut down to the level
  /// that it has beside U.
  void split(std::vector<double>& diagonal) {
    std::vector<double> negated(scaling.x.data, scaling.x.data + square_.values.size());
    for (double& value : negated) value = -value;
    const Eigenpairs pairs = lowest_eigenpairs(std::move(negated), n_, rank_ + 1);
    for (int k = 0; k < rank_; ++k) {
      const double length = std::sqrt(std::max(0.0, pairs.values[rank_] - pairs.values[k]));
      for (int i = 0; i < n_; ++i) leading_(i, k) = length * pairs.vectors[k * n_ + i];
    }
    Dense<double> inverse(n_, n_);
    const double* next = &pairs.vectors[static_cast<std::size_t>(rank_) * n_];
    double level = 0;
    for (int j = 0; j < n_; ++j) level += next[j] * inner_product(n_, scaling.z.column(j), next);
    std::copy_n(scaling.z.data, square_.values.size(), square_.values.begin());
    for (int i = 0; i < n_; ++i) square_(i, i) += level;
    cholesky(square_.view());
    cholesky_inverse(square_.view(), inverse.view(), half_.view());
    std::copy_n(scaling.x.data, square_.values.size(), square_.values.begin());
    if (rank_ > 0) multiply(leading_.view(), leading_.view(), Transpose::Yes, square_.view(), -1);
    for (const auto matrix : matrices_) diagonal[matrix.front().row] += own_product(matrix, square_, inverse);
  }

  /// out += A (X (A* in) Z^-1)
  void add_product(std::span<const double> in, std::span<double> out) {
    std::ranges::fill(square_.values, 0);
    for (const auto matrix : matrices_) {
      const double weight = in[matrix.front().row];
      each_entry(matrix, [&](int i, int j, double value) { square_(i, j) += weight * value; });
    }
    multiply(scaling.x, square_.view(), Transpose::No, half_.view());
    multiply(half_.view(), scaling.z_inverse, Transpose::No, square_.view());
    for (const auto matrix : matrices_) {
      double sum = 0;
      each_entry(matrix, [&](int i, int j, double value) { sum += value * square_(i, j); });
      out[matrix.front().row] += sum;
    }
  }

  /// Appends the block's part of B, whose row k is A_k U, by columns.
  void write_rows(std::vector<WoodburyRow>& rows) const {
    std::vector<int> places(n_, -1);  // Of each index's first term in the row.
    for (const auto matrix : matrices_) {
      WoodburyRow& terms = rows[matrix.front().row];
      each_entry(matrix, [&](int i, int j, double value) {
        if (places[i] < 0) {
          places[i] = static_cast<int>(terms.size());
          for (int k = 0; k < rank_; ++k) terms.emplace_back(first_ + k * n_ + i, 0);
        }
        for (int k = 0; k < rank_; ++k) terms[places[i] + k].second += value * leading_(j, k);
      });
      for (const BlockEntry& entry : matrix) places[entry.i] = places[entry.j] = -1;
    }
  }

  /// U's part is B W B', where W^-1 has Z on its diagonal, once for each column of U.
  void add_inverse_weights(Dense<double>& woodbury) const {
    for (int first = first_; first < first_ + n_ * rank_; first += n_) {
      for (int j = 0; j < n_; ++j)
        add_scaled(n_, 1 / kMirrorFactor, scaling.z.column(j), &woodbury(first, first + j));
    }
  }

  BlockScaling<double> scaling;

 private:
  /// Visits both mirror entries.
  template <class Visit>
  static void each_entry(std::span<const BlockEntry> matrix, const Visit& visit) {
    for (const BlockEntry& entry : matrix) {
      visit(entry.j, entry.i, entry.value);
      if (entry.i != entry.j) visit(entry.i, entry.j, entry.value);
    }
  }

  /// <A, X A Y>. For a long matrix, only each entry's product with itself.
  [[nodiscard]] double own_product(std::span<const BlockEntry> matrix, const Dense<double>& x,
                                   const Dense<double>& y) const {
    const auto halved = [](const BlockEntry& e) { return e.i == e.j ? e.value / 2 : e.value; };
    double sum = 0;
    for (const BlockEntry& e : matrix) {
      for (const BlockEntry& f : matrix.size() > kMostPairedEntries ? std::span(&e, 1) : matrix) {
        sum += halved(e) * halved(f) *
               (x(e.i, f.i) * y(e.j, f.j) + x(e.i, f.j) * y(e.j, f.i) + x(e.j, f.i) * y(e.i, f.j) +
                x(e.j, f.j) * y(e.i, f.i));
      }
    }
    return std::abs(sum);
  }

  std::vector<std::span<const BlockEntry>> matrices_;
  int n_;
  int rank_ = 0;
  int first_ = 0;  ///< Among the columns of B.
  Dense<double> leading_, square_, half_;
};

class IterativeSystem final : public LinearSystem<double> {
 public:
  IterativeSystem(const StandardForm& form, const NormalPattern& pattern)
      : form_(form), pattern_(pattern), diagonal_(form.rows()), rows_(form.rows()) {
    for (const PsdBlock& block : form.blocks) blocks_.emplace_back(block);
    lay_out();
  }

  void clear() override {
    std::ranges::fill(diagonal_, 0);
    outer_products_.clear();
    vectors_.clear();
  }

  SchurTerm<double> term(int /*index*/) override { throw std::logic_error("every block is taken whole"); }

  void add_outer_products(int index, const double* weights, const double* vectors) override {
    for (const double weight : std::span(weights, pattern_.terms.ranks[index])) {
      outer_products_.emplace_back(index, weight);
      for (const int row : pattern_.terms.rows_of(index))
        diagonal_[row] += weight * std::pow(vectors_.emplace_back(*vectors++), 2);
    }
  }

  bool take_block(int index, const BlockScaling<double>& scaling) override {
    blocks_[index - pattern_.first_block_term].scaling = scaling;
    return true;
  }

  bool factor(const Regularization& regularization) override {
    widen_if_it_pays();
    seconds += dense_factor_seconds(static_cast<double>(short_.size()));
    shift_ = regularization.absolute;
    for (WoodburyRow& row : rows_) row.clear();
    std::ranges::fill(woodbury_.values, 0);
    for (BlockPart& block : blocks_) {
      throw_if_stopped();
      block.split(diagonal_);
      block.write_rows(rows_);
      block.add_inverse_weights(woodbury_);
    }
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      diagonal_[row] += shift_;
      std::ranges::sort(rows_[row]);
      seconds += kIndexedEntrySeconds * std::pow(rows_[row].size(), 2) / 2;
      for (std::span terms(rows_[row]); !terms.empty(); terms = terms.subspan(1)) {
        const double weight = terms.front().second / diagonal_[row];
        for (const auto& [i, value] : terms) woodbury_(i, terms.front().first) += weight * value;
      }
    }
    std::vector<double> floors(short_.size());
    for (int i = 0; i < std::ssize(floors); ++i)
      floors[i] = regularize(woodbury_(i, i), {regularization.relative, 0});
    return factor_dense(woodbury_.view(), PivotFloors(floors.data()));
  }

  double allow_error(double error) override { return allowed_ = error; }

  void solve(std::vector<double>& right_side) override {
    const int products = iteration_.solve(
        [this](std::span<const double> in, std::span<double> out) { multiply_whole(in, out); },
        [this](std::span<double> vector) { precondition(vector); }, right_side,
        [this](std::span<const double> residual, int taken) {
          throw_if_stopped();
          return taken > 0 && weighted_norm(form_.units.residual_weights, residual) <= allowed_;
        });
    products_ += products;
    seconds += products * product_seconds_;
  }

 private:
  void lay_out() {
    int order = 0;
    for (BlockPart& block : blocks_) order = block.lay_out(columns_, order);
    short_.resize(order);
    product_seconds_ = product_seconds(form_, order);
    woodbury_ = {};  // The old and the new may not fit in memory together.
    woodbury_ = Dense<double>(order, order);
  }

  void widen_if_it_pays() {
    const auto wider = static_cast<int>(kWidening * columns_);
    const double order = woodbury_order(form_, wider);
    if (std::exchange(products_, 0) * product_seconds_ < 2 * dense_factor_seconds(order) ||
        order == static_cast<double>(short_.size()) || order > kLargestWoodburyShare * form_.rows() ||
        2 * sizeof(double) * order * order > memory_limit())
      return;
    columns_ = wider;
    lay_out();
  }

  /// (D + B W B')^-1 = D^-1 - D^-1 B (W^-1 + B' D^-1 B)^-1 B' D^-1
  void precondition(std::span<double> vector) {
    std::ranges::fill(short_, 0);
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      const double scaled = vector[row] / diagonal_[row];
      for (const auto& [column, value] : rows_[row]) short_[column] += value * scaled;
    }
    cholesky_solve(woodbury_.view(), short_.data());
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      for (const auto& [column, value] : rows_[row]) vector[row] -= value * short_[column];
      vector[row] /= diagonal_[row];
    }
  }

  void multiply_whole(std::span<const double> in, std::span<double> out) {
    for (std::size_t k = 0; k < in.size(); ++k) out[k] = shift_ * in[k];
    const double* vector = vectors_.data();
    for (const auto& [index, weight] : outer_products_) {
      const std::span<const int> rows = pattern_.terms.rows_of(index);
      double sum = 0;
      for (std::size_t k = 0; k < rows.size(); ++k) sum += vector[k] * in[rows[k]];
      for (const int row : rows) out[row] += weight * sum * *vector++;
    }
    for (BlockPart& block : blocks_) block.add_product(in, out);
  }

  const StandardForm& form_;
  const NormalPattern& pattern_;
  std::vector<BlockPart> blocks_;
  std::vector<std::pair<int, double>> outer_products_;  ///< The term and the weight of each of `vectors_`.
  double product_seconds_ = 0;
  int columns_ = kFirstColumns;
  int products_ = 0;  ///< Since the last factorisation.
  double shift_ = 0;
  double allowed_ = 0;
  std::vector<double> vectors_, diagonal_, short_;
  std::vector<WoodburyRow> rows_;
  Dense<double> woodbury_;
  ConjugateGradients iteration_;
};

}  // namespace

std::unique_ptr<LinearSystem<double>> make_iterative_system(const StandardForm& form,
                                                            const NormalPattern& pattern) {
  return std::make_unique<IterativeSystem>(form, pattern);
}

Cost iterative_step_cost(const StandardForm& form) {
  const double order = woodbury_order(form, kFirstColumns);
  if (order > kLargestWoodburyShare * form.rows()) return {HUGE_VAL, 0};
  return {kProductsPerStep * product_seconds(form, order) + dense_factor_seconds(order),
          sizeof(double) * order * order};
}

}  // namespace bala
