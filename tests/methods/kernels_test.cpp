#include <doctest/doctest.h>

#include <atomic>
#include <cstdlib>
#include <new>

#include "lib/generate/generate.hpp"
#include "lib/linalg/noise.hpp"
#include "lib/linalg/vector.hpp"
#include "lib/methods/interior_point/interior_point.hpp"
#include "lib/methods/mixing/mixing_method.hpp"
#include "lib/platform/machine.hpp"
#include "lib/presolve/presolver.hpp"
#include "tests/support/planted.hpp"

namespace {
std::atomic<long> allocation_count = 0;
}  // namespace

// Every form of new that the library uses ends in one of these two.
void* operator new(std::size_t size) {
  ++allocation_count;
  if (void* memory = std::malloc(std::max<std::size_t>(size, 1))) return memory;
  throw std::bad_alloc();
}
void* operator new(std::size_t size, std::align_val_t alignment) {
  ++allocation_count;
  void* memory = nullptr;
  if (posix_memalign(&memory, static_cast<std::size_t>(alignment), size) != 0) throw std::bad_alloc();
  return memory;
}
void operator delete(void* memory) noexcept {
  std::free(memory);
}
void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}
void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}

namespace bala::test {
namespace {

Dense<double> positive_definite(int order, unsigned stream) {
  Dense<double> root(order, order);
  Dense<double> square(order, order);
  Noise(stream).fill(root.values);
  multiply(root.view(), root.view(), Transpose::Yes, square.view());
  return square;
}

std::vector<Dense<double>> constraint_matrices(const StandardForm& form) {
  const PsdBlock& block = form.blocks[0];
  std::vector<Dense<double>> matrices(form.rows(), Dense<double>(block.order, block.order));
  for (const BlockEntry& entry : block.entries) {
    if (entry.row != kConstant)
      matrices[entry.row](entry.i, entry.j) = matrices[entry.row](entry.j, entry.i) = entry.value;
  }
  return matrices;
}

template <class Work>
long allocations_once_warm(const Work& work) {
  work();
  const long before = allocation_count;
  work();
  return allocation_count - before;
}

}  // namespace

TEST_CASE("Schur assembly matches its definition at every sparsity") {
  constexpr int kOrder = 30;
  for (const auto& [rows, entries] : {std::pair(19, 1), {19, 3}, {19, 25}, {19, 0}, {74, 0}, {74, 200}}) {
    Problem problem = planted_sdpa({{kOrder}, rows, 2, entries}, 7).problem;
    const int rank_one = problem.variables.cones[0].size++;
    problem.cost.push_back(1);
    for (int i = 5; i < kOrder; ++i) {
      for (int j = 5; j <= i; ++j) problem.lmis.push_back({rank_one, 0, i, j, -std::sin(i) * std::sin(j)});
    }
    const Presolver builder(problem, {Layout::Dual});
    const StandardForm& form = builder.form();
    Dense<double> x = positive_definite(kOrder, 1);
    Dense<double> z_inverse = positive_definite(kOrder, 2);
    const NormalPattern pattern(form);
    Dense<double> schur(form.rows(), form.rows());
    const SchurTerm<double> term{schur.values.data(), nullptr,
                                 pattern.terms.rows_of(pattern.first_block_term).data(), form.rows()};
    std::vector<SchurScratch<double>> scratch(2);
    add_block_schur(BlockSchurPlan(form.blocks[0], false), x.view(), z_inverse.view(), scratch, term);

    std::vector<Dense<double>> matrices = constraint_matrices(form);
    Dense<double> half(kOrder, kOrder);
    Dense<double> product(kOrder, kOrder);
    for (int l = 0; l < form.rows(); ++l) {
      multiply(x.view(), matrices[l].view(), Transpose::No, half.view());
      multiply(half.view(), z_inverse.view(), Transpose::No, product.view());
      for (int k = l; k < form.rows(); ++k) {
        CHECK(schur(k, l) == doctest::Approx(dot(matrices[k].values, product.values)).epsilon(1e-11));
      }
    }
  }
}

TEST_CASE("double-double inverts a matrix to some thirty digits") {
  for (const int order : {1, 7, 17, 45, 150}) {
    const Dense<double> plain = positive_definite(order, order);
    Dense<Extended> matrix(order, order);
    for (int j = 0; j < order; ++j) {
      for (int i = 0; i < order; ++i) matrix(i, j) = plain(std::max(i, j), std::min(i, j)) + (i == j ? 1 : 0);
    }
    Dense<Extended> factor = matrix;
    Dense<Extended> inverse = matrix;
    Dense<Extended> product = matrix;
    REQUIRE(cholesky(factor.view()));
    cholesky_inverse(factor.view(), inverse.view(), product.view());
    multiply(matrix.view(), inverse.view(), Transpose::No, product.view());
    for (int i = 0; i < order; ++i) product(i, i) -= 1.0;
    CHECK(to_double(inner_product(product.values.size(), product.values.data(), product.values.data())) <
          1e-54);

    cholesky_solve(factor.view(), &matrix(0, 0));
    CHECK(std::abs(to_double(matrix(0, 0) - 1.0)) < 1e-27);
  }
}

TEST_CASE("sweeps do not allocate") {
  const ThreadScope threads(1);
  const Problem cut = generate({.family = Family::MaxCut}).problem;
  const Presolver cut_builder(cut, {});
  const RowProblem rows = RowProblem::from(cut_builder.form()).value();
  MixingMethod sweeps(rows);
  MixingFactor swept(rows);
  swept.widen(16, 1);
  CHECK(allocations_once_warm([&] { sweeps.sweep(swept, 1.5); }) == 0);
}

TEST_CASE("an interior-point step allocates only a few work arrays for each corrector of a PSD block") {
  constexpr long kArraysPerCorrector = 20;
  const ThreadScope threads(1);
  for (const int block : {-60, 20}) {
    for (const int correctors : {0, 3}) {
      INFO(block, " ", correctors);
      const Problem problem = planted_sdpa({{block}, 30, 2, 4}, 1).problem;
      const Presolver presolver(problem, {});
      SchurAnalysis analysis(presolver.form());
      StepCost cost(presolver.form(), analysis);
      cost.factor_seconds = (std::exp2(correctors) - 0.5) * cost.direction_seconds;
      REQUIRE(cost.correctors() == correctors);
      InteriorPoint<double> method(presolver.form(), analysis, cost);
      method.start_cold();
      for (int step = 0; step < 3; ++step) method.step(1e-10);  // These size its buffers.
      CHECK(allocations_once_warm([&] { method.step(1e-10); }) <=
            (block > 0 ? kArraysPerCorrector * correctors : 0));
    }
  }
}

}  // namespace bala::test
