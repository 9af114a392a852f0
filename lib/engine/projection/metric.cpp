#include "lib/engine/projection/metric.hpp"

#include <algorithm>
#include <cmath>

#include "lib/engine/projection/knob.hpp"

namespace bala {

void rescale(ScaledProblem& problem, SplitPoint& point, const std::vector<double>& factors) {
  std::vector<double> scales = problem.scales();
  for (std::size_t k = 0; k < scales.size(); ++k) {
    const double z = point.z(k) * factors[k];
    scales[k] *= factors[k];
    point.x[k] /= factors[k];
    point.w[k] = point.x[k] - z;
  }
  point.sigma = 1;
  problem.set_scales(std::move(scales));
}

// Factors toward a shape, with geometric mean one on the blocks.
std::vector<double> balancing_factors(const ScaledProblem& problem, const SplitPoint& point) {
  static const double soft = knob("SOFT", 0.1), lsoft = knob("LSOFT", 0.1), power = knob("PW", 0.5), lpower = knob("LPW", 0.5), bpower = knob("BPW", 0.5);
  const FlatLayout& layout = problem.layout;
  const std::vector<double>& s = problem.scales();
  std::vector<double> target(layout.size, 1);
  // Unscaled sizes.
  const auto X = [&](int k) { return point.x[k] * s[k]; };
  const auto Z = [&](int k) { return point.z(k) / s[k]; };
  double tx = 0, tz = 0;
  for (int k = 0; k < layout.size; ++k) tx += X(k) * X(k), tz += Z(k) * Z(k);
  tx = std::sqrt(tx), tz = std::sqrt(tz);
  if (!(tx > 0 && tz > 0)) return target;
  const auto cone_ratio = [&](int first, int size) {
    double x = 0, z = 0;
    for (int k = first; k < first + size; ++k) x += X(k) * X(k), z += Z(k) * Z(k);
    const double floor = soft * std::sqrt(double(size) / layout.size);
    return std::pow((std::sqrt(x) / tx + floor) / (std::sqrt(z) / tz + floor), bpower / 2);
  };
  if (layout.linear > 0) {
    const double base = cone_ratio(0, layout.linear);
    double mx = 1e-300, mz = 1e-300;
    for (int k = 0; k < layout.linear; ++k) mx += X(k) / layout.linear, mz += Z(k) / layout.linear;
    for (int k = 0; k < layout.linear; ++k) target[k] = base * std::pow((X(k) / mx + lsoft) / (Z(k) / mz + lsoft), lpower / 2);
  }
  for (const auto& cone : layout.second_order) std::fill_n(&target[cone.first], cone.order, cone_ratio(cone.first, cone.order));
  for (const auto& block : layout.blocks) {
    const double base = cone_ratio(block.first, block.size());
    double mx = 1e-300, mz = 1e-300;
    for (int i = 0; i < block.order; ++i) mx += X(block.place(i, i)) / block.order, mz += Z(block.place(i, i)) / block.order;
    std::vector<double> d(block.order);
    for (int i = 0; i < block.order; ++i) {
      const int k = block.place(i, i);
      d[i] = std::pow((std::abs(X(k)) / mx + soft) / (std::abs(Z(k)) / mz + soft), power / 4);
      for (int j = 0; j <= i; ++j) target[block.place(i, j)] = base * d[i] * d[j];
    }
  }
  // Keep the ratio of the norms.
  double nx = 0, nz = 0, ox = 0, oz = 0;
  for (int k = 0; k < layout.size; ++k) {
    nx += std::pow(X(k) / target[k], 2), nz += std::pow(Z(k) * target[k], 2);
    ox += std::pow(point.x[k], 2), oz += std::pow(point.z(k), 2);
  }
  const double level = std::pow(nx / nz * oz / ox, 0.25);
  for (int k = 0; k < layout.size; ++k) target[k] *= level / s[k];
  return target;
}

}  // namespace bala
