#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/methods/interior_point/kkt/single_precision.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// Wide outer products are gathered so many at a time, and multiplied in strips of twice that.
constexpr int kGatheredVectors = 128;
constexpr int kThreadedClearing = 500;

/// A place in the matrix for each row. Those of the largest block come first and in its own order, so that
/// its assembly runs down the columns.
std::vector<int> places_for_assembly(const CliqueSum& terms) {
  std::span<const int> largest;
  for (int term = 0; term < terms.terms(); ++term) {
    if (terms.ranks[term] == 0 && terms.size(term) > std::ssize(largest)) largest = terms.rows_of(term);
  }
  std::vector<int> places(terms.order, -1);
  int next = 0;
  for (const int row : largest) places[row] = next++;
  for (int& place : places) place = place < 0 ? next++ : place;
  return places;
}

/// The normal equations, held in a lower triangle and factored by Cholesky.
template <class T>
class DenseSystem final : public LinearSystem<T> {
 public:
  explicit DenseSystem(const SchurAnalysis& analysis)
      : analysis_(analysis),
        order_(analysis.terms.order),
        values_(static_cast<std::size_t>(order_) * order_),
        matrix_{values_.data(), order_, order_, order_},
        floors_(order_),
        places_(places_for_assembly(analysis.terms)),
        rows_(analysis.terms.rows),
        side_(order_) {
    for (int& row : rows_) row = places_[row];
  }

  void clear() override {
    gathered_ = 0;
    // The factorisation works on whole panels, which reach above the diagonal.
    const int width = dense_panel_width(order_);
    // The first pass over a large matrix waits for the system to supply its pages.
    for (int begin = 0; begin < order_; begin += kThreadedClearing) {
      throw_if_stopped();
      const int end = std::min(begin + kThreadedClearing, order_);
#pragma omp parallel for schedule(static) if (order_ > kThreadedClearing)
      for (int j = begin; j < end; ++j) {
        const int first = std::max(0, j - std::max(width, 2 * kGatheredVectors));
        std::fill_n(&matrix_(first, j), order_ - first, T());
      }
    }
  }

  SchurTerm<T> term(int index) override {
    return {values_.data(), nullptr, rows_of(index).data(), order_};
  }

  void add_outer_products(int index, const T* weights, const T* vectors) override {
    const std::span<const int> rows = rows_of(index);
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
    if constexpr (kIsDouble<T>) {
      if (regularization.is_coarse) return factor_in_single();
      single_ = decltype(single_)();
    }
    return factor_dense(matrix_, PivotFloors(floors_.data(), regularization.is_coarse));
  }

  void solve(std::vector<T>& right_side) override {
    for (int row = 0; row < order_; ++row) side_[places_[row]] = right_side[row];
    solve_by_places();
    for (int row = 0; row < order_; ++row) right_side[row] = side_[places_[row]];
  }

 private:
  [[nodiscard]] View<float> single() {
    return {single_.data(), order_, order_, order_};
  }

  bool factor_in_single() {
    single_.resize(values_.size());
    scaling_.fit(floors_);
    const int width = dense_panel_width(order_);
#pragma omp parallel for schedule(static, kLanes)
    for (int j = 0; j < order_; ++j) {
      float* column = single().column(j);
      std::fill(column + std::max(0, j - width), column + j, 0.0F);
      for (int i = j; i < order_; ++i) column[i] = scaling_(i, j, to_double(matrix_(i, j)));
    }
    return factor_dense(single(), PivotFloors(floors_.data()));
  }

  void solve_by_places() {
    if constexpr (kIsDouble<T>) {
      if (!single_.empty())
        return scaling_.solve(side_, [&](float* side) { cholesky_solve(single(), side); });
    }
    cholesky_solve(matrix_, side_.data());
  }

  [[nodiscard]] std::span<const int> rows_of(int term) const {
    return std::span(rows_).subspan(analysis_.terms.starts[term], analysis_.terms.size(term));
  }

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
  std::vector<float, UninitializedAllocator<float>> single_;  ///< The factor, if it is a coarse one.
  SingleScaling scaling_;
  std::vector<double> floors_;
  std::vector<int> places_;
  std::vector<int> rows_;  ///< The places of the terms' rows.
  std::vector<T> side_;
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
