#include "lib/methods/interior_point/chordal/completion_cone.hpp"

#include <tuple>
#include <utility>

#include "lib/methods/interior_point/boundary_step.hpp"
#include "lib/methods/interior_point/chordal/chordal_inverse.hpp"

namespace bala {
namespace {

PsdBlock renumbered(PsdBlock block, const std::vector<int>& places) {
  for (BlockEntry& entry : block.entries)
    std::tie(entry.j, entry.i) = std::minmax(places[entry.i], places[entry.j]);
  std::ranges::sort(block.entries, {},
                    [](const BlockEntry& entry) { return std::tuple(entry.row, entry.i, entry.j); });
  return block;
}

/// X, Z^-1 and dX are shared matrices. Z, dZ and the dual residual are summed, with every entry at home.
class CompletionCone final : public BarrierCone<double> {
 public:
  CompletionCone(const PsdBlock& block, const CliqueTree& tree, int index, int term,
                 std::vector<SchurScratch<double>>& scratch)
      : tree_(tree),
        index_(index),
        term_(term),
        places_(dense_places(tree)),
        plan_(renumbered(block, places_), false),
        scratch_(scratch),
        dense_x_(block.order, block.order),
        dense_z_inverse_(block.order, block.order) {
    for (const auto& [row, i, j, value] : block.entries)
      (row == kConstant ? cost_ : constraints_)
          .push_back({z_.offset(i, j), z_.offset(j, i), i == j ? value / 2 : value, row});
  }

  [[nodiscard]] int degree() const override { return tree_.order(); }

  void clear_point() override {
    clear(x_.entries);
    clear(z_);
  }

  void add_identity(double primal, double slack) override {
    x_.entries.shift_shared(primal);
    z_.shift(slack);
  }

  void load(const Point& point, const std::vector<double>& y) override {
    unpack(point.matrices[index_], x_.entries);
    set_slack(y, z_);
  }

  /// Splitting X - Z by its eigenvalues would fill both in, so each is shifted instead.
  void center(const Centering& centering) override {
    add_identity(centering.primal(0), centering.slack(0) + 2 * least_definite_shift(z_, trial_));
  }

  void store(Point& point) const override { pack(x_.entries, point.matrices[index_]); }

  bool update_scaling() override {
    trial_.values = z_.values;
    if (!factor_fronts(trial_) || !x_.complete()) return false;
    z_inverse_.invert(trial_);
    return true;
  }

  void add_residuals(const std::vector<double>& y, std::vector<double>& residual,
                     Totals<double>& totals) override {
    subtract_product(x_.entries, residual);
    set_slack(y, dual_residual_);
    add(-1, z_, dual_residual_);
    for (const Entry& entry : cost_) totals.cost += 2 * entry.value * x_.entries.values[entry.place];
    for (int k = 0; k < tree_.size(); ++k) {
      for (int a = 0; a < tree_[k].own; ++a) totals.trace += x_.entries[k](a, a);
    }
    totals.primal_squares += x_.entries.squared_norm();
    totals.slack_squares += z_.squared_norm();
    totals.dual_residual_squares += dual_residual_.squared_norm();
  }

  [[nodiscard]] double violation(double known) override {
    CliqueMatrix slack = z_;
    add(1, dual_residual_, slack);
    return std::max(known, least_definite_shift(slack, trial_));
  }

  void assemble(const Averages& /*averages*/, LinearSystem<double>& system) override {
    x_.write_dense(places_, dense_x_.view());
    z_inverse_.write_dense(places_, dense_z_inverse_.view());
    add_block_schur(plan_, dense_x_.view(), dense_z_inverse_.view(), scratch_, system.term(term_));
  }

  void scale_dual_residual(double share) override {
    for (double& value : dual_residual_.values) value *= share;
  }

  void clear_direction() override {
    clear(dx_);
    clear(dz_);
  }

  /// With Y = Z^-1, the predictor is dX = -X - sym(X D Y) for its dZ = D. So Mehrotra's term -sym(dX D Y) is
  /// sym(X D Y) + sym(X D Y D Y) / 2 + Y D X D Y / 2, whether or not dX is known off the pattern.
  void start_direction(double target, bool corrected) override {
    clear(dx_);
    add(target, z_inverse_.entries, dx_);
    add(-1, x_.entries, dx_);
    clear(product_.matrix);
    if (corrected) {
      add(2, dz_, product_.matrix);
      add(-2, dual_residual_, product_.matrix);
      mixed_.matrix.values = plain_.matrix.values = dz_.values;
      multiply_twice(x_, z_inverse_, mixed_, plain_, product_, inner_);
      add(1, inner_.matrix, product_.matrix);
      add_symmetrized(0.5, product_.matrix);
    } else {
      add(1, dual_residual_, product_.matrix);
      product_.multiply(x_, z_inverse_);
      add_symmetrized(-1, product_.matrix);
    }
    dz_.values = dual_residual_.values;
  }

  /// The eigenvalues of X Z are out of reach, so only the other cones are corrected.
  void correct_centrality(const StepLengths& /*trial*/, const ProductBand& /*band*/) override {}

  void add_to_dual_direction(const std::vector<double>& change) override {
    clear(product_.matrix);
    subtract_adjoint(change, product_.matrix);
    add(1, product_.matrix, dz_);
    product_.multiply(x_, z_inverse_);
    add_symmetrized(-1, product_.matrix);
  }

