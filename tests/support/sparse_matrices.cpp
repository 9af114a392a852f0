#include "tests/support/sparse_matrices.hpp"

#include <map>
#include <random>

namespace bala::test {
namespace {

struct LaplacianRows {
  std::vector<std::map<int, double>> rows;

  explicit LaplacianRows(int order) : rows(order) {}

  void join(int i, int j, double weight) {
    rows[i][i] += weight;
    rows[j][j] += weight;
    rows[i][j] -= weight;
    rows[j][i] -= weight;
  }

  SparseSymmetric compress() {
    SparseSymmetric matrix;
    for (auto& row : rows) {
      row.try_emplace(matrix.order++, 0);
      for (const auto& [column, value] : row) {
        matrix.columns.push_back(column);
        matrix.values.push_back(value);
      }
      matrix.starts.push_back(std::ssize(matrix.columns));
    }
    return matrix;
  }
};

}  // namespace

SparseSymmetric random_laplacian(int order, int degree, unsigned seed) {
  std::mt19937 generator(seed);
  const auto draw = [&](int limit) { return static_cast<int>(generator() % limit); };
  LaplacianRows graph(order);
  for (int edge = 0; edge < order * degree / 2; ++edge) {
    const int i = draw(order);
    const int j = draw(order);
    graph.join(i, j, 0.5 + draw(8) / 8.0);
  }
  return graph.compress();
}

SparseSymmetric torus_laplacian(int side) {
  LaplacianRows graph(side * side);
  for (int i = 0; i < side; ++i) {
    for (int j = 0; j < side; ++j) {
      graph.join(i * side + j, i * side + (j + 1) % side, 1);
      graph.join(i * side + j, (i + 1) % side * side + j, 1);
    }
  }
  return graph.compress();
}

}  // namespace bala::test
