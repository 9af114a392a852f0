#include "tests/support/planted.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <set>
#include <tuple>

#include "lib/cones/cone.hpp"
#include "lib/generate/random.hpp"
#include "lib/linalg/eigen/eigen.hpp"

namespace bala::test {
namespace {

using Numbers = std::vector<double>;

/// A factor of the given rank, and a matrix that is positive definite on its orthogonal complement only.
std::array<SymmetricMatrix, 2> complementary_matrices(int order, int rank, Random& random) {
  SymmetricMatrix factor = SymmetricMatrix::factor(order, rank);
  for (double& value : factor.values) value = random.normal();
  factor = principal_factor(factor);
  SymmetricMatrix other = SymmetricMatrix::full(order);
  for (int i = 0; i < order; ++i) other.row(i)[i] = random.uniform(1, 2);
  for (int k = 0; k < rank; ++k) {
    Numbers u(order);
    for (int i = 0; i < order; ++i) u[i] = factor.row(i)[k];
    const double norm = std::sqrt(std::inner_product(u.begin(), u.end(), u.begin(), 0.0));
    for (double& value : u) value /= norm;
    Numbers image(order);
    for (int i = 0; i < order; ++i) image[i] = std::inner_product(u.begin(), u.end(), other.row(i), 0.0);
    const double along = std::inner_product(u.begin(), u.end(), image.begin(), 0.0);
    const double length = random.uniform(1, 2);
    for (int i = 0; i < order; ++i) {
      for (int j = 0; j < order; ++j)
        other.row(i)[j] += along * u[i] * u[j] - (u[i] * image[j] + image[i] * u[j]);
      factor.row(i)[k] = length * u[i];
    }
  }
  if (rank == order) other = SymmetricMatrix::full(order);
  return {factor, other};
}

/// A coordinate of a Space: scalar i if matrix is -1.
struct Coordinate {
  int matrix;
  int i;
  int j;
  [[nodiscard]] double weight() const { return i == j ? 1 : 2; }
};

/// A space with a point in it and one in its dual, both by coordinates, and the dimensions of their faces.
struct PlantedSide {
  Space space;
  std::vector<Coordinate> coordinates;
  std::array<Numbers, 2> values;
  std::array<int, 2> faces{};

  [[nodiscard]] int dimension() const { return static_cast<int>(coordinates.size()); }

  /// The two points are strictly complementary, or else both are interior.
  void add(const Cone& cone, bool interior, Random& random) {
    const int first = space.scalars();
    for (int k = 0; k < cone.size; ++k) coordinates.push_back({-1, first + k, first + k});
    space.cones.push_back(cone);
    if (cone.kind == ConeKind::PackedPsd) {
      add_matrix_values(packed_order(cone.size), std::numbers::sqrt2, interior, random);
    } else if (cone.kind == ConeKind::SecondOrder || cone.kind == ConeKind::RotatedSecondOrder) {
      add_second_order_values(cone, interior, random);
    } else if (!geometry(cone.kind).is_symmetric()) {
      add_projected_values(cone, interior, random);
    } else {
      for (int k = 0; k < cone.size; ++k) add_scalar_values(cone.kind, interior, random);
    }
  }

  void add_matrix(int order, bool interior, Random& random) {
    for (int j = 0; j < order; ++j) {
      for (int i = j; i < order; ++i)
        coordinates.push_back({static_cast<int>(space.matrix_orders.size()), i, j});
    }
    space.matrix_orders.push_back(order);
    add_matrix_values(order, 1, interior, random);
  }

  [[nodiscard]] Point point(const Numbers& numbers) const {
    Point result{Numbers(space.scalars()), {}};
    for (const int order : space.matrix_orders) result.matrices.push_back(SymmetricMatrix::full(order));
    for (int k = 0; k < dimension(); ++k) {
      const auto [matrix, i, j] = coordinates[k];
      if (matrix < 0) {
        result.scalars[i] = numbers[k];
      } else {
        result.matrices[matrix].row(i)[j] = result.matrices[matrix].row(j)[i] = numbers[k];
      }
    }
    for (SymmetricMatrix& matrix : result.matrices) matrix = principal_factor(matrix, 1e-12);
    return result;
  }

