#include "lib/linalg/sparse/panel_factor.hpp"
#include "lib/methods/interior_point/kkt/linear_system.hpp"

namespace bala {
namespace {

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
    std::ranges::fill(factor_.values(), T());
    std::ranges::fill(unseen_, 0);
  }

  SchurTerm<T> term(int index) override { return {factor_.values().data(), plan_.places_of(index)}; }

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
      floors_[column] = -to_double(sign) * kUnitRoundoff<T>;
    }
  }

  bool factor(const Regularization& regularization) override {
    for (int row = 0; row < terms_.order; ++row) {
      const int column = plan_.columns[row];
      floors_[column] = regularize(diagonal(column), regularization, unseen_[row]);
    }
    return factor_.factor(PivotFloors(floors_.data(), regularization.is_split));
  }

  void solve(std::vector<T>& right_side) override {
    for (int row = 0; row < plan_.order; ++row)
      side_[plan_.columns[row]] = row < terms_.order ? right_side[row] : T();
    factor_.solve(PivotFloors(floors_.data()), side_.data());
    for (int row = 0; row < terms_.order; ++row) right_side[row] = side_[plan_.columns[row]];
  }

 private:
  T& diagonal(int column) {
    const Supernode& node = plan_.panels->owner(column);
    return factor_.values()[node.offset + (column - node.first) * (node.height + 1L)];
  }

  const CliqueSum& terms_;
  const FactorPlan& plan_;
  PanelFactor<T> factor_;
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
