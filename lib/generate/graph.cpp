#include "lib/generate/graph.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <optional>
#include <unordered_map>
#include <utility>

#include "lib/model/error.hpp"

namespace bala {
namespace {

/// The larger end in the high half, so that codes sort as (i, j) does.
using EdgeCode = std::uint64_t;
constexpr int kHalfCode = 32;

EdgeCode edge_code(int a, int b) {
  return static_cast<EdgeCode>(std::max(a, b)) << kHalfCode | static_cast<EdgeCode>(std::min(a, b));
}

Edge edge_of(EdgeCode code) {
  return {static_cast<int>(code >> kHalfCode), static_cast<int>(code & 0xFFFFFFFF), 1};
}

/// Pairs the edges' ends at random, then mends each loop or repeat by trading ends with another edge. On a
/// tiny graph there may be no trade to make, and then it gives up.
std::optional<std::vector<EdgeCode>> pair_edge_ends(int vertices, int degree, Random& random) {
  std::vector<int> ends(static_cast<std::size_t>(vertices) * degree);
  for (std::size_t k = 0; k < ends.size(); ++k) {
    ends[k] = static_cast<int>(k / degree);
    std::swap(ends[k], ends[random.below(k + 1)]);
  }
  std::vector<EdgeCode> paired;
  for (std::size_t k = 1; k < ends.size(); k += 2) paired.push_back(edge_code(ends[k - 1], ends[k]));
  std::sort(paired.begin(), paired.end());
  std::vector<EdgeCode> edges;
  std::vector<Edge> faulty;
  for (const EdgeCode code : paired) {
    const Edge edge = edge_of(code);
    if (edge.i == edge.j || (!edges.empty() && edges.back() == code)) {
      faulty.push_back(edge);
    } else {
      edges.push_back(code);
    }
  }
  std::unordered_map<EdgeCode, bool> traded;  // Whether an edge that a trade touched is present now.
  const auto is_new = [&](int a, int b) {
    const auto trade = traded.find(edge_code(a, b));
    if (trade != traded.end()) return !trade->second;
    return a != b && !std::binary_search(paired.begin(), paired.end(), edge_code(a, b));
  };
  constexpr int kTradesToTry = 1000;  // At least a quarter or so succeed, in a graph at most half full.
  for (const Edge& fault : faulty) {
    for (int tries = 0;; ++tries) {
      if (edges.empty() || tries == kTradesToTry) return std::nullopt;
      EdgeCode& code = edges[random.below(edges.size())];
      Edge other = edge_of(code);
      if (random.below(2) == 1) std::swap(other.i, other.j);
      if (!is_new(fault.i, other.i) || !is_new(fault.j, other.j)) continue;
      traded[std::exchange(code, edge_code(fault.i, other.i))] = false;
      traded[code] = true;
      traded[edges.emplace_back(edge_code(fault.j, other.j))] = true;
      break;
    }
  }
  std::sort(edges.begin(), edges.end());
  return edges;
}

}  // namespace

Graph random_regular_graph(int vertices, int degree, Random& random) {
  const int missing = vertices - 1 - degree;
  std::optional<std::vector<EdgeCode>> codes;
  while (!codes) codes = pair_edge_ends(vertices, std::min(degree, missing), random);
  Graph graph{vertices, {}};
  if (degree <= missing) {
    graph.edges.resize(codes->size());
    std::transform(codes->begin(), codes->end(), graph.edges.begin(), edge_of);
    return graph;
  }
  for (int i = 0; i < vertices; ++i) {
    for (int j = 0; j < i; ++j) {
      if (!std::binary_search(codes->begin(), codes->end(), edge_code(i, j)))
        graph.edges.push_back({i, j, 1});
    }
  }
  return graph;
}

Graph torus_graph(int vertices, Random& random) {
  constexpr int kShortestSide = 3;  // Any shorter, and wrapping around repeats an edge.
  const int root = static_cast<int>(std::sqrt(vertices));
  int width = root;
  while (width >= kShortestSide && vertices % width != 0) --width;
  if (width < kShortestSide) {
    const int side = std::max(root, kShortestSide);
    throw InputError(fmt::format(
        "no torus has {} vertices: the size must be a product of two numbers of at least {}, such as {}",
        vertices, kShortestSide, side * side));
  }
  Graph graph{vertices, {}};
  for (int vertex = 0; vertex < vertices; ++vertex) {
    const int right = vertex - vertex % width + (vertex + 1) % width;
    const int below = (vertex + width) % vertices;
    for (const int other : {right, below}) {
      graph.edges.push_back(
          {std::max(vertex, other), std::min(vertex, other), random.below(2) == 1 ? 1.0 : -1.0});
    }
  }
  return graph;
}

std::vector<double> two_colouring(const Graph& graph) {
  // Vertex v has the copies 2v and 2v + 1, one for each colour, and an edge joins copies of unlike colour.
  std::vector<int> parent(2 * static_cast<std::size_t>(graph.vertices));
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int k) {
    while (parent[k] != k) k = parent[k] = parent[parent[k]];
    return k;
  };
  for (const Edge& edge : graph.edges) {
    const int a = root(2 * edge.i);
    const int b = root(2 * edge.j + 1);
    if (a == (b ^ 1)) return {};
    parent[a] = b;
    parent[a ^ 1] = b ^ 1;
  }
  std::vector<double> colours(graph.vertices);
  for (int vertex = 0; vertex < graph.vertices; ++vertex)
    colours[vertex] = root(2 * vertex) % 2 == 0 ? 1 : -1;
  return colours;
}

}  // namespace bala
