#pragma once

#include <vector>

#include "lib/methods/interior_point/cone.hpp"

namespace bala {

/// What runs of cones and of free scalars have in common: X is a vector,
/// and A a range of sparse columns.
template <class T>
class ScalarCone : public BarrierCone<T> {
 public:
  ScalarCone(const ScalarColumns& columns, int first, int size);

  void clear_point() final;
  void load(const Point& point, const std::vector<T>& y) override;
  void store(Point& point) const override;
  void add_residuals(const std::vector<T>& y, std::vector<T>& residual, Totals<T>& totals) override;
  void scale_dual_residual(double share) final;
  void clear_direction() final;
  void subtract_direction(std::vector<T>& residual) const final;
  [[nodiscard]] T complementarity(const StepLengths& lengths) const final;
  void save_direction() final;
  void restore_direction() final;
  void take_step(const StepLengths& lengths) final;

 protected:
  [[nodiscard]] virtual double trace() const = 0;

  /// work_ = -A*y
  void form_negated_adjoint(const std::vector<T>& y);
  /// Gives the system weight a a' as a term, where a is the cone's column k.
  void add_column(int k, int term, const T& weight, LinearSystem<T>& system);

  const ScalarColumns& columns_;
  int first_;
  int size_;
  const long* starts_;  ///< Of the cone's own columns.
  std::vector<T> x_, z_, dx_, dz_, dual_residual_, work_;

 private:
  void subtract_product(const std::vector<T>& v, std::vector<T>& residual) const;

  std::vector<T> saved_dx_, saved_dz_, column_;
};

}  // namespace bala
