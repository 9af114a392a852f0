#include "lib/methods/interior_point/least_squares_start.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/linalg/vector.hpp"
#include "lib/methods/interior_point/cone.hpp"

namespace bala {
namespace {

/// The least norm of each shift, beside that of b or of the cost. Steps are short from an x that is smaller
/// than the solution, and the x of least norm may need no shift at all. The slack's floor only keeps it from
/// vanishing.
constexpr double kLeastPrimalShift = 10;
constexpr double kLeastSlackShift = 1e-2;

std::vector<double> adjoint_of(const ScalarColumns& columns, const std::vector<double>& y) {
  std::vector<double> result(columns.count());
  for (int k = 0; k < columns.count(); ++k) {
    for (long e = columns.starts[k]; e < columns.starts[k + 1]; ++e)
      result[k] += columns.values[e] * y[columns.rows[e]];
  }
  return result;
}

/// The sum and the least of a vector's eigenvalues in the cones.
struct ConeSpectrum {
  ConeSpectrum(const StandardForm& form, const ScalarColumns& columns, const std::vector<double>& values) {
    const auto add_cone = [&](const double* head, int size) {
      const double unit = std::sqrt(barrier_weight(size));
      const double radius = std::sqrt(std::inner_product(head + 1, head + size, head + 1, 0.0));
      degree += barrier_weight(size);
      trace += unit * *head;
      lowest = std::min(lowest, (*head - radius) / unit);
      return head + size;
    };
    const double* next = values.data();
    for (int k = 0; k < columns.nonnegative; ++k) next = add_cone(next, 1);
    next += columns.free;
    for (const Cone& cone : form.cones) next = add_cone(next, cone.size);
  }

  double degree = 0;
  double trace = 0;
  double lowest = 0;
};

}  // namespace

LeastSquaresStart::LeastSquaresStart(const StandardForm& form, const ScalarColumns& columns,
                                     double free_weight,
                                     const std::function<void(std::vector<double>&)>& solve) {
  const auto is_free = [&](int k) {
    return k >= columns.nonnegative && k < columns.nonnegative + columns.free;
  };
  std::vector<double> multipliers = form.b;
  solve(multipliers);
  std::vector<double> x = adjoint_of(columns, multipliers);
  iterate.y.resize(form.rows());
  for (int k = 0; k < columns.count(); ++k) {
    const double weighted = (is_free(k) ? free_weight : 1) * columns.costs[k];
    for (long e = columns.starts[k]; e < columns.starts[k + 1]; ++e)
      iterate.y[columns.rows[e]] += weighted * columns.values[e];
  }
  solve(iterate.y);
  std::vector<double> z = adjoint_of(columns, iterate.y);
  iterate.x.scalars.resize(form.scalars());
  for (int k = 0; k < columns.count(); ++k) {
    iterate.x.scalars[columns.scalars[k]] = (is_free(k) ? free_weight : 1) * x[k];
    z[k] = is_free(k) ? 0 : columns.costs[k] - z[k];
  }

  const ConeSpectrum of_x(form, columns, x);
  const ConeSpectrum of_z(form, columns, z);
  const double degree = of_x.degree;
  const auto inside = [&](const ConeSpectrum& spectrum, double least, double scale) {
    return std::max(-1.5 * spectrum.lowest, least * (scale > 0 ? scale : 1) / std::sqrt(degree));
  };
  primal_shift = inside(of_x, kLeastPrimalShift, norm(form.b));
  slack_shift = inside(of_z, kLeastSlackShift, norm(columns.costs));
  // A second shift evens out the products x z.
  const double x_trace = of_x.trace + degree * primal_shift;
  const double z_trace = of_z.trace + degree * slack_shift;
  const double product = dot(x, z) + primal_shift * z_trace + slack_shift * of_x.trace;
  primal_shift += product / (2 * z_trace);
  slack_shift += product / (2 * x_trace);
}

}  // namespace bala