  void subtract_direction(std::vector<double>& residual) const override { subtract_product(dx_, residual); }

  void save_direction() override {
    saved_dx_ = dx_.values;
    saved_dz_ = dz_.values;
  }

  void restore_direction() override {
    dx_.values.swap(saved_dx_);
    dz_.values.swap(saved_dz_);
  }

  void step_length(StepLengths& lengths, bool rough) override {
    for (int k = 0; k < tree_.size(); ++k) {
      const View<double> square = trial_[k];
      const std::size_t count = static_cast<std::size_t>(square.rows) * square.rows;
      lengths.primal = bisect_step(lengths.primal, rough, [&](double step) {
        copy(x_.entries[k], square);
        add_scaled(count, step, dx_[k].data, square.data);
        return cholesky(square);
      });
    }
    lengths.dual = bisect_step(lengths.dual, rough, [&](double step) {
      trial_.values = z_.values;
      add(step, dz_, trial_);
      return factor_fronts(trial_);
    });
  }

  [[nodiscard]] double complementarity(const StepLengths& lengths) const override {
    if (lengths.primal == 0 && lengths.dual == 0) return inner(x_.entries, z_);
    return inner(x_.entries, z_) + lengths.dual * inner(x_.entries, dz_) +
           lengths.primal * (inner(dx_, z_) + lengths.dual * inner(dx_, dz_));
  }

  void take_step(const StepLengths& lengths) override {
    add(lengths.primal, dx_, x_.entries);
    add(lengths.dual, dz_, z_);
    for (int k = tree_.size() - 1; k >= 0; --k)
      x_.entries.copy_from_parent(k);  // Rounding must not part them.
  }

 private:
  /// An entry of the data and its mirror among a CliqueMatrix's values. One on the diagonal is halved.
  struct Entry {
    long place;
    long mirror;
    double value;
    int row;
  };

  static void clear(CliqueMatrix& matrix) { std::ranges::fill(matrix.values, 0.0); }
  static void add(double scale, const CliqueMatrix& from, CliqueMatrix& to) {
    add_scaled(from.values.size(), scale, from.values.data(), to.values.data());
  }
  static double inner(const CliqueMatrix& shared, const CliqueMatrix& summed) {
    return inner_product(shared.values.size(), shared.values.data(), summed.values.data());
  }

  /// dX += scale sym(product)
  void add_symmetrized(double scale, const CliqueMatrix& product) {
    for (int k = 0; k < tree_.size(); ++k) {
      const View<double> from = product[k];
      const View<double> to = dx_[k];
      for (int b = 0; b < tree_[k].own; ++b) {
        for (int a = b; a < to.rows; ++a) to(b, a) = to(a, b) += scale / 2 * (from(a, b) + from(b, a));
      }
    }
    for (int k = tree_.size() - 1; k >= 0; --k) dx_.copy_from_parent(k);
  }

  void subtract_product(const CliqueMatrix& shared, std::vector<double>& residual) const {
    for (auto entry = constraints_.begin(); entry != constraints_.end();) {
      const int row = entry->row;
      double sum = 0;
      for (; entry != constraints_.end() && entry->row == row; ++entry)
        sum += entry->value * shared.values[entry->place];
      residual[row] -= 2 * sum;
    }
  }

  static void add_entry(const Entry& entry, double scale, CliqueMatrix& summed) {
    summed.values[entry.place] += scale * entry.value;
    summed.values[entry.mirror] += scale * entry.value;
  }

  void subtract_adjoint(const std::vector<double>& y, CliqueMatrix& summed) const {
    for (const Entry& entry : constraints_) add_entry(entry, -y[entry.row], summed);
  }

  void set_slack(const std::vector<double>& y, CliqueMatrix& slack) const {
    clear(slack);
    for (const Entry& entry : cost_) add_entry(entry, 1, slack);
    subtract_adjoint(y, slack);
  }

  const CliqueTree& tree_;
  int index_;
  int term_;
  std::vector<int> places_;
  BlockSchurPlan plan_;
  std::vector<SchurScratch<double>>& scratch_;
  Dense<double> dense_x_, dense_z_inverse_;
  std::vector<Entry> cost_, constraints_;
  ChordalInverse x_{tree_}, z_inverse_{tree_};
  CliqueMatrix z_{tree_}, dx_{tree_}, dz_{tree_}, dual_residual_{tree_};
  mutable CliqueMatrix trial_{tree_};
  Sandwich product_{tree_}, mixed_{tree_}, plain_{tree_}, inner_{tree_};
  Buffer<double> saved_dx_, saved_dz_;
};

}  // namespace

std::unique_ptr<BarrierCone<double>> make_completion_cone(const PsdBlock& block, const CliqueTree& tree,
                                                          int index, int term,
                                                          std::vector<SchurScratch<double>>& scratch) {
  return std::make_unique<CompletionCone>(block, tree, index, term, scratch);
}

void pack(const CliqueMatrix& matrix, SymmetricMatrix& packed) {
  packed.order = static_cast<int>(matrix.values.size());
  packed.columns = 1;
  packed.values.assign(matrix.values.begin(), matrix.values.end());
}

void unpack(const SymmetricMatrix& packed, CliqueMatrix& matrix) {
  std::ranges::copy(packed.values, matrix.values.begin());
}

}  // namespace bala
