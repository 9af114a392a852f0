#include "lib/presolve/relaxation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "lib/cones/problem_axes.hpp"

namespace bala {
namespace {

/// A bound is far if it is this many times as distant from the origin as the nearer ones are, and as 1 is.
constexpr double kFarRatio = 1e6;

/// Sizes that differ by less than this do a method no harm.
constexpr double kHarmlessRatio = 1e3;

/// The sizes of the data on each axis of the constraints.
struct RowSizes {
  RowSizes(const Problem& problem, const ProblemAxes& axes)
      : constant(axes.rows.end()), coefficient(axes.rows.end()) {
    std::vector<double> on_diagonal(axes.rows.end());
    axes.for_each_entry(problem, [&](const AxisPair& row, const AxisPair& column, double value) {
      if (!is_none(row) && is_none(column) && row[0] == row[1]) on_diagonal[row[0]] = std::abs(value);
    });
    axes.for_each_entry(problem, [&](const AxisPair& row, const AxisPair& column, double value) {
      if (is_none(row)) return;
      // Leaving out either index removes an entry. The one with a constant of its own is more likely needed.
      const int blamed = on_diagonal[row[0]] <= on_diagonal[row[1]] ? row[0] : row[1];
      if (is_none(column)) {
        constant[blamed] = std::max(constant[blamed], std::abs(value));
      } else {
        for (const int k : row) coefficient[k] = std::max(coefficient[k], std::abs(value));
      }
    });
  }