 private:
  void add_scalar_values(ConeKind kind, bool interior, Random& random) {
    const bool linear = kind == ConeKind::Nonnegative || kind == ConeKind::Nonpositive;
    const int nonzero = linear ? random.below(2) : int{kind == ConeKind::Zero};
    const bool negative = linear ? kind == ConeKind::Nonpositive : random.below(2) == 1;
    for (int side = 0; side < 2; ++side) {
      const bool used = side == nonzero || (linear && interior);
      values[side].push_back(used ? random.uniform(0.5, 2) * (negative ? -1 : 1) : 0);
    }
    ++faces[nonzero];
  }

  void add_second_order_values(const Cone& cone, bool interior, Random& random) {
    Numbers axis(cone.size);
    for (int k = 1; k < cone.size; ++k) axis[k] = random.normal();
    const double radius = std::sqrt(std::inner_product(axis.begin(), axis.end(), axis.begin(), 0.0));
    const int inside =
        random.below(4);  // Side 0 or 1 is interior and the other zero, or both are on the boundary.
    for (int side = 0; side < 2; ++side) {
      const bool whole = interior || inside == side;
      const double length = whole || inside > 1 ? random.uniform(0.5, 2) : 0;
      Numbers u = axis;
      for (double& value : u) value *= (side == 0 ? length : -length) / radius;
      u[0] = whole ? 2 * length : length;
      if (cone.kind == ConeKind::RotatedSecondOrder) {
        std::tie(u[0], u[1]) =
            std::pair((u[0] + u[1]) / std::numbers::sqrt2, (u[0] - u[1]) / std::numbers::sqrt2);
      }
      values[side].insert(values[side].end(), u.begin(), u.end());
      faces[side] += whole ? cone.size : int{inside > 1};
    }
  }

  /// The two parts of a random vector, by Moreau's decomposition.
  void add_projected_values(const Cone& cone, bool interior, Random& random) {
    Numbers w(cone.size);
    for (double& value : w) value = random.normal();
    Numbers x = w;
    project(cone, w, x);
    const Numbers e = identity(cone);
    for (int k = 0; k < cone.size; ++k) {
      values[0].push_back(x[k] + (interior ? e[k] : 0));
      values[1].push_back(x[k] - w[k] + (interior ? e[k] : 0));
    }
    const bool is_zero = x == Numbers(cone.size);
    faces[0] += x == w ? cone.size : int{!is_zero};
    faces[1] += is_zero ? cone.size : int{x != w};
  }

