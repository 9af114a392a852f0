#include <lapack.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/linalg/counting_sort.hpp"
#include "lib/presolve/incidence.hpp"
#include "lib/presolve/steps.hpp"

namespace bala::presolve {
namespace {

/// The search is skipped beyond this many candidate rows, or this many products for their Gram matrix and
/// for checking what it suggests. Each is some milliseconds, on a problem that takes a hundred times that.
constexpr std::size_t kMostCandidateRows = 600;
constexpr double kBaseProducts = 2e6;
constexpr double kProductsPerEntry = 20;

/// A squared distance from the span of the other rows that makes a row worth checking exactly.
constexpr double kSuspectDistance = 1e-12;

/// A combination must match in each entry to this share of the terms summed there. Comparing entry by entry
/// keeps a row that differs only in a small coefficient, which may multiply a large variable.
constexpr double kCombinationRounding = 1e-12;

/// Right-hand sides that disagree by less than this share do so because the file rounded them.
constexpr double kRightSideRounding = 1e-8;

/// A row that equals a weighted sum of rows that are kept. An empty row is the empty sum.
struct Combination {
  int row;
  std::vector<std::pair<int, double>> parts;
};

/// The rows that remain after peeling off, again and again, those with a position to themselves.
std::vector<int> candidate_rows(const Incidence& matrix) {
  std::vector<int> users(matrix.positions.size());
  std::vector<int> last_user(users.size());  // The exclusive or of the users, so the user once it is alone.
  for (int row = 0; row < matrix.rows(); ++row) {
    for (const auto& term : matrix.row(row)) {
      ++users[term.column];
      last_user[term.column] ^= row;
    }
  }
  std::vector<bool> peeled(matrix.rows());
  std::vector<int> pending;
  for (int first = 0; first < std::ssize(users); ++first) {
    for (pending.push_back(first); !pending.empty();) {
      const int column = pending.back();
      pending.pop_back();
      if (users[column] != 1) continue;
      const int row = last_user[column];
      peeled[row] = true;
      for (const auto& term : matrix.row(row)) {
        last_user[term.column] ^= row;
        if (--users[term.column] == 1) pending.push_back(term.column);
      }
    }
  }
  std::vector<int> rows;
  for (int row = 0; row < matrix.rows(); ++row) {
    if (!peeled[row] && !matrix.row(row).empty()) rows.push_back(row);
  }
  return rows;
}

/// A pivoted Cholesky factorisation of the rows' Gram matrix names the suspects. It squares the condition
/// number, so each is then confirmed on the rows themselves.
class DependenceSearch {
 public:
  DependenceSearch(const Incidence& matrix, std::vector<int> rows)
      : matrix_(matrix), rows_(std::move(rows)), order_(static_cast<int>(rows_.size())) {}

  void run(std::vector<Combination>& found) {
    if (rows_.empty() || rows_.size() > kMostCandidateRows || !form_gram()) return;
    std::vector<int> pivots(order_);
    std::vector<double> work(2 * rows_.size());
    int info = 0;
    LAPACK_dpstrf("L", &order_, gram_.data(), &order_, pivots.data(), &rank_, &kSuspectDistance, work.data(),
                  &info);
    for (int& pivot : pivots) pivot = rows_[pivot - 1];
    rows_ = std::move(pivots);
    for (int k = rank_; k < order_ && budget_ > 0; ++k) {
      budget_ -= 4.0 * (static_cast<double>(entries_) + static_cast<double>(rank_) * rank_);
      if (auto combination = confirm(rows_[k])) found.push_back(std::move(*combination));
    }
  }

 private:
  /// Says whether that was affordable.
  bool form_gram() {
    std::vector<int> users(matrix_.positions.size());
    double products = 0;
    for (const int row : rows_) {
      for (const auto& term : matrix_.row(row)) products += ++users[term.column];
      entries_ += matrix_.row(row).size();
    }
    budget_ = kBaseProducts + kProductsPerEntry * static_cast<double>(entries_);
    if (products > budget_) return false;

    std::vector<ScalarEntry> entries;
    entries.reserve(entries_);
    for (int k = 0; k < order_; ++k) {
      for (const auto& [column, value] : matrix_.row(rows_[k])) entries.push_back({k, column, value});
    }
    counting_sort(entries, static_cast<int>(users.size()), [](const ScalarEntry& e) { return e.column; });
    gram_.resize(rows_.size() * rows_.size());
    for (auto a = entries.begin(); a != entries.end(); ++a) {
      double* column = &gram_[a->row * rows_.size()];
      for (auto b = a; b != entries.end() && b->column == a->column; ++b)
        column[b->row] += a->value * b->value;
    }
    return true;
  }

  /// Sets the residual of the combination, and the sum of the magnitudes behind each of its entries.
  void subtract(int row, const std::vector<double>& weights) {
    residual_.resize(matrix_.positions.size());
    magnitudes_.resize(residual_.size());
    for_each_term(row, weights, [&](int column, double) { residual_[column] = magnitudes_[column] = 0; });
    for_each_term(row, weights, [&](int column, double value) {
      residual_[column] += value;
      magnitudes_[column] += std::abs(value);
    });
  }