  std::vector<double> constant;
  std::vector<double> coefficient;
};

std::vector<double> sorted_nonzeros(std::vector<double> sizes) {
  std::erase(sizes, 0.0);
  std::ranges::sort(sizes);
  return sizes;
}

std::vector<bool> marked_above(double limit, const std::vector<double>& sizes) {
  std::vector<bool> marked(sizes.size());
  for (std::size_t k = 0; k < sizes.size(); ++k) marked[k] = sizes[k] > limit;
  return marked;
}

/// Marks the sizes that are far from `near`, and from every size that is not.
std::vector<bool> far_beyond(double near, const std::vector<double>& sizes) {
  for (const double size : sorted_nonzeros(sizes)) {
    if (size < kFarRatio * near) near = std::max(near, size);
  }
  return marked_above(near, sizes);
}

/// Marks the sizes that lie beyond the widest gap between them, unless that is harmless.
std::vector<bool> beyond_widest_gap(const std::vector<double>& sizes) {
  const std::vector<double> sorted = sorted_nonzeros(sizes);
  double widest = kHarmlessRatio;
  double limit = HUGE_VAL;
  for (std::size_t k = 1; k < sorted.size(); ++k) {
    if (sorted[k] < widest * sorted[k - 1]) continue;
    widest = sorted[k] / sorted[k - 1];
    limit = sorted[k - 1];
  }
  return marked_above(limit, sizes);
}

/// For each axis of the constraints, the constant terms along the cone's identity: positive for an inequality
/// that holds at the origin.
std::vector<double> inward_constants(const Problem& problem, const Axes& rows) {
  std::vector<double> inward(rows.end());
  int i = 0;
  for (const Cone& cone : problem.constraints.cones) {
    for (const double e : identity(cone)) {
      inward[rows.of_scalar(i)[0]] += e * problem.offset[i];
      ++i;
    }
  }
  for (const MatrixEntry& e : problem.lmis) {
    if (e.scalar == kConstant && e.i == e.j) inward[rows.of_index(e.matrix, e.i)] += e.value;
  }
  return inward;
}

/// What is left out becomes the constant identity, which always holds.
Relaxation leaving_out(const std::vector<bool>& dropped, const Problem& problem, const ProblemAxes& axes) {
  std::vector<double> factors(dropped.size());
  for (std::size_t k = 0; k < dropped.size(); ++k) factors[k] = dropped[k] ? 0 : 1;
  Relaxation relaxed{problem, axes.rows.scale(factors), std::nullopt, {}};
  axes.erase_entries(relaxed.problem,
                     [&](const AxisPair& row, const AxisPair& /*column*/) { return touches(dropped, row); });
  int i = 0;
  for (const Cone& cone : problem.constraints.cones) {
    for (const double e : identity(cone)) {
      if (touches(dropped, axes.rows.of_scalar(i))) relaxed.problem.offset[i] = e;
      ++i;
    }
  }
  for (int k = 0; k < std::ssize(problem.constraints.matrix_orders); ++k) {
    for (i = 0; i < problem.constraints.matrix_orders[k]; ++i) {
      if (dropped[axes.rows.of_index(k, i)]) relaxed.problem.lmis.push_back({kConstant, k, i, i, 1});
    }
  }
  return relaxed;
}

/// For a ray of multipliers the objective goes, and for a ray of variables the constant terms.
Relaxation ray_search(const Problem& problem, const std::vector<bool>& dropped, Status ray,
                      const char* question) {
  const ProblemAxes axes(problem);
  Relaxation search = leaving_out(dropped, problem, axes);
  axes.erase_entries(search.problem, [&](const AxisPair& row, const AxisPair& column) {
    return is_none(ray == Status::PrimalInfeasible ? row : column);
  });
  search.ray = ray;
  search.description = fmt::format("asking whether {}", question);
  return search;
}

}  // namespace

std::optional<Relaxation> without_far_bounds(const Problem& problem) {
  const ProblemAxes axes(problem);
  const RowSizes sizes(problem, axes);
  std::vector<double> distances(sizes.constant.size());
  for (std::size_t k = 0; k < distances.size(); ++k)
    distances[k] = sizes.coefficient[k] > 0 ? sizes.constant[k] / sizes.coefficient[k] : 0;
  if (std::ranges::all_of(distances, [](double distance) { return distance < kFarRatio; }))
    return std::nullopt;

  const std::vector<double> inward = inward_constants(problem, axes.rows);
  double near = 1;
  for (std::size_t k = 0; k < distances.size(); ++k) near = std::max(near, inward[k] > 0 ? 0 : distances[k]);
  const std::vector<bool> far = far_beyond(near, distances);
  const long count = std::ranges::count(far, true);
  if (count == 0) return std::nullopt;
  Relaxation relaxed = leaving_out(far, problem, axes);
  relaxed.description = fmt::format("set aside {} far bound{}", count, count == 1 ? "" : "s");
  return relaxed;
}

std::optional<Relaxation> with_penalties_exact(const Problem& problem, const Solution& solution) {
  std::vector<double> sizes;
  for (const double multiplier : solution.dual.scalars) sizes.push_back(std::abs(multiplier));
  for (const MatrixEntry& entry : problem.weights) {
    if (entry.scalar != kConstant) sizes[entry.scalar] = 0;  // Only the scalars' costs are rewritten.
  }
  for (const FactorEntry& term : problem.weight_factors) {
    if (term.scalar != kConstant) sizes[term.scalar] = 0;
  }
  const std::vector<bool> far = far_beyond(1, sizes);
  std::vector<Cone> cones;
  bool changed = false;
  int first = 0;
  for (const Cone& cone : problem.constraints.cones) {
    if (geometry(cone.kind).is_polyhedral() && !geometry(cone.kind).is_subspace()) {
      for (int i = first; i < first + cone.size; ++i) {
        cones.push_back({far[i] ? ConeKind::Zero : cone.kind, 1});
        changed = changed || far[i];
      }
    } else {
      cones.push_back(cone);
    }
    first += cone.size;
  }
  if (!changed) return std::nullopt;
  const ProblemAxes axes(problem);
  Relaxation relaxed = leaving_out(std::vector<bool>(axes.rows.end()), problem, axes);
  relaxed.problem.constraints.cones = std::move(cones);
  relaxed.problem.sdpa_blocks.clear();
  relaxed.shift.resize(far.size());
  std::vector<Extended> costs(problem.cost.begin(), problem.cost.end());
  for (std::size_t i = 0; i < far.size(); ++i) {
    relaxed.shift[i] = far[i] ? solution.dual.scalars[i] : 0;
    relaxed.problem.constant -= relaxed.shift[i] * problem.offset[i];
  }
  for (const auto& [row, column, value] : problem.linear)
    costs[column] -= Extended(relaxed.shift[row]) * value;
  std::ranges::transform(costs, relaxed.problem.cost.begin(), &Extended::high);
  return relaxed;
}

std::vector<std::function<Relaxation()>> ray_searches(const Problem& problem) {
  const ProblemAxes axes(problem);
  RowSizes sizes(problem, axes);
  for (std::size_t k = 0; k < sizes.constant.size(); ++k)
    sizes.coefficient[k] = std::max(sizes.coefficient[k], sizes.constant[k]);
  const std::vector<bool> none(sizes.constant.size());
  std::vector<std::vector<bool>> choices;
  for (const std::vector<bool>& choice :
       {beyond_widest_gap(sizes.constant), beyond_widest_gap(sizes.coefficient), none}) {
    if (std::ranges::find(choices, choice) == choices.end()) choices.push_back(choice);
  }

  std::vector<std::function<Relaxation()>> searches;
  const auto ask = [&](const std::vector<bool>& dropped, Status ray, const char* question) {
    searches.emplace_back([=, &problem] { return ray_search(problem, dropped, ray, question); });
  };
  for (const std::vector<bool>& dropped : choices) {
    ask(dropped, Status::PrimalInfeasible,
        dropped == none ? "the constraints can hold at all" : "the constraints with small data can hold");
  }
  ask(none, Status::DualInfeasible, "the objective improves along a ray");
  return searches;
}

}  // namespace bala
