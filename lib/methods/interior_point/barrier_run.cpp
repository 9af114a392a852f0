#include "lib/cones/cone.hpp"
#include "lib/methods/interior_point/scalar_cone.hpp"

namespace bala {
namespace {

/// Consecutive cones of scalars, of any kinds. It joins each one's Barrier to the columns of A.
template <class T>
class BarrierRun final : public ScalarCone<T> {
 public:
  BarrierRun(const NormalPattern& pattern, const ConeRun& run)
      : ScalarCone<T>(pattern.columns, run.first_column, run.columns), pattern_(pattern), other_(size_) {
    members_.reserve(run.cones.size());
    identity_.resize(size_);
    central_.resize(size_);
    int first = 0;
    for (const Cone& cone : run.cones) {
      const Geometry& own = geometry(cone.kind);
      const int last_term = run.last_terms.empty() ? first_ + size_ : run.last_terms[members_.size()];
      members_.push_back({own.make_barrier(cone, T()), first, cone.size, last_term});
      own.write_identity(cone, std::span(identity_).subspan(first, cone.size));
      const double scale = own.central_scale(cone);
      for (int k = first; k < first + cone.size; ++k) central_[k] = scale * identity_[k];
      degree_ += own.degree(cone);
      first += cone.size;
    }
  }

  [[nodiscard]] int degree() const override { return degree_; }

  void add_identity(double primal, double slack) override {
    for (int k = 0; k < size_; ++k) {
      x_[k] += T(primal * central_[k]);
      z_[k] += T(slack * central_[k]);
    }
  }

  void center(const Centering& centering) override {
    for (const Member& cone : members_) cone.barrier->center(centering, &x_[cone.first], &z_[cone.first]);
  }

  bool update_scaling() override {
    return std::ranges::all_of(
        members_, [&](const Member& cone) { return cone.barrier->update(&x_[cone.first], &z_[cone.first]); });
  }

  [[nodiscard]] double violation(double known) override {
    for (int k = 0; k < size_; ++k) work_[k] = z_[k] + dual_residual_[k];
    for (const Member& cone : members_) known = std::max(known, cone.barrier->violation(&work_[cone.first]));
    return known;
  }

  void assemble(const Averages& /*averages*/, LinearSystem<T>& system) override {
    for (const Member& cone : members_) {
      cone.barrier->write_scaling(terms_);
      for (int k = 0; k < std::ssize(terms_.diagonal); ++k)
        this->add_column(cone.first + k, cone.last_term - cone.size + k, terms_.diagonal[k], system);
      if (!terms_.weights.empty()) add_outer_products(cone, system);
    }
  }

  void start_direction(double target, bool corrected) override {
    for (const auto& [barrier, first, size, term] : members_) {
      barrier->aim(&x_[first], target, corrected, &dx_[first], &dz_[first]);
      barrier->subtract_scaled(&dual_residual_[first], &dx_[first]);
    }
    dz_ = dual_residual_;
  }

  void correct_centrality(const StepLengths& trial, const ProductBand& band) override {
    for (int k = 0; k < size_; ++k) {
      work_[k] = x_[k] + T(trial.primal) * dx_[k];
      other_[k] = z_[k] + T(trial.dual) * dz_[k];
    }
    for (const auto& [barrier, first, size, term] : members_)
      barrier->correct_centrality(&work_[first], &other_[first], band, &dx_[first]);
  }

  void add_to_dual_direction(const std::vector<T>& change) override {
    this->form_negated_adjoint(change);
    add_scaled(size_, T(1.0), work_.data(), dz_.data());
    for (const Member& cone : members_) cone.barrier->subtract_scaled(&work_[cone.first], &dx_[cone.first]);
  }

  void step_length(StepLengths& lengths, bool /*rough*/) override {
    for (const auto& [barrier, first, size, term] : members_)
      barrier->shorten(lengths, &x_[first], &dx_[first], &z_[first], &dz_[first]);
  }

 private:
  using Base = ScalarCone<T>;
  using Base::first_, Base::size_, Base::starts_, Base::x_, Base::z_, Base::dx_, Base::dz_,
      Base::dual_residual_, Base::work_;

  struct Member {
    std::unique_ptr<Barrier<T>> barrier;
    int first;  ///< Among the scalars of the run.
    int size;
    int last_term;  ///< The one for its outer products. Those of a diagonal come just before it.
  };

  [[nodiscard]] double trace() const override {
    double sum = 0;
    for (int k = 0; k < size_; ++k) sum += identity_[k] * to_double(x_[k]);
    return sum;
  }

  /// Gives the system the products of A with the scaling's vectors. As a sum of squares, rounding cannot make
  /// a small cone's term indefinite.
  void add_outer_products(const Member& cone, LinearSystem<T>& system) {
    const long rows = pattern_.terms.size(cone.last_term);
    const long rank = std::ssize(terms_.weights);
    images_.assign(rank * rows, T());
    for (int k = 0; k < cone.size; ++k) {
      for (long e = starts_[cone.first + k]; e < starts_[cone.first + k + 1]; ++e) {
        const T value(pattern_.columns.values[e]);
        for (long part = 0; part < rank; ++part)
          add_product(images_[part * rows + pattern_.slots[e]], terms_.vectors[part * cone.size + k], value);
      }
    }
    system.add_outer_products(cone.last_term, terms_.weights.data(), images_.data());
  }

  const NormalPattern& pattern_;
  std::vector<Member> members_;
  int degree_ = 0;
  std::vector<double> identity_, central_;
  ScalingTerms<T> terms_;
  std::vector<T> images_, other_;
};

}  // namespace

template <class T>
std::unique_ptr<BarrierCone<T>> make_barrier_run(const NormalPattern& pattern, const ConeRun& run) {
  return std::make_unique<BarrierRun<T>>(pattern, run);
}

template std::unique_ptr<BarrierCone<double>> make_barrier_run(const NormalPattern&, const ConeRun&);
template std::unique_ptr<BarrierCone<Extended>> make_barrier_run(const NormalPattern&, const ConeRun&);

}  // namespace bala