  void add_matrix_values(int order, double off_diagonal, bool interior, Random& random) {
    const int rank = random.below(order + 1);
    const auto matrices = complementary_matrices(order, rank, random);
    for (int side = 0; side < 2; ++side) {
      for (int j = 0; j < order; ++j) {
        for (int i = j; i < order; ++i) {
          const double entry = matrices[side].entry(i, j);
          values[side].push_back(i == j ? entry + (interior ? 1 : 0) : off_diagonal * entry);
        }
      }
      const int own = side == 0 ? rank : order - rank;
      faces[side] += own * (own + 1) / 2;
    }
  }
};

PlantedSide random_side(ModelKind kind, bool interior, Random& random) {
  std::vector<Cone> cones;
  const bool mixed = kind == ModelKind::Mixed || (kind == ModelKind::Nonsymmetric && random.below(3) == 0);
  if (mixed || kind == ModelKind::Linear) {
    cones = {{ConeKind::Nonnegative, 1 + random.below(6)}, {ConeKind::Nonpositive, 1 + random.below(3)}};
  }
  if (mixed || kind == ModelKind::SecondOrder) {
    cones.push_back({ConeKind::SecondOrder, 2 + random.below(4)});
    cones.push_back({ConeKind::RotatedSecondOrder, 2 + random.below(4)});
  }
  if (kind == ModelKind::Nonsymmetric) {
    cones.insert(cones.end(), {{ConeKind::Exponential, 3}, {ConeKind::DualExponential, 3}});
    for (const ConeKind power : {ConeKind::Power, ConeKind::DualPower}) {
      Numbers weights(random.below(2) == 0 ? 2 : 1 + random.below(5));
      for (double& weight : weights) weight = random.uniform(0.1, 1);
      const int tail = random.below(2) == 0 ? 1 : random.below(4);
      cones.push_back({power, static_cast<int>(weights.size()) + tail, to_unit_sum(weights)});
    }
  }
  const bool matrices = mixed || kind == ModelKind::Semidefinite;
  if (matrices && random.below(2) == 1) cones.push_back({ConeKind::PackedPsd, 6});
  cones.push_back({ConeKind::Free, 1 + random.below(2)});
  cones.push_back({ConeKind::Zero, 1 + random.below(2)});
  for (std::size_t k = 0; k < cones.size(); ++k) std::swap(cones[k], cones[random.below(k + 1)]);
  PlantedSide side;
  for (const Cone& cone : cones) side.add(cone, interior, random);
  for (int k = matrices ? 1 + random.below(2) : 0; k > 0; --k)
    side.add_matrix(1 + random.below(4), interior, random);
  return side;
}

/// min c'v with v in K and G v + h in L, by coordinates. G v counts v's off-diagonal entries twice.
struct DenseModel {
  PlantedSide variables;    ///< v, and its reduced cost s = c - G'w.
  PlantedSide constraints;  ///< g = G v + h, and its multiplier w.
  std::vector<Numbers> matrix;
  Numbers cost;
  Numbers offset;

  /// Adds free variables and equalities: enough to reach every matrix entry, and for each of the two
  /// optimal faces to be cut down to a point. The last of each kind is there for a ray.
  void pad(Random& random) {
    const auto matrix_entries = [](const PlantedSide& side) {
      return side.dimension() - side.space.scalars();
    };
    const int both = 1 + std::max(matrix_entries(variables), matrix_entries(constraints));
    const int rows = variables.faces[0] + constraints.faces[0] - constraints.dimension();
    const int columns = variables.faces[1] + constraints.faces[1] - variables.dimension();
    variables.add({ConeKind::Free, both + std::max(columns, 0)}, false, random);
    constraints.add({ConeKind::Zero, both + std::max(rows, 0)}, false, random);
  }

  [[nodiscard]] double row_times(int row, const Numbers& v) const {
    double sum = 0;
    for (int k = 0; k < variables.dimension(); ++k)
      sum += matrix[row][k] * variables.coordinates[k].weight() * v[k];
    return sum;
  }

  [[nodiscard]] double column_times(int column, const Numbers& w) const {
    double sum = 0;
    for (int k = 0; k < constraints.dimension(); ++k)
      sum += matrix[k][column] * constraints.coordinates[k].weight() * w[k];
    return sum;
  }

