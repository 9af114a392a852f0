#include "lib/cones/scale.hpp"

#include <cmath>

namespace bala {

Scale Scale::inverse(double times) const {
  Scale inverted = *this;
  for (double& factor : inverted.scalars) factor = times / factor;
  const double root = std::sqrt(times);
  for (std::vector<double>& factors : inverted.matrices) {
    for (double& factor : factors) factor = root / factor;
  }
  return inverted;
}

void Scale::multiply(const Scale& other) {
  for (std::size_t k = 0; k < scalars.size(); ++k) scalars[k] *= other.scalars[k];
  for (std::size_t k = 0; k < matrices.size(); ++k) {
    for (std::size_t i = 0; i < matrices[k].size(); ++i) matrices[k][i] *= other.matrices[k][i];
  }
}

void Scale::apply(Point& point) const {
  for (std::vector<double>* parts : {&point.scalars, &point.lows}) {
    for (std::size_t k = 0; k < parts->size(); ++k) (*parts)[k] *= scalars[k];
  }
  for (std::size_t k = 0; k < point.matrices.size(); ++k) {
    SymmetricMatrix& matrix = point.matrices[k];
    const std::vector<double>& factors = matrices[k];
    for (std::vector<double>* parts : {&matrix.values, &matrix.lows}) {
      double* number = parts->data();
      for (int i = 0; i < matrix.order && !parts->empty(); ++i) {
        for (int j = 0; j < matrix.columns; ++j) *number++ *= factors[i] * (matrix.factored ? 1 : factors[j]);
      }
    }
  }
}

Axes::Axes(const Space& space, int first) : first_(first) {
  int next = first;
  scalars_.reserve(space.scalars());
  for (const Cone& cone : space.cones) next = geometry(cone.kind).append_axes(cone, next, scalars_);
  starts_.push_back(next);
  for (const int order : space.matrix_orders) starts_.push_back(starts_.back() + order);
}

Scale Axes::scale(const std::vector<double>& factors) const {
  Scale scale;
  scale.scalars.reserve(scalars_.size());
  for (const auto& [i, j] : scalars_) scale.scalars.push_back(factors[i] * factors[j]);
  for (std::size_t k = 0; k + 1 < starts_.size(); ++k)
    scale.matrices.emplace_back(factors.begin() + starts_[k], factors.begin() + starts_[k + 1]);
  return scale;
}

}  // namespace bala
