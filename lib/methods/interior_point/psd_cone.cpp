#include "lib/linalg/dense/extended_matrix.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/methods/interior_point/boundary_step.hpp"
#include "lib/methods/interior_point/cone.hpp"

namespace bala {
namespace {

/// Beyond this order an eigenvalue costs as much as a step, so the dual residual bounds the violation.
constexpr int kLargestExactViolation = 1000;

/// A product with a matrix that has under this share of nonzeros skips the zeros.
constexpr double kSparseProductShare = 0.06;

/// Two factorisations cost far less than the eigenvectors, which most of many blocks do not need.
bool has_spectrum_within(const std::vector<double>& matrix, int order, const ProductBand& band) {
  std::vector<double> shifted(matrix.size());
  const auto is_beyond = [&](double level, double sign) {
    std::ranges::transform(matrix, shifted.begin(), [&](double entry) { return sign * entry; });
    for (long i = 0; i < order; ++i) shifted[i * (order + 1)] -= sign * level;
    return cholesky(View<double>{shifted.data(), order, order, order});
  };
  return is_beyond(band.low, 1) && is_beyond(band.high, -1);
}

/// A PSD block under the HKM direction: dX = target Z^-1 - X - sym(X dZ Z^-1).
template <class T>
class PsdCone final : public BarrierCone<T> {
 public:
  PsdCone(const PsdBlock& block, int index, int term, std::vector<SchurScratch<T>>& scratch)
      : entries_(block.entries),
        lows_(block.lows),
        index_(index),
        term_(term),
        n_(block.order),
        size_(static_cast<std::size_t>(n_) * n_),
        plan_(block, !kIsDouble<T>),
        scratch_(scratch) {
    for (Dense<T>* matrix :
         {&x_, &z_, &x_factor_, &z_factor_, &z_inverse_, &dx_, &dz_, &dual_residual_, &left_, &right_}) {
      *matrix = Dense<T>(n_, n_);
    }
    const auto cost_end = std::partition_point(
        entries_.begin(), entries_.end(), [](const BlockEntry& entry) { return entry.row == kConstant; });
    cost_ = {entries_.begin(), cost_end};
    constraints_ = {cost_end, entries_.end()};
    matrices_ = constraint_spans(block);
  }

  [[nodiscard]] int degree() const override { return n_; }

  void clear_point() override {
    clear(x_);
    clear(z_);
  }

  void add_identity(double primal, double slack) override {
    for (int i = 0; i < n_; ++i) {
      x_(i, i) += T(primal);
      z_(i, i) += T(slack);
    }
  }

  void load(const Point& point, const std::vector<T>& y) override {
    const SymmetricMatrix& factor = point.matrices[index_];
    Dense<T> columns(n_, factor.columns);
    for (int i = 0; i < n_; ++i) {
      for (int k = 0; k < factor.columns; ++k) columns(i, k) = factor.row(i)[k];
    }
    multiply(columns.view(), columns.view(), Transpose::Yes, x_.view());
    mirror(x_);
    set_slack(y, z_);
  }

  void center(const Centering& centering) override {
    std::vector<double> difference(size_);
    for (std::size_t k = 0; k < size_; ++k) {
      difference[k] =
          to_double(x_.values[k]) / centering.primal_scale - to_double(z_.values[k]) / centering.slack_scale;
    }
    const Eigenpairs pairs = lowest_eigenpairs(std::move(difference), n_, n_);
    for (Dense<T>* matrix : {&x_, &z_}) {
      for (int k = 0; k < n_; ++k) {
        const double root =
            std::sqrt(matrix == &x_ ? centering.primal(pairs.values[k]) : centering.slack(pairs.values[k]));
        for (int i = 0; i < n_; ++i) left_(i, k) = root * pairs.vectors[static_cast<std::size_t>(k) * n_ + i];
      }
      multiply(left_.view(), left_.view(), Transpose::Yes, matrix->view());
      mirror(*matrix);
    }
  }

