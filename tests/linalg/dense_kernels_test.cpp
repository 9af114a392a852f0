#include <doctest/doctest.h>

#include <cmath>

#include "lib/generate/random.hpp"
#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/linalg/eigen/symmetric_eigensolver.hpp"
#include "lib/linalg/iterative/anderson.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

Dense<double> normal_matrix(int rows, int columns, Random& random) {
  Dense<double> matrix(rows, columns);
  for (double& value : matrix.values) value = random.normal();
  return matrix;
}

/// A reflection of a diagonal matrix, which so has these eigenvalues.
Dense<double> with_spectrum(const std::vector<double>& values, Random& random) {
  const auto order = static_cast<int>(values.size());
  const Dense<double> u = normal_matrix(order, 1, random);
  const double scale = 2 / inner_product(order, u.values.data(), u.values.data());
  double along = 0;
  for (int i = 0; i < order; ++i) along += values[i] * u(i, 0) * u(i, 0);
  Dense<double> matrix(order, order);
  for (int j = 0; j < order; ++j) {
    for (int i = 0; i < order; ++i)
      matrix(i, j) = scale * u(i, 0) * u(j, 0) * (scale * along - values[i] - values[j]);
    matrix(j, j) += values[j];
  }
  return matrix;
}

/// The largest error in some eigenpairs of a matrix with this ascending spectrum, orthonormality included.
template <class T>
double eigenpair_error(const std::vector<double>& spectrum, int first, int count, Random& random) {
  const auto order = static_cast<int>(spectrum.size());
  Dense<double> matrix = with_spectrum(spectrum, random);
  SymmetricEigensolver<T> solver;
  const View<T> input = solver.matrix(order);
  for (int j = 0; j < order; ++j) {
    for (int i = 0; i <= j; ++i) input(i, j) = static_cast<T>(matrix(i, j));
  }
  CHECK(solver.reduce() == std::ranges::count_if(spectrum, [](double value) { return value < 0; }));
  double error = std::abs(solver.lowest_value() - spectrum.front());
  solver.decompose(first, count);
  Dense<double> vectors(order, count);
  for (int k = 0; k < count; ++k) std::copy_n(solver.vectors().column(k), order, &vectors(0, k));
  Dense<double> images(order, count);
  multiply(matrix.view(), vectors.view(), Transpose::No, images.view());
  for (int k = 0; k < count; ++k) {
    error = std::max(error, std::abs(solver.values()[k] - spectrum[first + k]));
    for (int i = 0; i < order; ++i)
      error = std::max(error, std::abs(images(i, k) - spectrum[first + k] * vectors(i, k)));
    for (int l = 0; l <= k; ++l)
      error =
          std::max(error, std::abs(inner_product(order, &vectors(0, k), &vectors(0, l)) - (k == l ? 1 : 0)));
  }
  return error;
}

}  // namespace

TEST_CASE("the eigensolver finds any range of a spectrum, spread or clustered, in either precision") {
  Random random(1);
  for (const int order : {1, 2, 9, 40, 131, 300}) {
    for (const double cluster_width : {0.3, 1e-9, 0.0}) {
      INFO(order, " ", cluster_width);
      std::vector<double> spectrum(order);
      for (double& value : spectrum)
        value = (random.below(4) - 1.5) / 2 + cluster_width * random.uniform(-0.5, 0.5);
      std::ranges::sort(spectrum);
      const int first = random.below(order);
      CHECK(eigenpair_error<double>(spectrum, 0, order, random) < 1e-13);
      CHECK(eigenpair_error<double>(spectrum, first, order - first, random) < 1e-13);
      CHECK(eigenpair_error<float>(spectrum, 0, first + 1, random) < 3e-5);
    }
  }
}

TEST_CASE("each entry of a double-double product has 30 digits of its own terms, whatever their sizes") {
  Random random(2);
  const auto graded = [&](int rows, int columns) {
    Dense<Extended> matrix(rows, columns);
    for (Extended& value : matrix.values)
      value = Extended(random.normal() * std::pow(10, random.below(40) - 20)) / 3;
    return matrix;
  };
  for (const auto& [rows, depth, columns] : {std::array{1, 1, 1}, {7, 33, 5}, {70, 300, 9}}) {
    for (const Transpose transpose : {Transpose::No, Transpose::Yes}) {
      const bool is_turned = transpose == Transpose::Yes;
      Dense<Extended> a = graded(rows, depth);
      Dense<Extended> b = is_turned ? graded(columns, depth) : graded(depth, columns);
      Dense<Extended> product(rows, columns);
      multiply(a.view(), b.view(), transpose, product.view());
      double worst = 0;
      for (int entry = 0; entry < rows * columns; ++entry) {
        const int i = entry % rows;
        const int j = entry / rows;
        Extended sum;
        double size = 0;
        for (int k = 0; k < depth; ++k) {
          const Extended term = a(i, k) * (is_turned ? b(j, k) : b(k, j));
          sum += term;
          size += std::abs(term.high);
        }
        worst = std::max(worst, std::abs((product(i, j) - sum).high) / size);
      }
      CHECK(worst < 2e-30);
    }
  }
}

