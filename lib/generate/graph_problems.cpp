#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "lib/generate/families.hpp"
#include "lib/model/error.hpp"

namespace bala {

Generated max_cut_relaxation(const Graph& graph) {
  Generated generated = with_one_block(graph.vertices);
  Problem& problem = generated.problem;
  problem.lmis.reserve(graph.edges.size() + 2 * static_cast<std::size_t>(graph.vertices));
  std::vector<double> degrees(graph.vertices);
  double total = 0;
  double magnitude = 0;
  for (const auto& [i, j, weight] : graph.edges) {
    if (weight != 0) problem.lmis.push_back({kConstant, 0, i, j, weight / 4});
    degrees[i] += weight;
    degrees[j] += weight;
    total += weight;
    magnitude += std::abs(weight);
  }
  if (!std::isfinite(magnitude))
    throw InputError("the sum of the graph's weights overflows; scale them down");
  for (int i = 0; i < graph.vertices; ++i) {
    if (degrees[i] != 0) problem.lmis.push_back({kConstant, 0, i, i, -degrees[i] / 4});
  }
  for (int i = 0; i < graph.vertices; ++i) problem.lmis.push_back({add_equality(problem, 1), 0, i, i, 1});

  generated.trace = graph.vertices;
  generated.comments = {fmt::format(
      "The max-cut relaxation of a graph with {} vertices and {} edges: an upper bound on every cut.",
      graph.vertices, graph.edges.size())};
  if (std::ranges::any_of(graph.edges, [](const Edge& edge) { return edge.weight < 0; })) return generated;
  if (std::vector<double> sides = two_colouring(graph); !sides.empty()) {  // Every edge can be cut.
    plant_rank_one(generated, std::move(sides), total);
    generated.optimum = total;
  }
  return generated;
}

Generated lovasz_theta(const Graph& graph) {
  const int order = graph.vertices;
  Generated generated = with_one_block(order);
  Problem& problem = generated.problem;
  for (int j = 0; j < order; ++j) {
    for (int i = j; i < order; ++i) problem.lmis.push_back({kConstant, 0, i, j, -1});
  }
  const int trace_row = add_equality(problem, 1);
  for (int i = 0; i < order; ++i) problem.lmis.push_back({trace_row, 0, i, i, 1});
  std::vector<int> degrees(order);
  for (const Edge& edge : graph.edges) {
    problem.lmis.push_back({add_equality(problem, 0), 0, edge.i, edge.j, 0.5});
    ++degrees[edge.i];
    ++degrees[edge.j];
  }
  generated.trace = 1;
  generated.comments = {fmt::format(
      "The Lovasz theta number of a graph with {} vertices and {} edges: an upper bound on every stable set.",
      order, graph.edges.size())};

  // Theta is the largest stable set in a bipartite graph, and that is one side if the graph is regular.
  if (std::count(degrees.begin(), degrees.end(), degrees[0]) < order) return generated;
  if (std::vector<double> sides = two_colouring(graph); !sides.empty()) {
    const auto members = static_cast<double>(std::count(sides.begin(), sides.end(), 1.0));
    for (double& side : sides) side = side > 0 ? 1 / std::sqrt(members) : 0;
    plant_rank_one(generated, std::move(sides), members);
    generated.optimum = members;
  }
  return generated;
}

}  // namespace bala
