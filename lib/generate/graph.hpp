#pragma once

#include <vector>

#include "lib/generate/random.hpp"

namespace bala {

/// An undirected edge with i > j, counted from 0.
struct Edge {
  int i = 0;
  int j = 0;
  double weight = 1;
  bool operator==(const Edge&) const = default;
};

/// A graph without loops or repeated edges.
struct Graph {
  int vertices = 0;
  std::vector<Edge> edges;
};

/// Every vertex has `degree` neighbours, but one is off by one if both numbers are odd. Weights are 1.
Graph random_regular_graph(int vertices, int degree, Random& random);

/// The squarest grid with this many vertices, wrapped around both ways, with weights of 1 or -1 at random.
/// Throws InputError if there is none with both sides at least 3.
Graph torus_graph(int vertices, Random& random);

/// For each vertex 1 or -1, such that every edge joins the two. Empty if the graph is not bipartite.
std::vector<double> two_colouring(const Graph& graph);

}  // namespace bala