  [[nodiscard]] Problem problem(Sense sense) const {
    const double sign = sense == Sense::Maximize ? -1 : 1;
    Problem result;
    result.sense = sense;
    result.variables = variables.space;
    result.constraints = constraints.space;
    result.cost.resize(variables.space.scalars());
    result.offset.resize(constraints.space.scalars());
    const auto add = [&](Coordinate row, Coordinate column, double value) {
      if (value == 0) return;
      if (row.matrix >= 0) {
        result.lmis.push_back({column.i, row.matrix, row.i, row.j, value});
      } else if (column.matrix >= 0) {
        result.weights.push_back({row.i, column.matrix, column.i, column.j, value});
      } else if (row.i == kConstant) {
        result.cost[column.i] = value;
      } else if (column.i == kConstant) {
        result.offset[row.i] = value;
      } else {
        result.linear.push_back({row.i, column.i, value});
      }
    };
    const Coordinate constant{-1, kConstant, kConstant};
    for (int k = 0; k < variables.dimension(); ++k) add(constant, variables.coordinates[k], sign * cost[k]);
    for (int row = constraints.dimension() - 1; row >= 0; --row) {
      add(constraints.coordinates[row], constant, offset[row]);
      for (int k = 0; k < variables.dimension(); ++k)
        add(constraints.coordinates[row], variables.coordinates[k], matrix[row][k]);
    }
    return result;
  }
};

double weighted_product(const PlantedSide& side, const Numbers& a, const Numbers& b) {
  double sum = 0;
  for (int k = 0; k < side.dimension(); ++k) sum += side.coordinates[k].weight() * a[k] * b[k];
  return sum;
}

/// Fills one block of every F_k, and of D = Z - sum_k x_k F_k.
void plant_sdpa_block(const SdpaShape& shape, int size, Planted& planted, Random& random) {
  Problem& problem = planted.problem;
  const int order = std::abs(size);
  const int first_row = problem.constraints.scalars();
  const int block = static_cast<int>(problem.constraints.matrix_orders.size());
  auto [y, slack] = complementary_matrices(order, size > 0 ? std::min(shape.rank, order) : 0, random);
  if (size > 0) {
    problem.constraints.matrix_orders.push_back(order);
    planted.solution.dual.matrices.push_back(y);
  } else {
    problem.constraints.cones.push_back({ConeKind::Nonnegative, order});
    y = SymmetricMatrix::full(order);
    for (int i = 0; i < order; ++i) {
      if (i % 2 == 0) std::swap(y.row(i)[i], slack.row(i)[i]);
      planted.solution.dual.scalars.push_back(y.row(i)[i]);
    }
  }
  std::vector<std::pair<int, int>> all;
  for (int i = 0; i < order; ++i) {
    for (int j = size > 0 ? 0 : i; j <= i; ++j) all.emplace_back(i, j);
  }
  for (int row = 0; row < shape.rows; ++row) {
    const bool trace = row == 0 && shape.trace_row;
    std::set<std::pair<int, int>> places;
    for (int k = 0; k < (trace ? order : shape.entries_per_row); ++k) {
      places.insert(trace ? std::pair(k, k) : all[random.below(all.size())]);
    }
    if (places.empty()) places.insert(all.begin(), all.end());
    for (const auto& [i, j] : places) {
      const double value = trace ? 1 : random.normal();
      if (size > 0) {
        problem.lmis.push_back({row, block, i, j, value});
      } else {
        problem.linear.push_back({first_row + i, row, value});
      }
      problem.cost[row] += (i == j ? 1 : 2) * value * y.entry(i, j);
      slack.row(i)[j] -= planted.solution.primal.scalars[row] * value;
    }
  }
  for (const auto& [i, j] : all) {
    if (size > 0) {
      problem.lmis.push_back({kConstant, block, i, j, slack.row(i)[j]});
    } else {
      problem.offset.push_back(slack.row(i)[i]);
    }
  }
}

}  // namespace

Planted planted_sdpa(const SdpaShape& shape, std::uint64_t seed) {
  Random random(seed);
  Planted planted;
  Problem& problem = planted.problem;
  problem.sdpa_blocks = shape.blocks;
  problem.variables.cones = {{ConeKind::Free, shape.rows}};
  problem.cost.resize(shape.rows);
  Numbers& x = planted.solution.primal.scalars;
  for (int row = 0; row < shape.rows; ++row) x.push_back(random.uniform(-1, 1));
  for (const int size : shape.blocks) plant_sdpa_block(shape, size, planted, random);
  planted.optimum = std::inner_product(x.begin(), x.end(), problem.cost.begin(), 0.0);
  return planted;
}

Planted planted_model(const ModelShape& shape, std::uint64_t seed) {
  Random random(seed);
  const bool infeasible = shape.status == Status::PrimalInfeasible;
  const bool unbounded = shape.status == Status::DualInfeasible;
  DenseModel model;
  model.variables = random_side(shape.kind, infeasible || unbounded, random);
  model.constraints = random_side(shape.kind, infeasible || unbounded, random);
  model.pad(random);
  auto& [v, s] = model.variables.values;
  auto& [g, w] = model.constraints.values;
  for (const Coordinate& row : model.constraints.coordinates) {
    Numbers& entries = model.matrix.emplace_back();
    for (const Coordinate& column : model.variables.coordinates) {
      const bool for_ray = infeasible ? &row == &model.constraints.coordinates.back()
                                      : unbounded && &column == &model.variables.coordinates.back();
      const bool allowed = !for_ray && (row.matrix < 0 || column.matrix < 0);
      entries.push_back(allowed && random.uniform() < shape.density ? random.normal() : 0);
    }
  }

  // For a ray, the last row is set so that -G'w = s, or the last column so that G v = g. With its last
  // entry halved, the ray then serves as the other side's strictly feasible point.
  const int last_row = model.constraints.dimension() - 1;
  const int last_column = model.variables.dimension() - 1;
  for (int k = 0; infeasible && k <= last_column; ++k)
    model.matrix[last_row][k] -= (model.column_times(k, w) + s[k]) / w.back();
  for (int k = 0; unbounded && k <= last_row; ++k)
    model.matrix[k][last_column] -= (model.row_times(k, v) - g[k]) / v.back();
  Numbers feasible_v = v;
  Numbers feasible_w = w;
  if (infeasible) feasible_w.back() *= 0.5;
  if (unbounded) feasible_v.back() *= 0.5;
  for (int k = 0; k <= last_row; ++k) model.offset.push_back(g[k] - model.row_times(k, feasible_v));
  for (int k = 0; k <= last_column; ++k) model.cost.push_back(s[k] + model.column_times(k, feasible_w));
  if (infeasible) {
    model.offset.back() -= (weighted_product(model.constraints, model.offset, w) + 1) / w.back();
    std::fill(v.begin(), v.end(), 0);
  }
  if (unbounded) {
    model.cost.back() -= (weighted_product(model.variables, model.cost, v) + 1) / v.back();
    std::fill(w.begin(), w.end(), 0);
  }

  const double sign = shape.sense == Sense::Maximize ? -1 : 1;
  Planted planted{model.problem(shape.sense), {model.variables.point(v), model.constraints.point(w)}, 0};
  for (double& multiplier : planted.solution.dual.scalars) multiplier *= sign;
  planted.problem.constant = random.normal();
  planted.optimum = planted.problem.constant + sign * weighted_product(model.variables, model.cost, v);
  return planted;
}

ModelShape shape_for_seed(std::uint64_t seed, double density, Status status) {
  return {static_cast<ModelKind>(seed % 4), seed / 4 % 2 == 0 ? Sense::Minimize : Sense::Maximize, density,
          status};
}

double distance(const Point& a, const Point& b) {
  double largest = 0;
  const auto compare = [&](double x, double y) {
    largest = std::isfinite(x - y) ? std::max(largest, std::abs(x - y)) : INFINITY;
  };
  for (std::size_t k = 0; k < a.scalars.size(); ++k) compare(a.scalars[k], b.scalars.at(k));
  for (std::size_t k = 0; k < a.matrices.size(); ++k) {
    for (int i = 0; i < a.matrices[k].order; ++i) {
      for (int j = 0; j <= i; ++j) compare(a.matrices[k].entry(i, j), b.matrices.at(k).entry(i, j));
    }
  }
  return largest;
}

}  // namespace bala::test
