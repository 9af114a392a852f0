// Times the main kernels, as shares of this machine's memory bandwidth and dgemm rate, measured in the same
// run.

#include <fmt/core.h>
#include <omp.h>

#include <algorithm>
#include <string_view>

#include "lib/generate/generate.hpp"
#include "lib/linalg/noise.hpp"
#include "lib/methods/admm/psd_projector.hpp"
#include "lib/methods/bala/low_rank/descent.hpp"
#include "lib/methods/interior_point/kkt/block_schur.hpp"
#include "lib/methods/mixing/mixing_method.hpp"
#include "lib/presolve/presolver.hpp"

namespace bala {
namespace {

template <class Work>
double best_seconds(const Work& work) {
  double best = HUGE_VAL;
  for (int repeat = 0; repeat < 7; ++repeat) {
    const double start = omp_get_wtime();
    work();
    best = std::min(best, omp_get_wtime() - start);
  }
  return best;
}

void print_rate(std::string_view kernel, double rate, std::string_view unit, double reference) {
  fmt::print("| {} | {:.1f} {} | {:.0f}% |\n", kernel, rate / 1e9, unit, 100 * rate / reference);
}

/// A step is credited with the bytes that it must read and write, each once: the quasi-Newton method's 88 and
/// the move's 24 for each number of the factor, two rows of it for each entry of Z, and the lists.
void time_bala_step(const StandardForm& form, double bandwidth) {
  constexpr int kWidth = 32;
  constexpr long kSteps = 10;
  const StackedData data(form);
  Lagrangian lagrangian(data);
  lagrangian.factor.reshape(data.order, kWidth);
  Noise().fill(lagrangian.factor.values);
  Metric metric(lagrangian);
  lagrangian.reset(std::vector<double>(data.rows()), 1, metric.weights());
  Descent descent(lagrangian, metric);
  const auto seconds_for = [&](long steps) {
    return best_seconds([&] { descent.run({.steps = steps, .tightness = 0}, [] { return false; }); });
  };
  const double seconds = (seconds_for(1 + kSteps) - seconds_for(1)) / kSteps;
  const auto pattern = static_cast<double>(data.map.cost.sparse.values.size());
  const double bytes = (88.0 + 24 + 8) * data.order * kWidth + pattern * (2 * 8 * kWidth + 44) +
                       74.0 * static_cast<double>(data.map.entries()) + 98.0 * data.rows();
  print_rate("BALA's step, n = 400,000, r = 32", bytes / seconds, "GB/s", bandwidth);
}

void time_memory_kernels() {
  constexpr long kLength = 40'000'000;
  Buffer<double> a(kLength, 1);
  const Buffer<double> b(kLength, 2);
  const double bandwidth = 24.0 * kLength / best_seconds([&] {
#pragma omp parallel for schedule(static)
                             for (long k = 0; k < kLength; ++k) a[k] += 3 * b[k];
                           });
  print_rate("Memory: a += s b", bandwidth, "GB/s", bandwidth);

  const Problem problem = generate({.family = Family::MaxCut, .size = 400'000}).problem;
  const Presolver builder(problem, {});
  const RowProblem rows = RowProblem::from(builder.form()).value();
  const auto entries = static_cast<double>(rows.coupling.values.size());
  MixingMethod sweeps(rows);
  MixingFactor swept(rows);
  swept.widen(128, 1);
  // Each entry reads a row of the factor, and each row is written once.
  const double rows_moved = entries + rows.coupling.order;
  print_rate("Sweep, n = 400,000, r = 128",
             (rows_moved * 128 * 4 + entries * 8) / best_seconds([&] { sweeps.sweep(swept, 1.5); }), "GB/s",
             bandwidth);

  Rows factor;
  factor.reshape(rows.coupling.order, 32);
  Rows image = factor;
  print_rate("Sparse times factor, n = 400,000, r = 32",
             (rows_moved * 32 * 8 + entries * 12) / best_seconds([&] {
               multiply_rows({&rows.coupling, &factor}, false, image);
             }),
             "GB/s", bandwidth);
  time_bala_step(builder.form(), bandwidth);
}

/// A projection is credited with the textbook's flops: 4/3 n^3 to reduce the matrix, and for r eigenvectors
/// 2 n^2 r to transform them back and n^2 r to multiply them out.
void time_projection_kernels(double dgemm_rate) {
  constexpr int kOrder = 1000;
  std::vector<double> w(kOrder * (kOrder + 1) / 2);
  Noise().fill(w);
  std::vector<double> x = w;
  PsdProjector projector(kOrder);
  PsdWorkspace workspace;
  const auto panel = [&] { return std::pow(kOrder, 2.0) * projector.smaller_side(); };
  for (const bool single : {false, true}) {
    const double seconds = best_seconds([&] { projector.project(w.data(), x.data(), {single}, workspace); });
    print_rate(fmt::format("Projection, n = 1,000, {} precision", single ? "single" : "double"),
               (4 * std::pow(kOrder, 3.0) / 3 + 3 * panel()) / seconds, "Gflop/s", dgemm_rate);
  }
  projector.project(w.data(), x.data(), {.with_jacobian = true}, workspace);
  const double seconds = best_seconds([&] { projector.apply_jacobian(x.data(), workspace); });
  print_rate("Its Jacobian product, single precision", 8 * panel() / seconds, "Gflop/s", dgemm_rate);
}

void time_arithmetic_kernels() {
  constexpr int kOrder = 2000;
  Dense<double> root(kOrder, kOrder);
  Dense<double> square = root;
  Noise().fill(root.values);
  const double cube = std::pow(kOrder, 3.0);
  const double rate =
      2 * cube / best_seconds([&] { multiply(root.view(), root.view(), Transpose::Yes, square.view()); });
  print_rate("Arithmetic: dgemm, order 2,000", rate, "Gflop/s", rate);
  print_rate("Schur factorisation, m = 2,000", cube / 3 / best_seconds([&] {
                                                 root.values = square.values;
                                                 cholesky(root.view());
                                               }),
             "Gflop/s", rate);

  const Problem problem = generate({.family = Family::Random, .size = 100}).problem;
  const Presolver builder(problem, {});
  const BlockSchurPlan plan(builder.form().blocks[0], false);
  const SchurAnalysis analysis(builder.form());
  const auto system = make_dense_system<double>(analysis);
  system->clear();
  const SchurTerm<double> schur = system->term(analysis.first_block_term);
  std::vector<SchurScratch<double>> scratch(omp_get_max_threads());
  const View<double> block = square.view().part(0, 0, plan.order, plan.order);
  print_rate("Schur assembly, n = m = 100, dense",
             plan.flops / best_seconds([&] { add_block_schur(plan, block, block, scratch, schur); }),
             "Gflop/s", rate);

  constexpr int kExtendedOrder = 400;
  constexpr double kFlopsPerExtendedProduct = 18;
  Dense<Extended> left(kExtendedOrder, kExtendedOrder);
  Dense<Extended> product = left;
  print_rate("Double-double product, order 400",
             kFlopsPerExtendedProduct * std::pow(kExtendedOrder, 3.0) /
                 best_seconds([&] { multiply(left.view(), left.view(), Transpose::No, product.view()); }),
             "Gflop/s", rate);
  time_projection_kernels(rate);
}

}  // namespace
}  // namespace bala

int main() try {
  fmt::print("| Kernel, on {} threads | Rate | Share |\n|---|---|---|\n", omp_get_max_threads());
  bala::time_memory_kernels();
  bala::time_arithmetic_kernels();
  return 0;
} catch (...) {
  return 1;
}
