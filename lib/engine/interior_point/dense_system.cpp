#include "lib/engine/interior_point/linear_system.hpp"
#include "lib/linalg/dense_cholesky.hpp"
#include "lib/linalg/stop.hpp"

namespace bala {
namespace {

/// Wide outer products are gathered so many at a time, and multiplied in strips of twice that.
constexpr int kGatheredVectors = 128;
constexpr int kThreadedClearing = 500;

/// The normal equations, held in a lower triangle and factored by Cholesky.
template <class T>
class DenseSystem final : public LinearSystem<T> {
 public:
  explicit DenseSystem(const SchurAnalysis& analysis)
      : analysis_(analysis),
        order_(analysis.terms.order),
        values_(static_cast<std::size_t>(order_) * order_),
        matrix_{values_.data(), order_, order_, order_},
        floors_(order_) {}

  void clear() override {
    gathered_ = 0;
    // The factorisation works on whole panels, which reach above the diagonal.
    const int width = dense_panel_width(order_);
#pragma omp parallel for schedule(static, 16) if (order_ > kThreadedClearing)
    for (int j = 0; j < order_; ++j) {
      const int first = std::max(0, j - std::max(width, 2 * kGatheredVectors));
      std::fill_n(&matrix_(first, j), order_ - first, T());
    }
  }

  SchurTerm<T> term(int index) override {
    return {values_.data(), nullptr, analysis_.terms.rows_of(index).data(), order_};
  }

  void add_outer_products(int index, const T* weights, const T* vectors) override {
    const std::span<const int> rows = analysis_.terms.rows_of(index);
    const int rank = analysis_.terms.ranks[index];
    if (!analysis_.plan.is_wide(static_cast<int>(rows.size())))
      return fold_outer_products(term(index), std::ssize(rows), rank, weights, vectors);
    if (vectors_.values.empty()) vectors_ = weighted_ = Dense<T>(order_, kGatheredVectors);
    for (int part = 0; part < rank; ++part) {
      std::fill_n(&vectors_(0, gathered_), order_, T());
      std::fill_n(&weighted_(0, gathered_), order_, T());
      for (const int row : rows) {
        vectors_(row, gathered_) = *vectors;
        weighted_(row, gathered_) = weights[part] * *vectors++;
      }
      if (++gathered_ == kGatheredVectors) add_gathered();
    }
  }

  bool factor(const Regularization& regularization) override {
    if (gathered_ > 0) add_gathered();
    for (int k = 0; k < order_; ++k) floors_[k] = regularize(matrix_(k, k), regularization);
    return factor_dense(matrix_, PivotFloors(floors_.data()));
  }

  void solve(std::vector<T>& right_side) override {
    cholesky_solve(matrix_, right_side.data());
  }

 private:
  void add_gathered() {
    for (int start = 0; start < order_; start += 2 * kGatheredVectors) {
      throw_if_stopped();
      const int strip = std::min(2 * kGatheredVectors, order_ - start);
      multiply(vectors_.view().part(start, 0, order_ - start, gathered_),
               weighted_.view().part(start, 0, strip, gathered_), Transpose::Yes,
               matrix_.part(start, start, order_ - start, strip), 1);
    }
    gathered_ = 0;
  }

  const SchurAnalysis& analysis_;
  int order_;
  std::vector<T, UninitializedAllocator<T>> values_;
  View<T> matrix_;
  std::vector<double> floors_;
  Dense<T> vectors_, weighted_;
  int gathered_ = 0;
};

}  // namespace

template <class T>
std::unique_ptr<LinearSystem<T>> make_dense_system(const SchurAnalysis& analysis) {
  return std::make_unique<DenseSystem<T>>(analysis);
}

template std::unique_ptr<LinearSystem<double>> make_dense_system(const SchurAnalysis&);
template std::unique_ptr<LinearSystem<Extended>> make_dense_system(const SchurAnalysis&);

}  // namespace bala