  void store(Point& point) const override {
    SymmetricMatrix& factor = point.matrices[index_];
    if (factor.columns != n_) factor = SymmetricMatrix::factor(n_, n_);
    if (!kIsDouble<T>) factor.lows.resize(size_);
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j <= i; ++j) store_number(x_factor_(i, j), factor, i, j);
    }
  }

  bool update_scaling() override {
    x_factor_.values = x_.values;
    z_factor_.values = z_.values;
    return cholesky(x_factor_.view()) && cholesky(z_factor_.view());
  }

  void add_residuals(const std::vector<T>& y, std::vector<T>& residual, Totals<T>& totals) override {
    subtract_product(x_, residual);
    set_slack(y, dual_residual_);
    add_scaled(size_, T(-1.0), z_.values.data(), dual_residual_.values.data());
    for (const BlockEntry& entry : cost_) add_product(totals.cost, T(weight(entry)), x_(entry.i, entry.j));
    for (const BlockEntry& low : lows_) {
      const T term = T(weight(low)) * x_(low.i, low.j);
      if (low.row == kConstant) totals.cost += term;
      if (low.row != kConstant) residual[low.row] -= term;
      dual_residual_(low.j, low.i) = dual_residual_(low.i, low.j) +=
          low.row == kConstant ? T(low.value) : T(-low.value) * y[low.row];
    }
    for (int i = 0; i < n_; ++i) totals.trace += to_double(x_(i, i));
    totals.primal_squares += to_double(inner(x_, x_));
    totals.slack_squares += to_double(inner(z_, z_));
    totals.dual_residual_squares += to_double(inner(dual_residual_, dual_residual_));
  }

  [[nodiscard]] double violation(double known) override {
    // A factorisation is far cheaper than an eigenvalue, and among many blocks it usually decides.
    left_.values = z_.values;
    add_scaled(size_, T(1.0), dual_residual_.values.data(), left_.values.data());
    for (int i = 0; i < n_; ++i) left_(i, i) += T(known);
    if (cholesky(left_.view())) return known;
    if (n_ > kLargestExactViolation) {
      const T* residual = dual_residual_.values.data();
      return std::max(known, std::sqrt(to_double(inner_product(size_, residual, residual))));
    }
    std::vector<double> slack(size_);
    for (std::size_t k = 0; k < size_; ++k) slack[k] = to_double(z_.values[k] + dual_residual_.values[k]);
    return std::max(known, -lowest_eigenvalue(std::move(slack), n_));
  }

  void assemble(const Averages& /*averages*/, LinearSystem<T>& system) override {
    cholesky_inverse(z_factor_.view(), z_inverse_.view(), left_.view());
    add_block_schur(plan_, x_.view(), z_inverse_.view(), scratch_, system.term(term_));
  }

  void scale_dual_residual(double share) override {
    for (T& value : dual_residual_.values) value *= T(share);
  }

  void clear_direction() override {
    clear(dx_);
    clear(dz_);
  }

  void start_direction(double target, bool corrected) override {
    clear(left_);
    if (corrected) add_product_with_slack(dx_, dz_);
    add_product_with_slack(x_, dual_residual_);
    dz_.values = dual_residual_.values;
    clear(dx_);
    add_scaled(size_, T(target), z_inverse_.values.data(), dx_.values.data());
    add_scaled(size_, T(-1.0), x_.values.data(), dx_.values.data());
    subtract_symmetrized();
  }

