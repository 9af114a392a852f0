// The paper's two families with a planted matrix of rank one.

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "lib/generate/families.hpp"

namespace bala {
namespace {

/// The paper asks only that S be positive definite. Its eigenvalues are uniform in this range.
constexpr double kLeastPlantedEigenvalue = 1;
constexpr double kGreatestPlantedEigenvalue = 10;

constexpr double kObservedShare = 0.2;

std::vector<double> normal_vector(int size, Random& random) {
  std::vector<double> values(size);
  for (double& value : values) value = random.normal();
  return values;
}

/// By Gram-Schmidt, twice over. LAPACK's last digits would depend on the processor.
std::vector<std::vector<double>> random_orthonormal_basis(int size, Random& random) {
  std::vector<std::vector<double>> basis;
  while (std::ssize(basis) < size) {
    std::vector<double> next = normal_vector(size, random);
    for (int pass = 0; pass < 2; ++pass) {
      for (const std::vector<double>& earlier : basis) {
        const double overlap = std::inner_product(next.begin(), next.end(), earlier.begin(), 0.0);
        for (int i = 0; i < size; ++i) next[i] -= overlap * earlier[i];
      }
    }
    const double norm = std::sqrt(std::inner_product(next.begin(), next.end(), next.begin(), 0.0));
    for (double& value : next) value /= norm;
    basis.push_back(std::move(next));
  }
  return basis;
}

}  // namespace

Generated random_sdp(int size, Random& random) {
  // The first eigenpair of S gives X = vv', and the others give the slack Z. Then C = Z + A*y.
  std::vector<std::vector<double>> terms = random_orthonormal_basis(size, random);
  for (std::vector<double>& term : terms) {
    const double length = std::sqrt(random.uniform(kLeastPlantedEigenvalue, kGreatestPlantedEigenvalue));
    for (double& value : term) value *= length;
  }
  const std::vector<double>& v = terms[0];
  SymmetricMatrix cost = SymmetricMatrix::full(size);
  for (int k = 1; k < size; ++k) {
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j <= i; ++j) cost.row(i)[j] += terms[k][i] * terms[k][j];
    }
  }

  Generated generated = with_one_block(size);
  Problem& problem = generated.problem;
  double optimum = 0;
  for (int k = 0; k < size; ++k) {
    const double y = random.uniform();
    double right_side = 0;
    for (int j = 0; j < size; ++j) {
      for (int i = j + 1; i < size; ++i) {
        const double value = random.normal();
        problem.lmis.push_back({k, 0, i, j, value});
        cost.row(i)[j] += y * value;
        right_side += 2 * value * v[i] * v[j];
      }
    }
    add_equality(problem, right_side);
    generated.planted.primal.scalars.push_back(-y);
    optimum -= y * right_side;
  }
  for (int j = 0; j < size; ++j) {
    for (int i = j; i < size; ++i) problem.lmis.push_back({kConstant, 0, i, j, cost.row(i)[j]});
  }
  plant_rank_one(generated, v, optimum);
  generated.optimum = optimum;
  generated.comments = {"A random SDP with a planted solution of rank one. The objective is -<C, Y>.",
                        fmt::format("trace of the solution: {}", generated.trace.value_or(0))};
  return generated;
}

Generated matrix_completion(int size, Random& random) {
  const int half = size / 2;
  const std::vector<double> w = normal_vector(half, random);
  Generated generated = with_one_block(size);
  Problem& problem = generated.problem;
  for (int i = 0; i < size; ++i) problem.lmis.push_back({kConstant, 0, i, i, 1});
  for (int i = 0; i < half; ++i) {
    for (int j = 0; j < half; ++j) {
      if (random.uniform() >= kObservedShare) continue;
      problem.lmis.push_back({add_equality(problem, w[i] * w[j]), 0, half + j, i, 0.5});
    }
  }
  std::vector<double> v = w;
  v.insert(v.end(), w.begin(), w.end());
  const double objective = -std::inner_product(v.begin(), v.end(), v.begin(), 0.0);
  plant_rank_one(generated, std::move(v), objective);
  generated.comments = {
      fmt::format("Completion of a {0} by {0} matrix of rank one from {1} entries. The objective is -tr Y.",
                  half, problem.cost.size()),
      fmt::format("optimum if the matrix is recovered, and otherwise a lower bound: {}", objective)};
  return generated;
}

}  // namespace bala
