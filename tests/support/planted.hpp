#pragma once

#include <cstdint>
#include <vector>

#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala::test {

/// A problem with a strictly complementary solution, or with a ray.
struct Planted {
  Problem problem;
  Solution solution;
  double optimum = 0;
};

struct SdpaShape {
  std::vector<int> blocks = {10};  ///< Signed, as in the file.
  int rows = 10;
  int rank = 2;  ///< Of Y in each PSD block, at most its order. Half of a diagonal block is positive.
  int entries_per_row = 0;  ///< At random places of each block; 0 means dense.
  bool trace_row = true;    ///< Whether the first row fixes the trace of Y.
};

/// F0 is dense, whatever the rows' sparsity. The solution need not be unique.
Planted planted_sdpa(const SdpaShape& shape, std::uint64_t seed);

enum class ModelKind { Linear, SecondOrder, Semidefinite, Mixed, Nonsymmetric };

struct ModelShape {
  ModelKind kind = ModelKind::Mixed;
  Sense sense = Sense::Minimize;
  /// The share of the coefficients that are nonzero. At 1 the solution and its multipliers are unique;
  /// sparse models tend to be degenerate, with empty and dependent rows and columns.
  double density = 1;
  /// Optimal, PrimalInfeasible or DualInfeasible. With a ray, the other side is strictly feasible.
  Status status = Status::Optimal;
};

/// A small CBF model, with cones of its kind on both the variables and the constraints.
Planted planted_model(const ModelShape& shape, std::uint64_t seed);

/// The kind and sense cycle with the seed, so that eight seeds in a row cover them all.
ModelShape shape_for_seed(std::uint64_t seed, double density = 1, Status status = Status::Optimal);

/// The largest difference between entries of two points of one shape.
double distance(const Point& a, const Point& b);

}  // namespace bala::test
