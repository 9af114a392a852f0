#include "lib/linalg/sparse/sparse_cholesky.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <set>

#include "lib/linalg/eigen/lanczos.hpp"
#include "lib/linalg/sparse/elimination.hpp"
#include "lib/platform/machine.hpp"
#include "tests/support/sparse_matrices.hpp"

namespace bala {
namespace {

double worst_solve_residual(const SparseSymmetric& matrix, SparseCholesky& cholesky, double shift,
                            int width) {
  const std::vector<double> sides = random_unit_vector(matrix.order * width, width);
  std::vector<double> x = sides;
  cholesky.solve(x.data(), width);
  double worst = 0;
  for (int i = 0; i < matrix.order; ++i) {
    for (int c = 0; c < width; ++c) {
      double sum = shift * x[i * width + c] - sides[i * width + c];
      for (long k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k) {
        sum += matrix.values[k] * x[matrix.columns[k] * width + c];
      }
      if (!(std::abs(sum) <= worst)) worst = std::abs(sum);
    }
  }
  return worst;
}

}  // namespace

TEST_CASE("Cholesky decides definiteness and solves, on every kind of pattern and width") {
  for (const SparseSymmetric& matrix :
       {test::random_laplacian(1, 0, 1), test::random_laplacian(7, 2, 2), test::random_laplacian(50, 0, 3),
        test::random_laplacian(300, 1, 4), test::random_laplacian(1200, 6, 5),
        test::random_laplacian(300, 120, 6), test::torus_laplacian(23)}) {
    CAPTURE(matrix.order);
    SparseCholesky cholesky(matrix);
    CHECK(cholesky.factor(matrix, 1e-10));
    CHECK_FALSE(cholesky.factor(matrix, -1e-10));
    CHECK_FALSE(cholesky.factor(matrix, std::nan("")));
    REQUIRE(cholesky.factor(matrix, 0.5));
    for (const int width : {1, 8, 16, 24, 32, 40}) {
      CHECK(worst_solve_residual(matrix, cholesky, 0.5, width) < 1e-13);
    }
  }
}

TEST_CASE("threads that share a factorisation and its solves reach the same verdict, and repeat their bits") {
  for (const SparseSymmetric& matrix :
       {test::random_laplacian(1500, 6, 7), test::torus_laplacian(70), test::random_laplacian(6000, 2, 8),
        test::random_laplacian(400, 200, 9), test::random_laplacian(9000, 1, 10)}) {
    for (const int threads : {1, 2, 5}) {
      CAPTURE(matrix.order);
      CAPTURE(threads);
      const ThreadScope scope(threads);
      SparseCholesky cholesky(matrix);
      for (const double shift : {-1e-10, -0.5, -100.0}) CHECK_FALSE(cholesky.factor(matrix, shift));
      REQUIRE(cholesky.factor(matrix, 0.5));
      for (const int width : {1, 8}) {
        const double residual = worst_solve_residual(matrix, cholesky, 0.5, width);
        CHECK(residual < 1e-13);
        REQUIRE(cholesky.factor(matrix, 0.5));
        CHECK(worst_solve_residual(matrix, cholesky, 0.5, width) == residual);
      }
    }
  }
}

TEST_CASE("an empty matrix is positive definite") {
  CHECK(SparseCholesky(SparseSymmetric{}).factor({}));
}

TEST_CASE("column counts and parents are those of an explicit elimination") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    const SparseSymmetric matrix = test::random_laplacian(80, 1 + static_cast<int>(seed) % 6, seed);
    const Elimination plan = plan_elimination(matrix);
    const std::vector<int> position = inverse_permutation(plan.pivots);
    std::vector<std::set<int>> columns(matrix.order);
    for (int j = 0; j < matrix.order; ++j) {
      for (long k = matrix.starts[plan.pivots[j]]; k < matrix.starts[plan.pivots[j] + 1]; ++k) {
        columns[j].insert(position[matrix.columns[k]]);
      }
      const std::set<int> below(columns[j].upper_bound(j), columns[j].end());
      REQUIRE(plan.counts[j] == std::ssize(below) + 1);
      REQUIRE(plan.parents[j] == (below.empty() ? -1 : *below.begin()));
      if (!below.empty()) columns[*below.begin()].insert(below.begin(), below.end());
    }
  }
}

TEST_CASE("a random graph is known to fill in, and a torus or a forest is not") {
  const SparseCholesky hopeless(test::random_laplacian(70'000, 6, 1));
  CHECK(hopeless.factor_entries() > 2e8);
  CHECK(hopeless.factor_seconds() > 60);
  const SparseSymmetric torus = test::torus_laplacian(60);
  CHECK(widest_separator(torus) <= 120);
  CHECK(SparseCholesky(torus).factor_entries() < 50 * torus.order);
  CHECK(widest_separator(test::random_laplacian(5000, 1, 1)) < 20);
}

}  // namespace bala
