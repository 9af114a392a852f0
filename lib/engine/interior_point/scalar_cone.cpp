#include "lib/engine/interior_point/scalar_cone.hpp"

#include <numeric>

namespace bala {
namespace {

/// A column that fills this share of the Schur matrix's order is multiplied densely, a panel at a time.
constexpr double kDenseColumnShare = 0.15;
constexpr int kDensePanelWidth = 128;

}  // namespace

template <class T>
ScalarCone<T>::ScalarCone(int first, int size, const std::vector<ScalarEntry>& entries)
    : size_(size),
      x_(size),
      z_(size),
      dx_(size),
      dz_(size),
      dual_residual_(size),
      work_(size),
      first_(first),
      cost_(size),
      starts_(size + 1) {
  for (const ScalarEntry& entry : entries) {
    const int column = entry.column - first;
    if (entry.row == kConstant) {
      cost_[column] = entry.value;
      continue;
    }
    if (rows_.empty() || rows_.back() != entry.row) rows_.push_back(entry.row);
    entries_.push_back({static_cast<int>(rows_.size()) - 1, column, entry.value});
    ++starts_[column + 1];
  }
  std::stable_sort(entries_.begin(), entries_.end(),
                   [](const auto& a, const auto& b) { return a.column < b.column; });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  row_values_.resize(rows_.size());
}

template <class T>
void ScalarCone<T>::subtract_adjoint(const std::vector<T>& y, std::vector<T>& target) const {
  for (const ScalarEntry& entry : entries_)
    add_product(target[entry.column], T(-entry.value), y[rows_[entry.row]]);
}

template <class T>
void ScalarCone<T>::subtract_product(const std::vector<T>& v, std::vector<T>& residual) const {
  for (const ScalarEntry& entry : entries_)
    add_product(residual[rows_[entry.row]], T(-entry.value), v[entry.column]);
}

template <class T>
void ScalarCone<T>::start_from(const Point& point, const std::vector<T>& y) {
  std::copy_n(point.scalars.begin() + first_, size_, x_.begin());
  z_ = cost_;
  subtract_adjoint(y, z_);
}

template <class T>
void ScalarCone<T>::write(Point& point) const {
  std::transform(x_.begin(), x_.end(), point.scalars.begin() + first_, to_double<T>);
}

template <class T>
void ScalarCone<T>::measure(const std::vector<T>& y, std::vector<T>& residual, Totals<T>& totals) {
  subtract_product(x_, residual);
  for (int k = 0; k < size_; ++k) dual_residual_[k] = cost_[k] - z_[k];
  subtract_adjoint(y, dual_residual_);
  totals.cost += inner_product(size_, cost_.data(), x_.data());
  totals.trace += trace();
  totals.primal_squares += to_double(inner_product(size_, x_.data(), x_.data()));
  totals.slack_squares += to_double(inner_product(size_, z_.data(), z_.data()));
  totals.dual_residual_squares +=
      to_double(inner_product(size_, dual_residual_.data(), dual_residual_.data()));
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
void ScalarCone<T>::move(const StepLengths& lengths) {
  add_scaled(size_, T(lengths.primal), dx_.data(), x_.data());
  add_scaled(size_, T(lengths.dual), dz_.data(), z_.data());
}

template <class T>
void ScalarCone<T>::add_weighted_columns(const std::vector<T>& weights, SchurMatrix<T>& schur) {
  const double threshold = schur.is_dense() ? kDenseColumnShare * schur.dense().rows + kLanes : HUGE_VAL;
  dense_columns_.clear();
  for (int column = 0; column < size_; ++column) {
    if (static_cast<double>(starts_[column + 1] - starts_[column]) > threshold && size_ >= 4 * kLanes) {
      dense_columns_.push_back(column);
      if (dense_columns_.size() == kDensePanelWidth) add_dense_columns(weights, schur);
      continue;
    }
    for (long k = starts_[column]; k < starts_[column + 1]; ++k) {
      const T weight = weights[column] * T(entries_[k].value);
      for (long l = k; l < starts_[column + 1]; ++l) {
        schur.add(rows_[entries_[l].row], rows_[entries_[k].row], weight * T(entries_[l].value));
      }
    }
  }
  if (!dense_columns_.empty()) add_dense_columns(weights, schur);
}

template <class T>
void ScalarCone<T>::add_dense_columns(const std::vector<T>& weights, SchurMatrix<T>& schur) {
  const int height = schur.dense().rows;
  const auto width = static_cast<int>(dense_columns_.size());
  if (panel_.values.empty()) panel_ = weighted_panel_ = Dense<T>(height, std::min(size_, kDensePanelWidth));
  std::fill(panel_.values.begin(), panel_.values.end(), T());
  std::fill(weighted_panel_.values.begin(), weighted_panel_.values.end(), T());
  for (int j = 0; j < width; ++j) {
    const int column = dense_columns_[j];
    for (long k = starts_[column]; k < starts_[column + 1]; ++k) {
      panel_(rows_[entries_[k].row], j) = entries_[k].value;
      weighted_panel_(rows_[entries_[k].row], j) = weights[column] * T(entries_[k].value);
    }
  }
  for (int start = 0; start < height; start += 2 * kDensePanelWidth) {  // The lower triangle, in strips.
    const int strip = std::min(2 * kDensePanelWidth, height - start);
    multiply(panel_.view().part(start, 0, height - start, width),
             weighted_panel_.view().part(start, 0, strip, width), Transpose::Yes,
             schur.dense().part(start, start, height - start, strip), 1);
  }
  dense_columns_.clear();
}

template <class T>
void ScalarCone<T>::add_outer_product(const T& weight, const std::vector<T>& v, SchurMatrix<T>& schur) {
  std::fill(row_values_.begin(), row_values_.end(), T());
  for (const ScalarEntry& entry : entries_)
    add_product(row_values_[entry.row], T(entry.value), v[entry.column]);
  for (std::size_t k = 0; k < rows_.size(); ++k) {
    const T scaled = weight * row_values_[k];
    for (std::size_t l = k; l < rows_.size(); ++l) schur.add(rows_[l], rows_[k], scaled * row_values_[l]);
  }
}

template class ScalarCone<double>;
template class ScalarCone<Extended>;

}  // namespace bala
