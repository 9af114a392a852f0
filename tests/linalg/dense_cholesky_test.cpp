#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "lib/linalg/dense/dense.hpp"
#include "lib/linalg/noise.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

/// Positive definite, with a condition number of about 10.
Dense<double> noisy_definite(int order) {
  Dense<double> matrix(order, order);
  Noise noise(order);
  for (int j = 0; j < order; ++j) {
    for (int i = 0; i < j; ++i) matrix(i, j) = matrix(j, i) = noise() / std::sqrt(order);
    matrix(j, j) = 1.5;
  }
  return matrix;
}

double largest_difference(const Dense<double>& a, const Dense<double>& b) {
  double largest = 0;
  for (std::size_t k = 0; k < a.values.size(); ++k) {
    if (!(std::abs(a.values[k] - b.values[k]) <= largest)) largest = std::abs(a.values[k] - b.values[k]);
    if (std::isnan(largest)) break;
  }
  return largest;
}

}  // namespace

TEST_CASE("a dense factor solves and inverts, at orders beside each panel's edge and on any threads") {
  for (const int threads : {1, 2, 3}) {
    const ThreadScope scope(threads);
    for (const int order : {1, 24, 25, 48, 49, 97, 128, 129, 257, 530}) {
      CAPTURE(threads);
      CAPTURE(order);
      Dense<double> matrix = noisy_definite(order);
      Dense<double> factor = matrix;
      Dense<double> inverse(order, order);
      Dense<double> scratch(order, order);
      Dense<double> identity(order, order);
      for (int j = 0; j < order; ++j) {
        std::fill_n(&factor(0, j), j, std::nan(""));
        identity(j, j) = 1;
      }
      std::ranges::fill(scratch.values, std::nan(""));
      REQUIRE(cholesky(factor.view()));
      cholesky_inverse(factor.view(), inverse.view(), scratch.view());
      multiply(matrix.view(), inverse.view(), Transpose::No, scratch.view());
      CHECK(largest_difference(scratch, identity) < 1e-13);

      scratch = identity;
      for (const int j : {0, order / 2, order - 1}) {
        std::copy_n(&matrix(0, j), order, &scratch(0, j));
        cholesky_solve(factor.view(), &scratch(0, j));
      }
      CHECK(largest_difference(scratch, identity) < 1e-13);
    }
  }
}

TEST_CASE("a dense factorisation fails wherever the bad pivot or the NaN lies") {
  constexpr int kOrder = 300;
  const Dense<double> matrix = noisy_definite(kOrder);
  for (const int threads : {1, 2, 3}) {
    const ThreadScope scope(threads);
    for (const int place : {0, 47, 48, 150, kOrder - 1}) {
      Dense<double> factor = matrix;
      factor(place, place) = -1e-9;
      CHECK_FALSE(cholesky(factor.view()));
      factor = matrix;
      factor(place, place / 2) = std::nan("");
      CHECK_FALSE(cholesky(factor.view()));
    }
  }
}

}  // namespace bala
