#include "parsers/solutions/blocks.hpp"

#include <fmt/core.h>

#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"

namespace bala {

std::vector<ConstraintBlock> sdpa_block_list(const Problem& problem) {
  std::vector<ConstraintBlock> blocks;
  int matrices = 0;
  int scalars = 0;
  for (const int size : problem.sdpa_blocks) {
    if (size > 0) {
      blocks.push_back({.is_matrix = true, .size = size, .index = matrices++});
    } else {
      blocks.push_back({.is_matrix = false, .size = -size, .index = scalars});
      scalars -= size;
    }
  }
  return blocks;
}

void require_room_for_full_matrices(const std::string& file, const std::vector<int>& orders) {
  // Finding a full matrix's eigenvalues takes a copy of it and a workspace.
  constexpr double kCopies = 3;
  double bytes = 0;
  for (const double order : orders) bytes += kCopies * sizeof(double) * order * order;
  if (bytes > memory_limit()) {
    throw InputError(
        fmt::format("{}: its full matrices need {}, and {} is available; use a JSON solution with factors, a "
                    "state file, or a list of x alone",
                    file, format_bytes(bytes), format_bytes(memory_limit())));
  }
}

SymmetricMatrix unpack_triangle(const double* triangle, int order, double weight) {
  SymmetricMatrix matrix = SymmetricMatrix::full(order);
  for (int j = 0; j < order; ++j) {
    for (int i = j; i < order; ++i) set_mirrored(matrix, i, j, *triangle++ * (i == j ? 1 : weight));
  }
  return matrix;
}

void negate(SymmetricMatrix& matrix) {
  if (matrix.factored && matrix.columns > 0) {
    SymmetricMatrix product = SymmetricMatrix::full(matrix.order);
    for (int i = 0; i < matrix.order; ++i) {
      for (int j = 0; j <= i; ++j) set_mirrored(product, i, j, matrix.entry(i, j));
    }
    matrix = std::move(product);
  }
  for (double& value : matrix.values) value = -value;
}

}  // namespace bala
