#include "lib/linalg/eigen/lanczos.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "lib/linalg/noise.hpp"
#include "lib/linalg/sparse/repeated_product.hpp"
#include "lib/platform/machine.hpp"
#include "tests/support/sparse_matrices.hpp"

namespace bala {
namespace {

SymmetricOperator diagonal_operator(const std::vector<double>& diagonal) {
  return [diagonal](const double* in, double* out) {
    for (std::size_t i = 0; i < diagonal.size(); ++i) out[i] = diagonal[i] * in[i];
  };
}

std::vector<double> even_spectrum(int order, double first, double gap) {
  std::vector<double> spectrum(order);
  for (int i = 0; i < order; ++i) spectrum[i] = first + gap * i;
  return spectrum;
}

}  // namespace

TEST_CASE("the bracket holds the lowest eigenvalue after any number of steps") {
  const SparseSymmetric matrix = test::torus_laplacian(30);
  const auto product = [&](const double* in, double* out) { multiply(matrix, in, out); };
  for (int steps = 1; steps < 400; steps += 1 + steps / 2) {
    const auto found = bracket_lowest_eigenvalue(
        product, matrix.order, {.max_steps = steps, .seed = static_cast<std::uint64_t>(steps)});
    CHECK(found.lower <= 1e-14);
    CHECK(found.upper >= -1e-14);
  }
}

TEST_CASE("a repeated product is the product by rows, plus its diagonal, with bands or without") {
  for (const int order : {900, 2 * RepeatedProduct::kBandRows + 900}) {
    const SparseSymmetric matrix = test::random_laplacian(order, 2, 1);
    const std::vector<double> vector = random_unit_vector(order, 1);
    std::vector<double> expected(order);
    std::vector<double> found(order, 1);
    const auto close = [](double a, double b) { return std::abs(a - b) < 1e-16; };
    multiply(matrix, vector.data(), expected.data());
    RepeatedProduct{matrix}(vector.data(), found.data());
    CHECK(std::ranges::equal(expected, found, close));

    const std::vector<double> diagonal = even_spectrum(order, -0.1, 0.2 / order);
    for (int i = 0; i < order; ++i) expected[i] += diagonal[i] * vector[i];
    RepeatedProduct(matrix, diagonal)(vector.data(), found.data());
    CHECK(std::ranges::equal(expected, found, close));
  }
}

TEST_CASE("a long vector's bracket is the same on any number of threads, and scales with the matrix") {
  const auto bracket = [](int threads, double scale) {
    const ThreadScope scope(threads);
    std::vector<double> spectrum = even_spectrum(40'001, 0, scale / 40'000);
    spectrum[123] = -scale;
    return bracket_lowest_eigenvalue(diagonal_operator(spectrum), 40'001, {.max_steps = 30});
  };
  const EigenvalueBracket plain = bracket(1, 1);
  CHECK(plain.upper == doctest::Approx(-1).epsilon(1e-12));
  CHECK(bracket(2, 1).lower == plain.lower);
  for (const double scale : {1e-170, 1e170})
    CHECK(bracket(2, scale).upper / scale == doctest::Approx(-1).epsilon(1e-12));
}

TEST_CASE("the verifier's noise is uncorrelated with that of the solver's first factor") {
  constexpr int kCount = 40'000;
  double product = 0;
  for (int k = 0; k < kCount; ++k)
    product += noise_at(NoiseStream::Factor, k) * noise_at(NoiseStream::Verifier, k);
  CHECK(std::abs(product) < 4 * std::sqrt(kCount) / 3);  // Four standard deviations.
}

TEST_CASE("an eigenvalue just under a large cluster is not missed") {
  std::vector<double> spectrum = even_spectrum(2000, -1, 1e-3);
  for (double& value : spectrum) value = std::max(value, 0.0);
  spectrum[0] = -2e-5;
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    const BracketGoal goal{.below = -1e-5, .above = -1e-5, .seed = seed};
    CHECK(bracket_lowest_eigenvalue(diagonal_operator(spectrum), 2000, goal).upper < -1e-5);
  }
}

TEST_CASE("the bracket meets its goal within the worst-case number of steps, or leaves early") {
  const SymmetricOperator matrix = diagonal_operator(even_spectrum(5000, -1, 2e-4));
  const auto found = bracket_lowest_eigenvalue(matrix, 5000, {.accuracy = 1e-3});
  CHECK(found.upper - found.lower <= 1e-3);
  CHECK(found.steps < 10 * std::sqrt(1e3));
  CHECK(bracket_lowest_eigenvalue(matrix, 5000, {.below = -0.9}).steps <= 8);
  CHECK(bracket_lowest_eigenvalue(matrix, 5000, {.must_stop = [] { return true; }}).steps == 1);
}

TEST_CASE("both methods cope with tiny, zero, constant, low-rank and badly scaled operators") {
  for (const int order : {1, 2, 30, 200}) {
    for (const double scale : {0.0, 1e-150, 1.0, 1e150}) {
      for (const double rest : {-1.0, 0.0, 2.0}) {
        CAPTURE(order);
        CAPTURE(scale);
        CAPTURE(rest);
        std::vector<double> spectrum(order, rest * scale);
        spectrum[order / 2] = -scale;
        const auto found = bracket_lowest_eigenvalue(diagonal_operator(spectrum), order, {});
        CHECK(std::abs(found.lower + scale) <= 1e-12 * scale);
        CHECK(std::abs(found.upper + scale) <= 1e-12 * scale);
        Krylov krylov;
        std::vector<double> vector;
        const std::vector<double> start = random_unit_vector(order, 1);
        const auto never = [](double /*lowest*/, double /*previous*/) { return false; };
        CHECK(std::abs(krylov.run(diagonal_operator(spectrum), start, 20, never, 1e-15) + scale) <=
              1e-12 * scale);
        REQUIRE(krylov.ritz_vectors(diagonal_operator(spectrum), start, 1, HUGE_VAL, vector) == 1);
        if (scale > 0 && rest > -1) CHECK(std::abs(vector[order / 2]) == doctest::Approx(1));
      }
    }
  }
  const SymmetricOperator broken = diagonal_operator(std::vector<double>(200, std::nan("")));
  CHECK(std::isnan(bracket_lowest_eigenvalue(broken, 200, {}).lower));
}

TEST_CASE("Ritz vectors are the same whether the basis is kept or made again") {
  constexpr int kOrder = 600;
  const SymmetricOperator matrix = diagonal_operator(even_spectrum(kOrder, 1, 0.01));
  const std::vector<double> start = random_unit_vector(kOrder, 1);
  for (const int limit : {400, 100'000}) {
    Krylov krylov;
    const auto enough = [&](double /*lowest*/, double /*previous*/) { return krylov.steps() > 200; };
    CHECK(krylov.run(matrix, start, limit, enough, 1e-15) == doctest::Approx(1).epsilon(1e-12));
    std::vector<double> vectors;
    REQUIRE(krylov.ritz_vectors(matrix, start, 3, HUGE_VAL, vectors) == 3);
    for (int k = 0; k < 3; ++k) CHECK(std::abs(vectors[k * kOrder + k]) == doctest::Approx(1));
  }
}

}  // namespace bala
