#include "lib/methods/interior_point/scalar_cone.hpp"

namespace bala {

template <class T>
ScalarCone<T>::ScalarCone(const ScalarColumns& columns, int first, int size)
    : columns_(columns),
      first_(first),
      size_(size),
      starts_(columns.starts.data() + first),
      x_(size),
      z_(size),
      dx_(size),
      dz_(size),
      dual_residual_(size),
      work_(size) {}

template <class T>
void ScalarCone<T>::form_negated_adjoint(const std::vector<T>& y) {
  run_in_precision<T>([&] {
    for (int k = 0; k < size_; ++k) {
      T sum{};
      for (long e = starts_[k]; e < starts_[k + 1]; ++e)
        add_product(sum, T(columns_.values[e]), y[columns_.rows[e]]);
      work_[k] = -sum;
    }
  });
}

template <class T>
void ScalarCone<T>::subtract_product(const std::vector<T>& v, std::vector<T>& residual) const {
  run_in_precision<T>([&] {
    for (int k = 0; k < size_; ++k) {
      const T weight = -v[k];
      for (long e = starts_[k]; e < starts_[k + 1]; ++e)
        add_product(residual[columns_.rows[e]], T(columns_.values[e]), weight);
    }
  });
}

template <class T>
void ScalarCone<T>::add_column(int k, int term, const T& weight, LinearSystem<T>& system) {
  const double* values = columns_.values.data();
  if constexpr (kIsDouble<T>) {
    system.add_outer_products(term, &weight, values + starts_[k]);
  } else {
    column_.assign(values + starts_[k], values + starts_[k + 1]);
    system.add_outer_products(term, &weight, column_.data());
  }
}

template <class T>
void ScalarCone<T>::clear_point() {
  x_.assign(size_, T());
  z_.assign(size_, T());
}

template <class T>
void ScalarCone<T>::load(const Point& point, const std::vector<T>& y) {
  form_negated_adjoint(y);
  for (int k = 0; k < size_; ++k) {
    x_[k] = point.scalars[columns_.scalars[first_ + k]];
    z_[k] = T(columns_.costs[first_ + k]) + work_[k];
  }
}

template <class T>
void ScalarCone<T>::store(Point& point) const {
  for (int k = 0; k < size_; ++k) store_parts(x_[k], point.scalars, point.lows, columns_.scalars[first_ + k]);
}

template <class T>
void ScalarCone<T>::add_residuals(const std::vector<T>& y, std::vector<T>& residual, Totals<T>& totals) {
  subtract_product(x_, residual);
  form_negated_adjoint(y);
  for (int k = 0; k < size_; ++k) {
    const T cost(columns_.costs[first_ + k]);
    dual_residual_[k] = cost + work_[k] - z_[k];
    add_product(totals.cost, cost, x_[k]);
  }
  auto low = std::ranges::lower_bound(columns_.lows, first_, {}, &ScalarEntry::column);
  for (; low != columns_.lows.end() && low->column < first_ + size_; ++low) {
    const T term = T(low->value) * x_[low->column - first_];
    if (low->row == kConstant) totals.cost += term;
    if (low->row != kConstant) residual[low->row] -= term;
    dual_residual_[low->column - first_] +=
        low->row == kConstant ? T(low->value) : T(-low->value) * y[low->row];
  }
  totals.trace += trace();
  totals.primal_squares += to_double(inner_product(size_, x_.data(), x_.data()));
  totals.slack_squares += to_double(inner_product(size_, z_.data(), z_.data()));
  totals.dual_residual_squares +=
      to_double(inner_product(size_, dual_residual_.data(), dual_residual_.data()));
}

template <class T>
void ScalarCone<T>::scale_dual_residual(double share) {
  for (T& value : dual_residual_) value *= T(share);
}

template <class T>
void ScalarCone<T>::clear_direction() {
  dx_.assign(size_, T());
  dz_.assign(size_, T());
}

template <class T>
void ScalarCone<T>::subtract_direction(std::vector<T>& residual) const {
  subtract_product(dx_, residual);
}

template <class T>
T ScalarCone<T>::complementarity(const StepLengths& lengths) const {
  T sum{};
  for (int k = 0; k < size_; ++k)
    add_product(sum, x_[k] + T(lengths.primal) * dx_[k], z_[k] + T(lengths.dual) * dz_[k]);
  return sum;
}

template <class T>
void ScalarCone<T>::save_direction() {
  saved_dx_ = dx_;
  saved_dz_ = dz_;
}

template <class T>
void ScalarCone<T>::restore_direction() {
  dx_.swap(saved_dx_);
  dz_.swap(saved_dz_);
}

template <class T>
void ScalarCone<T>::take_step(const StepLengths& lengths) {
  add_scaled(size_, T(lengths.primal), dx_.data(), x_.data());
  add_scaled(size_, T(lengths.dual), dz_.data(), z_.data());
}

template class ScalarCone<double>;
template class ScalarCone<Extended>;

}  // namespace bala
