#include "lib/linalg/sparse/gauss_seidel.hpp"

#include <doctest/doctest.h>

#include <algorithm>

#include "lib/generate/random.hpp"
#include "lib/linalg/eigen/eigen.hpp"
#include "lib/linalg/eigen/lanczos.hpp"
#include "lib/linalg/sparse/symmetric_pattern.hpp"
#include "lib/linalg/vector.hpp"

namespace bala::test {
namespace {

/// A unit diagonal, and entries of about `size` on a random graph.
SparseSymmetric random_matrix(int order, int degree, double size, Random& random) {
  std::vector<std::pair<int, int>> edges(static_cast<std::size_t>(order) * degree / 2);
  for (auto& edge : edges) edge = {random.below(order), random.below(order)};
  SparseSymmetric matrix = symmetric_pattern(order, true, [&](const auto& visit) {
    for (const auto& [i, j] : edges) visit(i, j);
  });
  for (const auto& [i, j] : edges)
    matrix.values[place_of(matrix, i, j)] = matrix.values[place_of(matrix, j, i)] = size * random.normal();
  for (int i = 0; i < order; ++i) matrix.values[place_of(matrix, i, i)] = 1;
  return matrix;
}

long negative_count(std::vector<double> dense, int order) {
  return std::ranges::count_if(all_eigenvalues(std::move(dense), order),
                               [](double value) { return value < 0; });
}

}  // namespace

TEST_CASE("the Gauss-Seidel congruence keeps the number of negative eigenvalues") {
  for (int seed = 0; seed < 24; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const int order = 1 + 5 * seed;
    const SparseSymmetric matrix = random_matrix(order, seed % 7, 0.1 * (1 + seed % 5), random);
    const auto congruence = GaussSeidelCongruence::of(matrix);
    REQUIRE(congruence);
    std::vector<double> dense(static_cast<std::size_t>(order) * order);
    for (long k = 0; k < order && congruence; ++k) {
      std::vector<double> unit(order);
      unit[k] = 1;
      (*congruence)(unit.data(), &dense[k * order]);
    }
    CHECK(negative_count(dense, order) == negative_count(to_dense(matrix), order));
  }
}

TEST_CASE("the Gauss-Seidel congruence is symmetric when threads share its bands") {
  constexpr int kOrder = 150'000;
  Random random(1);
  const auto congruence = GaussSeidelCongruence::of(random_matrix(kOrder, 2, 0.3, random));
  const std::vector<double> a = random_unit_vector(kOrder, 1), b = random_unit_vector(kOrder, 2);
  std::vector<double> of_a(kOrder), of_b(kOrder);
  if (congruence) {
    (*congruence)(a.data(), of_a.data());
    (*congruence)(b.data(), of_b.data());
  }
  CHECK(dot(a, of_a) > 0.5);
  CHECK(std::abs(dot(b, of_a) - dot(a, of_b)) < 1e-13);
}

TEST_CASE("a matrix that needs many colours has no Gauss-Seidel congruence") {
  Random random(1);
  CHECK(!GaussSeidelCongruence::of(random_matrix(40, 400, 0.1, random)));
}

}  // namespace bala::test
