#include "tests/support/structured.hpp"

#include <map>
#include <numeric>
#include <set>

#include "lib/generate/random.hpp"

namespace bala::test {
namespace {

/// The lower triangle of a sparse symmetric matrix.
using Triangle = std::map<std::pair<int, int>, double>;

Planted with_one_block(int order) {
  Planted planted;
  planted.problem.variables.cones = {{ConeKind::Free, 0}};
  planted.problem.constraints.matrix_orders = planted.problem.sdpa_blocks = {order};
  return planted;
}

void add_triangle(Problem& problem, int variable, const Triangle& matrix) {
  for (const auto& [at, value] : matrix) problem.lmis.push_back({variable, 0, at.first, at.second, value});
}

/// Adds the constraint <matrix, Y> = value.
void add_constraint(Problem& problem, const Triangle& matrix, double value) {
  add_triangle(problem, problem.variables.cones[0].size++, matrix);
  problem.cost.push_back(value);
}

/// A reflection in a random plane, by rows.
std::vector<double> random_reflection(int order, Random& random) {
  std::vector<double> normal(order);
  for (double& value : normal) value = random.normal();
  const double square = std::inner_product(normal.begin(), normal.end(), normal.begin(), 0.0);
  std::vector<double> matrix;
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j < order; ++j) matrix.push_back((i == j ? 1 : 0) - 2 * normal[i] * normal[j] / square);
  }
  return matrix;
}

}  // namespace

Planted planted_band(int order, int width, int rows, int entries_per_row, std::uint64_t seed) {
  Random random(seed);
  std::vector<double> v(order);
  for (double& value : v) value = random.uniform(0.5, 1.5) * (random.below(2) == 0 ? 1 : -1);

  // Y = vv' is optimal, for the slack is a sum of squares of vectors that are orthogonal to v.
  Triangle constant;
  for (int i = 0; i < order; ++i) {
    for (int j = std::max(0, i - width); j < i; ++j) {
      const double weight = random.uniform(0.5, 1.5);
      constant[{i, i}] += weight * v[j] * v[j];
      constant[{j, j}] += weight * v[i] * v[i];
      constant[{i, j}] -= weight * v[i] * v[j];
    }
  }
  Planted planted = with_one_block(order);
  for (int row = 0; row < rows; ++row) {
    Triangle matrix;
    const int count = row == 0 ? order : entries_per_row;
    const int first = random.below(order - count + 1);
    for (int i = first; i < first + count; ++i) {
      matrix[{i, i}] = row == 0 ? 1 : random.normal();
      if (row > 0) matrix[{i, std::max(0, i - 1 - random.below(width))}] = random.normal();
    }
    const double x = random.normal();
    double value = 0;
    for (const auto& [at, entry] : matrix) {
      value += (at.first == at.second ? 1 : 2) * entry * v[at.first] * v[at.second];
      constant[at] -= x * entry;
    }
    add_constraint(planted.problem, matrix, value);
    planted.optimum += x * value;
  }
  add_triangle(planted.problem, kConstant, constant);
  return planted;
}

Planted planted_rotations(int poses, int frame, int chords, std::uint64_t seed) {
  Random random(seed);
  Planted planted = with_one_block(poses * frame);
  std::vector<std::vector<double>> frames;
  std::set<std::pair<int, int>> edges{{poses - 1, 0}};
  for (int pose = 0; pose < poses; ++pose) {
    frames.push_back(random_reflection(frame, random));
    if (pose > 0) edges.emplace(pose, pose - 1);
    if (pose > 0 && pose >= poses - chords) edges.emplace(pose, random.below(pose));
    for (int i = pose * frame; i < (pose + 1) * frame; ++i) {
      for (int j = pose * frame; j <= i; ++j) add_constraint(planted.problem, {{{i, j}, 1}}, i == j ? 1 : 0);
    }
  }
  // No block of Y has a norm over 1, so each edge gives at most what the true frames give.
  Triangle constant;
  for (const auto& [a, b] : edges) {
    const double weight = random.uniform(0.5, 1.5);
    planted.optimum += 2 * frame * weight;
    for (long i = 0; i < frame; ++i) {
      const auto row = frames[a].begin() + i * frame;
      for (long j = 0; j < frame; ++j) {
        constant[{a * frame + static_cast<int>(i), b * frame + static_cast<int>(j)}] =
            -weight * std::inner_product(row, row + frame, frames[b].begin() + j * frame, 0.0);
      }
    }
  }
  add_triangle(planted.problem, kConstant, constant);
  return planted;
}

}  // namespace bala::test