TEST_CASE("Anderson acceleration solves a slow linear iteration in a few steps") {
  const std::vector<double> rates{0.5, 0.1, 0.03, 0.01};
  std::vector<double> point(rates.size());
  std::vector<double> residual(rates.size());
  Anderson anderson(rates.size(), 5);
  for (int step = 0; step < 25; ++step) {
    for (std::size_t k = 0; k < rates.size(); ++k) residual[k] = rates[k] * (1 - point[k]);
    anderson.advance(point, residual);
  }
  for (const double value : point) CHECK(value == doctest::Approx(1).epsilon(1e-5));
}

TEST_CASE("a large product is right when made in strips, and large kernels heed a stop") {
  constexpr int kOrder = kInterruptibleOrder + 7;
  Dense<double> identity(kOrder, kOrder);
  Dense<double> numbers = identity;
  Dense<double> product = identity;
  for (int j = 0; j < kOrder; ++j) {
    identity(j, j) = 1;
    for (int i = 0; i < kOrder; ++i) numbers(i, j) = i + 0.5 * j;
  }
  multiply(identity.view(), numbers.view(), Transpose::No, product.view());
  CHECK((product.values == numbers.values));
  multiply(identity.view(), numbers.view(), Transpose::Yes, product.view());
  CHECK(product(3, kOrder - 1) == numbers(kOrder - 1, 3));

  const StopScope scope([] { return true; });
  CHECK_THROWS_AS(multiply(identity.view(), numbers.view(), Transpose::No, product.view()), Stopped);
  CHECK_THROWS_AS(cholesky_inverse(identity.view(), product.view(), numbers.view()), Stopped);
}

TEST_CASE("a large allocation heeds a stop, and a small one does not") {
  const std::size_t size = 2 * kNumbersBetweenPolls + 5;
  std::vector<char> values;
  grow_interruptibly(values, size);
  CHECK((values == std::vector<char>(size)));

  const StopScope scope([] { return true; });
  CHECK_THROWS_AS(grow_interruptibly(values, 2 * size), Stopped);
  CHECK_THROWS_AS(Dense<double>(kInterruptibleOrder + 1, kInterruptibleOrder + 1), Stopped);
  CHECK(Dense<double>(kInterruptibleOrder, kInterruptibleOrder)(1, 1) == 0);
}

TEST_CASE("a split product is as near the full one as it promises, whatever the rows' sizes") {
  Random random(1);
  const auto uneven = [&](int rows, int columns) {
    Dense<Extended> matrix(rows, columns);
    for (int i = 0; i < rows; ++i) {
      for (int k = 0; k < columns; ++k)
        matrix(i, k) = Extended(std::ldexp(3 + random.normal(), 7 * (i % 21) - 70)) / 3.0;
    }
    return matrix;
  };
  for (const std::array<int, 3> shape :
       {std::array{5, 40, 40}, {30, 17, 13}, {270, 20, 300}, {13, 260, 256}}) {
    INFO(shape[0]);
    const auto [rows, columns, depth] = shape;
    Dense<Extended> a = uneven(rows, depth), b = uneven(columns, depth), c(rows, columns);
    multiply(a.view(), b.view(), Transpose::Yes, c.view());
    const Dense<Extended> full = c;
    add_split_product(-1, a.view(), b.view(), c.view());
    double worst = 0;
    for (std::size_t k = 0; k < c.values.size(); ++k)
      worst = std::max(worst, std::abs(c.values[k].high / full.values[k].high));
    CHECK(worst <= kSplitRoundoff);
  }
}

TEST_CASE("a quasi-definite factor from split products is that from full ones, to 20 digits") {
  constexpr int kOrder = 200;
  Random random(1);
  Dense<Extended> full(kOrder, kOrder);
  std::vector<double> floors(kOrder);
  for (int j = 0; j < kOrder; ++j) {
    const double sign = j / 30 % 3 == 1 ? -1 : 1;
    for (int i = j; i < kOrder; ++i) full(i, j) = Extended(i == j ? sign * kOrder : random.normal()) / 3.0;
    floors[j] = sign * kSplitRoundoff;
  }
  Dense<Extended> split = full;
  REQUIRE(factor_dense(full.view(), PivotFloors(floors.data())));
  REQUIRE(factor_dense(split.view(), PivotFloors(floors.data(), true)));
  double worst = 0;
  for (int j = 0; j < kOrder; ++j) {
    for (int i = j; i < kOrder; ++i) worst = std::max(worst, std::abs((split(i, j) - full(i, j)).high));
  }
  CHECK(worst < 1e-20);
}

}  // namespace bala
