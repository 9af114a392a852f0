#include "lib/methods/interior_point/least_squares_start.hpp"

#include <algorithm>
#include <cmath>

#include "lib/cones/cone.hpp"
#include "lib/linalg/vector.hpp"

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
  ConeSpectrum(const StandardForm& form, const ScalarColumns& columns, const std::vector<double>& values,
               bool dual)
      : is_dual(dual) {
    add({ConeKind::Nonnegative, columns.nonnegative}, values.data());
    const double* next = values.data() + columns.nonnegative + columns.free;
    for (const Cone& cone : form.cones) add(cone, std::exchange(next, next + cone.size));
  }

  void add(const Cone& cone, const double* first) {
    const std::span<const double> u(first, cone.size);
    const double scale = geometry(cone.kind).central_scale(cone);
    degree += geometry(cone.kind).degree(cone);
    trace += scale * dot(identity(cone), u);
    lowest = std::min(lowest, -deficit(is_dual ? dual_cone(cone) : cone, u) / scale);
  }

  bool is_dual;
  double degree = 0;
  double trace = 0;
  double lowest = 0;
};

}  // namespace

LeastSquaresStart::LeastSquaresStart(const StandardForm& form, const ScalarColumns& columns,
                                     double free_weight,
                                     const std::function<void(std::vector<double>&)>& solve) {
  std::vector<double> multipliers = form.b;
  solve(multipliers);
  std::vector<double> x = adjoint_of(columns, multipliers);
  iterate.y.resize(form.rows());
  for (int k = 0; k < columns.count(); ++k) {
    const double weighted = (columns.is_free(k) ? free_weight : 1) * columns.costs[k];
    for (long e = columns.starts[k]; e < columns.starts[k + 1]; ++e)
      iterate.y[columns.rows[e]] += weighted * columns.values[e];
  }
  solve(iterate.y);
  std::vector<double> z = adjoint_of(columns, iterate.y);
  iterate.x.scalars.resize(form.scalars());
  for (int k = 0; k < columns.count(); ++k) {
    iterate.x.scalars[columns.scalars[k]] = (columns.is_free(k) ? free_weight : 1) * x[k];
    z[k] = columns.is_free(k) ? 0 : columns.costs[k] - z[k];
  }

  const ConeSpectrum of_x(form, columns, x, false);
  const ConeSpectrum of_z(form, columns, z, true);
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
