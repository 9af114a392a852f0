#include "lib/linalg/sparse/least_fill.hpp"

#include <cmath>
#include <set>

#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// The graph of the rows that are left, with the fill so far.
class FillGraph {
 public:
  explicit FillGraph(const SparseSymmetric& pattern)
      : order_(pattern.order), joined_(order_ * order_), neighbours_(order_) {
    for (int row = 0; row < pattern.order; ++row) {
      for (long k = pattern.starts[row]; k < pattern.starts[row + 1]; ++k) join(row, pattern.columns[k]);
    }
  }

  [[nodiscard]] long degree(int row) const { return std::ssize(neighbours_[row]); }

  /// The edges that eliminating the row would add, discounted for its twins, which then follow for free.
  [[nodiscard]] double mean_fill(int row) const {
    long ends = 0;
    int twins = 0;
    for (const int a : neighbours_[row]) {
      long missing = -1;
      for (const int b : neighbours_[row]) missing += joined_[a * order_ + b] ? 0 : 1;
      ends += missing;
      twins += missing == 0 && degree(a) == degree(row) ? 1 : 0;
    }
    return static_cast<double>(ends) / (2 * std::sqrt(1 + twins));
  }

  /// Returns the row's neighbours, which now form a clique.
  std::vector<int> eliminate(int row) {
    std::vector<int> clique = std::move(neighbours_[row]);
    for (const int a : clique) {
      std::erase(neighbours_[a], row);
      for (const int b : clique) join(a, b);
    }
    return clique;
  }

 private:
  void join(int a, int b) {
    if (a == b || joined_[a * order_ + b]) return;
    joined_[a * order_ + b] = true;
    neighbours_[a].push_back(b);
  }

  std::size_t order_;
  std::vector<bool> joined_;
  std::vector<std::vector<int>> neighbours_;
};

}  // namespace

std::vector<int> least_fill_order(const SparseSymmetric& pattern, int most_degree) {
  FillGraph graph(pattern);
  std::vector<double> scores(pattern.order);
  std::set<std::pair<double, int>> waiting;
  const auto rescore = [&](int row) {
    waiting.erase({scores[row], row});
    scores[row] = graph.degree(row) > most_degree ? HUGE_VAL : graph.mean_fill(row);
    waiting.emplace(scores[row], row);
  };
  for (int row = 0; row < pattern.order; ++row) rescore(row);

  // Only a pivot's neighbours are scored afresh. The scores of others can only have fallen.
  std::vector<int> pivots;
  while (!waiting.empty()) {
    throw_if_stopped();
    const auto [score, row] = waiting.extract(waiting.begin()).value();
    if (std::isinf(score)) return {};
    pivots.push_back(row);
    for (const int neighbour : graph.eliminate(row)) rescore(neighbour);
  }
  return pivots;
}

}  // namespace bala
