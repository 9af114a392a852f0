#include "lib/verify/indefiniteness.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "tests/support/sparse_matrices.hpp"

namespace bala {
namespace {

SparseSymmetric lowered(SparseSymmetric matrix, double amount) {
  for (int row = 0; row < matrix.order; ++row) {
    for (long k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) {
      if (matrix.columns[k] == row) matrix.values[k] -= amount;
    }
  }
  return matrix;
}

}  // namespace

TEST_CASE("the bound is never under the truth, is close to it, and falls on the right side of the limit") {
  for (const SparseSymmetric& laplacian :
       {test::random_laplacian(40, 4, 1), test::random_laplacian(900, 2, 2),
        test::random_laplacian(200, 90, 3), test::torus_laplacian(30)}) {
    for (const double allowed : {1e-6, 1e-11}) {
      for (const double share : {-1.0, 0.0, 1e-3, 0.05, 0.9, 1.1, 1e3, 1e6}) {
        CAPTURE(laplacian.order);
        CAPTURE(allowed);
        CAPTURE(share);
        const double truth = std::max(0.0, share * allowed);
        Indefiniteness indefiniteness{allowed};
        const double found = indefiniteness.of(lowered(laplacian, share * allowed));
        CHECK(found >= truth * (1 - 1e-9) - 1e-13);
        CHECK(found <= 1.1 * truth + 1e-5 * allowed + 1e-13);
        CHECK((found <= allowed) == (share < 1));
        CHECK(indefiniteness.check == DualCheck::Factorization);
      }
    }
  }
}

TEST_CASE("a matrix that passes only by the luck of rounding is refused, and a huge but safe one is not") {
  const auto pair = [](double diagonal, double beside) {
    return SparseSymmetric{2, {0, 2, 4}, {0, 1, 0, 1}, {diagonal, beside, beside, diagonal}};
  };
  Indefiniteness indefiniteness{1e-6};
  for (const double size : {1e14, 3e15, 1e16}) {
    CHECK(indefiniteness.of(pair(size, std::nextafter(size, 0))) > 1e-6);
    CHECK(indefiniteness.of(pair(size, 0.999 * size)) == 0);
  }
}

TEST_CASE("Lanczos decides where no factor is affordable, and says so") {
  const SparseSymmetric laplacian = test::random_laplacian(45'000, 6, 4);
  Indefiniteness indefiniteness{1e-2};
  const double within = indefiniteness.of(lowered(laplacian, 2e-3));
  CHECK(within >= 2e-3);
  CHECK(within <= 1e-2);
  CHECK(indefiniteness.check == DualCheck::Lanczos);
  CHECK(indefiniteness.of(lowered(laplacian, 2e-2)) == doctest::Approx(2e-2));

  // Two more rows, whose diagonal is within the limit, but not their eigenvalue.
  SparseSymmetric wider = laplacian;
  wider.order += 2;
  for (const double sign : {1, -1}) {
    wider.columns.insert(wider.columns.end(), {laplacian.order, laplacian.order + 1});
    wider.values.insert(wider.values.end(), {-6e-3 * sign, 6e-3 * sign});
    wider.starts.push_back(std::ssize(wider.values));
  }
  CHECK(indefiniteness.of(wider) > 1e-2);

  indefiniteness.must_stop = [] { return true; };
  CHECK(indefiniteness.of(laplacian) > 1e-2);
  CHECK(indefiniteness.of(laplacian) < 1.01e-2);
  CHECK(indefiniteness.of(lowered(laplacian, 0.3)) == doctest::Approx(0.3));
}

TEST_CASE("a matrix of middling cost falls on the right side of the limit, whichever check decides") {
  for (const int degree : {8, 30}) {
    const SparseSymmetric laplacian = test::random_laplacian(2500, degree, degree);
    for (const double share : {0.0, 0.9, 1.1, 1e3}) {
      INFO(degree, " ", share);
      Indefiniteness indefiniteness{1e-6};
      const double found = indefiniteness.of(lowered(laplacian, share * 1e-6));
      CHECK((found <= 1e-6) == (share < 1));
      CHECK(found >= 0.99 * share * 1e-6);
    }
  }
}

TEST_CASE("a quick check estimates in place of a costly factorisation") {
  Indefiniteness indefiniteness{1e-6, Effort::Quick};
  CHECK(indefiniteness.of(lowered(test::random_laplacian(8000, 6, 5), 0.1)) == doctest::Approx(0.1));
  CHECK(indefiniteness.check == DualCheck::Lanczos);
}

}  // namespace bala
