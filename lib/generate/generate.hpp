#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "lib/generate/graph.hpp"
#include "lib/model/problem.hpp"
#include "lib/model/solution.hpp"

namespace bala {

enum class Family { Random, Completion, Bqp, Sphere, MaxCut, Theta };

/// The families' names, in the order of the enumeration.
std::vector<std::string> family_names();

struct GenerateOptions {
  Family family = Family::Random;
  std::optional<int> size = {};  ///< By default the paper's size, or 100 vertices.
  std::uint64_t seed = 1;

  // MaxCut and Theta take one of these three. The default is a random graph of degree 6.
  std::optional<Graph> graph = {};
  std::optional<int> degree = {};
  bool torus = false;
};

/// An SDPA problem with one block, whose Y is the matrix of interest. SDPA maximises <F0, Y>, so a family
/// that minimises has its objective negated. All values here are in the file's terms.
struct Generated {
  Problem problem;
  std::vector<std::string> comments;  ///< What the problem is, and what is known of its optimum.
  std::optional<double> optimum;      ///< Only where it is certain.

  /// A feasible Y of rank one, in `planted.dual`, and its objective: the optimum if `optimum` is set, and
  /// otherwise whenever the relaxation is tight. For Random, `planted.primal` holds the optimal x too.
  Solution planted;
  std::optional<double> planted_objective;
  std::optional<double> trace;  ///< Of every feasible Y, or else of the planted one.
};

/// The same options give the same problem on every platform. Throws InputError for options that conflict or
/// are out of range, and for a problem that cannot fit in memory.
Generated generate(const GenerateOptions& options);

}  // namespace bala