  /// With Z = L L' and U = L'^-1, the product is symmetrised as L' (X Z) U, and a change D of that takes
  /// U D U' in X.
  void correct_centrality(const StepLengths& trial, const ProductBand& band) override {
    Dense<T> transposed(n_, n_);
    for (int j = 0; j < n_; ++j) {
      for (int i = j; i < n_; ++i) transposed(j, i) = z_factor_(i, j);
    }
    Dense<T> upper(n_, n_);
    multiply(z_inverse_.view(), transposed.view(), Transpose::Yes, upper.view());
    Dense<T> moved = x_;
    add_scaled(size_, T(trial.primal), dx_.values.data(), moved.values.data());
    multiply(transposed.view(), moved.view(), Transpose::No, left_.view());
    moved = z_;
    add_scaled(size_, T(trial.dual), dz_.values.data(), moved.values.data());
    multiply(moved.view(), upper.view(), Transpose::No, right_.view());
    multiply(left_.view(), right_.view(), Transpose::No, moved.view());

    std::vector<double> products = symmetric_part(moved);
    if (has_spectrum_within(products, n_, band)) return;
    const Eigenpairs pairs = lowest_eigenpairs(std::move(products), n_, n_);
    int count = 0;
    for (int k = 0; k < n_; ++k) {
      if (band.correction(pairs.values[k]) != 0)
        std::copy_n(&pairs.vectors[k * (size_ / n_)], n_, &moved(0, count++));
    }
    if (count == 0) return;
    const View<T> vectors = left_.view().part(0, 0, n_, count);
    multiply(upper.view(), moved.view().part(0, 0, n_, count), Transpose::No, vectors);
    clear(right_);
    for (int k = 0, column = 0; column < count; ++k) {
      const double change = band.correction(pairs.values[k]);
      if (change != 0) add_scaled(n_, T(change), vectors.column(column), &right_(0, column));
      if (change != 0) ++column;
    }
    multiply(vectors, right_.view().part(0, 0, n_, count), Transpose::Yes, dx_.view(), 1);
    mirror(dx_);
  }

  void add_to_dual_direction(const std::vector<T>& change) override {
    clear(right_);
    subtract_adjoint(change, right_);
    add_scaled(size_, T(1.0), right_.values.data(), dz_.values.data());
    clear(left_);
    add_product_with_slack(x_, right_);
    subtract_symmetrized();
  }

  void subtract_direction(std::vector<T>& residual) const override { subtract_product(dx_, residual); }

  void save_direction() override {
    saved_dx_ = dx_;
    saved_dz_ = dz_;
  }

  void restore_direction() override {
    std::swap(dx_, saved_dx_);
    std::swap(dz_, saved_dz_);
  }

  void step_length(StepLengths& lengths, bool rough) override {
    lengths.primal = boundary_(x_, x_factor_, dx_, left_, lengths.primal, rough);
    lengths.dual = boundary_(z_, z_factor_, dz_, left_, lengths.dual, rough);
  }

  [[nodiscard]] T complementarity(const StepLengths& lengths) const override {
    if (lengths.primal == 0 && lengths.dual == 0) return inner(x_, z_);
    return inner(x_, z_) + T(lengths.dual) * inner(x_, dz_) +
           T(lengths.primal) * (inner(dx_, z_) + T(lengths.dual) * inner(dx_, dz_));
  }

  void take_step(const StepLengths& lengths) override {
    add_scaled(size_, T(lengths.primal), dx_.values.data(), x_.values.data());
    add_scaled(size_, T(lengths.dual), dz_.values.data(), z_.values.data());
  }

 private:
  static double weight(const BlockEntry& entry) { return entry.i == entry.j ? entry.value : 2 * entry.value; }
  static void clear(Dense<T>& matrix) { std::fill(matrix.values.begin(), matrix.values.end(), T()); }

  [[nodiscard]] T inner(const Dense<T>& a, const Dense<T>& b) const {
    return inner_product(size_, a.values.data(), b.values.data());
  }

  [[nodiscard]] std::vector<double> symmetric_part(const Dense<T>& matrix) const {
    std::vector<double> part;
    part.reserve(size_);
    for (int j = 0; j < n_; ++j) {
      for (int i = 0; i < n_; ++i) part.push_back(to_double(matrix(i, j) + matrix(j, i)) / 2);
    }
    return part;
  }

  void mirror(Dense<T>& matrix) const {
    for (int j = 0; j < n_; ++j) {
      for (int i = 0; i < j; ++i) matrix(i, j) = matrix(j, i);
    }
  }