  template <class Visit>
  void for_each_term(int row, const std::vector<double>& weights, Visit visit) const {
    for (const auto& [column, value] : matrix_.row(row)) visit(column, value);
    for (int k = 0; k < rank_; ++k) {
      for (const auto& [column, value] : matrix_.row(rows_[k])) visit(column, -weights[k] * value);
    }
  }

  std::optional<Combination> confirm(int row) {
    std::vector<double> weights(rank_);
    std::vector<double> correction(rank_);
    for (int pass = 0; pass < 2; ++pass) {  // A solve, and one refinement.
      subtract(row, weights);
      for (int k = 0; k < rank_; ++k) {
        correction[k] = 0;
        for (const auto& [column, value] : matrix_.row(rows_[k])) correction[k] += value * residual_[column];
      }
      const int one = 1;
      int info = 0;
      LAPACK_dpotrs("L", &rank_, &one, gram_.data(), &order_, correction.data(), &rank_, &info);
      for (int k = 0; k < rank_; ++k) weights[k] += correction[k];
    }
    Combination combination{row, {}};
    for (int k = 0; k < rank_; ++k) {
      if (std::abs(weights[k]) < kCombinationRounding) {
        weights[k] = 0;
      } else {
        combination.parts.emplace_back(rows_[k], weights[k] * (matrix_.norms[row] / matrix_.norms[rows_[k]]));
      }
    }
    subtract(row, weights);
    bool matches = true;
    for_each_term(row, weights, [&](int column, double) {
      matches = matches && std::abs(residual_[column]) <= kCombinationRounding * magnitudes_[column];
    });
    if (!matches) return std::nullopt;
    return combination;
  }

  const Incidence& matrix_;
  std::vector<int> rows_;  ///< In pivot order, once factored.
  int order_;
  int rank_ = 0;
  std::size_t entries_ = 0;
  double budget_ = 0;
  std::vector<double> gram_;
  std::vector<double> residual_;
  std::vector<double> magnitudes_;
};

/// Offers a ray if a combination's right-hand sides disagree.
void check_consistency(Draft& draft, const std::vector<Combination>& combinations) {
  const std::vector<double>& b = draft.form.b;
  const Combination* worst = nullptr;
  double worst_share = 0;
  for (const Combination& combination : combinations) {
    double excess = b[combination.row];
    double magnitude = std::abs(excess);
    for (const auto& [row, weight] : combination.parts) {
      excess -= weight * b[row];
      magnitude += std::abs(weight * b[row]);
    }
    if (std::abs(excess) <= draft.right_side_noise) continue;
    if (std::abs(excess) <= std::max(kRightSideRounding, std::abs(worst_share)) * magnitude) continue;
    worst = &combination;
    worst_share = excess / magnitude;
  }
  if (worst == nullptr) return;
  std::vector<double> y(b.size());
  y[worst->row] = std::copysign(1.0, worst_share);
  for (const auto& [row, weight] : worst->parts) y[row] = -weight * y[worst->row];
  draft.offer_y_ray(std::move(y));
}

class DependentStep final : public Step {
 public:
  DependentStep(std::vector<Combination> combinations, std::vector<int> rows)
      : combinations_(std::move(combinations)), rows_(std::move(rows)) {}

  void undo(MappedPoint& point, Mapping /*mapping*/) const override {
    point.y = to_old_indices(point.y, rows_);
  }

  void forward(MappedPoint& point) const override {
    for (const Combination& combination : combinations_) {
      for (const auto& [row, weight] : combination.parts) point.y[row] += weight * point.y[combination.row];
    }
    point.y = to_new_indices(point.y, rows_);
  }

 private:
  std::vector<Combination> combinations_;
  std::vector<int> rows_;
};

}  // namespace

void drop_dependent_rows(Draft& draft, Incidence& matrix) {
  std::vector<Combination> combinations;
  for (int row = 0; row < matrix.rows(); ++row) {
    if (matrix.row(row).empty()) combinations.push_back({row, {}});
  }
  const long empty = std::ssize(combinations);
  DependenceSearch(matrix, candidate_rows(matrix)).run(combinations);
  const long dependent = std::ssize(combinations) - empty;
  if (combinations.empty()) return;
  check_consistency(draft, combinations);

  std::vector<bool> dropped(matrix.rows());
  for (const Combination& combination : combinations) dropped[combination.row] = true;
  std::vector<int> rows = close_gaps(dropped);
  renumber_rows(draft.form, rows);
  matrix = Incidence(draft.form);
  draft.steps.push_back(std::make_unique<DependentStep>(std::move(combinations), std::move(rows)));
  if (empty > 0) draft.notes.push_back("dropped " + counted(empty, "empty row"));
  if (dependent > 0) draft.notes.push_back("dropped " + counted(dependent, "dependent row"));
}

}  // namespace bala::presolve
