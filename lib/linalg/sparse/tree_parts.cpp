#include "lib/linalg/sparse/tree_parts.hpp"

#include <algorithm>
#include <numeric>

namespace bala {
namespace {

/// A cut must leave the longest wait under this share of the whole, to repay the threads' exchanges.
constexpr double kWorthwhileWait = 0.8;

/// The heaviest subtree allowed is halved this many times.
constexpr int kCutsTried = 4;

struct Cut {
  std::vector<int> parts;
  double wait = 0;
};

/// Each subtree joins the set of the one before it, until that set has its share. Neighbours in the tree's
/// order tend to be neighbours in memory.
Cut cut_above(std::span<const int> parents, std::span<const double> weights, std::span<const double> subtrees,
              double heaviest, int branches) {
  double outside = 0;
  for (std::size_t k = 0; k < parents.size(); ++k) outside += subtrees[k] > heaviest ? 0 : weights[k];
  Cut cut{std::vector<int>(parents.size())};
  std::vector<double> loads(branches + 1);
  double placed = 0;
  for (long k = std::ssize(parents) - 1; k >= 0; --k) {
    if (subtrees[k] <= heaviest) cut.parts[k] = parents[k] < 0 ? 0 : cut.parts[parents[k]];
    if (subtrees[k] <= heaviest && cut.parts[k] == 0) {
      cut.parts[k] = 1 + static_cast<int>(branches * (placed + subtrees[k] / 2) / outside);
      placed += subtrees[k];
    }
    loads[cut.parts[k]] += weights[k];
  }
  cut.wait = loads.front() + *std::max_element(loads.begin() + 1, loads.end());
  return cut;
}

}  // namespace

std::vector<int> cut_into_branches(std::span<const int> parents, std::span<const double> weights,
                                   int branches) {
  std::vector<double> subtrees(weights.begin(), weights.end());
  for (std::size_t k = 0; k < parents.size(); ++k) {
    if (parents[k] >= 0) subtrees[parents[k]] += subtrees[k];
  }
  const double total = std::reduce(weights.begin(), weights.end());
  Cut best{std::vector<int>(parents.size()), kWorthwhileWait * total};
  for (int halvings = 0; halvings < kCutsTried && branches > 1; ++halvings) {
    Cut cut = cut_above(parents, weights, subtrees, total / (branches << halvings), branches);
    if (cut.wait < best.wait) best = std::move(cut);
  }
  return std::move(best.parts);
}

}  // namespace bala
