#include <optional>

#include "lib/linalg/sparse/panel_factor.hpp"
#include "lib/methods/interior_point/kkt/single_precision.hpp"
#include "lib/platform/chunks.hpp"

namespace bala {
namespace {

/// A smaller factor stays in the cache of the thread that will add to it.
constexpr std::size_t kThreadedClearingEntries = 1 << 20;

/// The terms are added straight into the panels of a supernodal factor. With a border of outer products,
///
///     [ M    V ]
///     [ V'  -S ]     where S holds the signs of their weights, and V the vectors times sqrt |weight|,
///
/// the matrix is quasi-definite, and is factored as L D L' with D = +-1.
template <class T>
class SparseSystem final : public LinearSystem<T> {
 public:
  explicit SparseSystem(const SchurAnalysis& analysis)
      : terms_(analysis.terms),
        plan_(analysis.plan),
        factor_(*plan_.panels),
        floors_(plan_.order),
        unseen_(terms_.order),
        side_(plan_.order) {}

  void clear() override {
    const std::span<T> values = factor_.values();
    const auto clear_part = [&](std::size_t /*chunk*/, std::size_t first, std::size_t size) {
      std::fill_n(&values[first], size, T());
    };
    for_each_chunk(values.size(), clear_part, kThreadedClearingEntries);
    std::ranges::fill(unseen_, 0);
  }

  SchurTerm<T> term(int index) override {
    return {factor_.values().data(), plan_.places_of(index), nullptr, terms_.size(index)};
  }

  void add_outer_products(int index, const T* weights, const T* vectors) override {
    const std::span<const int> rows = terms_.rows_of(index);
    const int rank = terms_.ranks[index];
    if (plan_.borders[index] == FactorPlan::kFolded)
      return fold_outer_products(term(index), std::ssize(rows), rank, weights, vectors);
    const std::uint32_t* place = plan_.places_of(index);
    for (int part = 0; part < rank; ++part) {
      const T sign(to_double(weights[part]) < 0 ? -1.0 : 1.0);
      const T root = square_root(sign * weights[part]);
      for (const int row : rows) {
        const double entry = to_double(factor_.values()[*place++] = root * *vectors++);
        unseen_[row] += entry * entry;
      }
      const int column = plan_.columns[plan_.borders[index] + part];
      diagonal(column) = -sign;
    }
  }

  bool factor(const Regularization& regularization) override {
    for (int row = 0; row < terms_.order; ++row) {
      const int column = plan_.columns[row];
      floors_[column] = regularize(diagonal(column), regularization, unseen_[row]);
    }
    for (const int column : std::span(plan_.columns).subspan(terms_.order))
      floors_[column] = regularization.roundoff<T>() * to_double(diagonal(column));
    if constexpr (kIsDouble<T>) {
      if (regularization.is_coarse) return factor_in_single();
      single_.reset();
    }
    return factor_.factor(PivotFloors(floors_.data(), regularization.is_coarse));
  }

  void solve(std::vector<T>& right_side) override {
    for (int row = 0; row < plan_.order; ++row)
      side_[plan_.columns[row]] = row < terms_.order ? right_side[row] : T();
    solve_by_columns();
    for (int row = 0; row < terms_.order; ++row) right_side[row] = side_[plan_.columns[row]];
  }

 private:
  bool factor_in_single() {
    if (!single_) single_.emplace(*plan_.panels);
    scaling_.fit(floors_);
    return single_->factor(PivotFloors(floors_.data()), [&](const Supernode& node, float* panel, const int*) {
      const T* from = factor_.values().data() + node.offset;
      for (int c = 0; c < node.width; ++c) {
        for (int r = 0; r < node.height; ++r)
          *panel++ = scaling_(node.rows[r], node.first + c, to_double(*from++));
      }
    });
  }

  void solve_by_columns() {
    const PivotFloors floors(floors_.data());
    if constexpr (kIsDouble<T>) {
      if (single_) return scaling_.solve(side_, [&](float* side) { single_->solve(floors, side); });
    }
    factor_.solve(floors, side_.data());
  }

  T& diagonal(int column) {
    const Supernode& node = plan_.panels->owner(column);
    return factor_.values()[node.offset + (column - node.first) * (node.height + 1L)];
  }

  const CliqueSum& terms_;
  const FactorPlan& plan_;
  PanelFactor<T> factor_;
  std::optional<PanelFactor<float>> single_;  ///< If there is one, `factor_` holds only the matrix.
  SingleScaling scaling_;
  std::vector<double> floors_;
  std::vector<double> unseen_;  ///< What the border's elimination adds to each row's diagonal.
  std::vector<T> side_;
};

}  // namespace

template <class T>
std::unique_ptr<LinearSystem<T>> make_sparse_system(SchurAnalysis& analysis) {
  analysis.plan.complete(analysis.terms);
  return std::make_unique<SparseSystem<T>>(analysis);
}

template std::unique_ptr<LinearSystem<double>> make_sparse_system(SchurAnalysis&);
template std::unique_ptr<LinearSystem<Extended>> make_sparse_system(SchurAnalysis&);

}  // namespace bala