  // Entries come sorted along rows, so these two work in the upper triangle, where that is contiguous.
  void subtract_product(const Dense<T>& matrix, std::vector<T>& residual) const {
    const auto subtract = [&](std::span<const BlockEntry> own) {
      T sum{};
      run_in_precision<T>([&] {
        for (const BlockEntry& entry : own) add_product(sum, T(weight(entry)), matrix(entry.j, entry.i));
      });
      residual[own.front().row] -= sum;
    };
    // An entry is read out of order, which takes as long as ten flops.
    if (10.0 * static_cast<double>(constraints_.size()) < kThreadedWork) {
      for (const auto own : matrices_) subtract(own);
      return;
    }
#pragma omp parallel for schedule(dynamic, 16)
    for (const auto own : matrices_) subtract(own);
  }

  void subtract_adjoint(const std::vector<T>& y, Dense<T>& matrix) {
    run_in_precision<T>([&] {
      for (const BlockEntry& entry : constraints_)
        add_product(matrix(entry.j, entry.i), T(-entry.value), y[entry.row]);
    });
    for (const auto [i, j] : plan_.positions) matrix(i, j) = matrix(j, i);
  }

  void set_slack(const std::vector<T>& y, Dense<T>& slack) {
    clear(slack);
    for (const BlockEntry& entry : cost_) slack(entry.i, entry.j) = slack(entry.j, entry.i) = entry.value;
    subtract_adjoint(y, slack);
  }

  /// left_ += dense * slack, where `slack` is often as sparse as the data.
  void add_product_with_slack(Dense<T>& dense, Dense<T>& slack) {
    const auto nonzero = [](const T& value) { return to_double(value) != 0; };
    const auto count = static_cast<double>(std::count_if(slack.values.begin(), slack.values.end(), nonzero));
    if (count > kSparseProductShare * static_cast<double>(size_)) {
      return multiply(dense.view(), slack.view(), Transpose::No, left_.view(), 1);
    }
    const auto add_column = [&](int j) {
      for (int i = 0; i < n_; ++i) {
        if (nonzero(slack(i, j))) add_scaled(n_, slack(i, j), &dense(0, i), &left_(0, j));
      }
    };
    // Even an idle parallel region costs a small block a system call.
    if (count * n_ < kThreadedWork) {
      for (int j = 0; j < n_; ++j) add_column(j);
      return;
    }
#pragma omp parallel for schedule(static)
    for (int j = 0; j < n_; ++j) add_column(j);
  }

  /// dX -= sym(left_ Z^-1)
  void subtract_symmetrized() {
    multiply(left_.view(), z_inverse_.view(), Transpose::No, right_.view());
    for (int j = 0; j < n_; ++j) {
      for (int i = j; i < n_; ++i) dx_(j, i) = dx_(i, j) -= T(0.5) * (right_(i, j) + right_(j, i));
    }
  }

  std::span<const BlockEntry> entries_, lows_, cost_, constraints_;
  std::vector<std::span<const BlockEntry>> matrices_;
  int index_;
  int term_;
  int n_;
  std::size_t size_;
  BlockSchurPlan plan_;
  std::vector<SchurScratch<T>>& scratch_;
  BoundaryStep boundary_;
  Dense<T> x_, z_, x_factor_, z_factor_, z_inverse_, dx_, dz_, dual_residual_, left_, right_;
  Dense<T> saved_dx_, saved_dz_;
};

}  // namespace

template <class T>
std::unique_ptr<BarrierCone<T>> make_psd_cone(const PsdBlock& block, int index, int term,
                                              std::vector<SchurScratch<T>>& scratch) {
  return std::make_unique<PsdCone<T>>(block, index, term, scratch);
}

template std::unique_ptr<BarrierCone<double>> make_psd_cone(const PsdBlock&, int, int,
                                                            std::vector<SchurScratch<double>>&);
template std::unique_ptr<BarrierCone<Extended>> make_psd_cone(const PsdBlock&, int, int,
                                                              std::vector<SchurScratch<Extended>>&);

}  // namespace bala
