#include "lib/generate/generate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "lib/generate/families.hpp"
#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

constexpr int kDefaultDegree = 6;

/// An entry, the copy that is sorted for writing, and the generator's own tables.
constexpr double kBytesPerGeneratedEntry = 100;

bool is_graph_family(Family family) {
  return family == Family::MaxCut || family == Family::Theta;
}

int size_of(const GenerateOptions& options) {
  constexpr std::array kDefaultSizes = {100, 500, 10, 10, 100, 100};
  if (options.graph) return options.graph->vertices;
  return options.size.value_or(kDefaultSizes.at(static_cast<std::size_t>(options.family)));
}

int degree_of(const GenerateOptions& options) {
  return options.degree.value_or(std::min(kDefaultDegree, size_of(options) - 1));
}

void check_generate_options(const GenerateOptions& options, const std::string& name) {
  const int sources = int{options.graph.has_value()} + int{options.degree.has_value()} + int{options.torus};
  if (sources > 0 && !is_graph_family(options.family)) {
    throw InputError("--graph, --degree and --torus are for maxcut and theta, not for " + name);
  }
  if (sources > 1) throw InputError("give only one of --graph, --degree and --torus");
  if (options.graph && options.size) throw InputError("--size cannot go with --graph, which sets the size");
  const int size = size_of(options);
  const int least = options.family == Family::Random || options.family == Family::Completion ? 2 : 1;
  if (size < least)
    throw InputError(fmt::format("--size must be at least {} for {}, not {}", least, name, size));
  if (options.family == Family::Completion && size % 2 != 0) {
    throw InputError(fmt::format("--size must be even for completion, not {}", size));
  }
  if (const int degree = degree_of(options); degree < 0 || degree >= size) {
    throw InputError(
        fmt::format("--degree must be from 0 to {} for {} vertices, not {}", size - 1, size, degree));
  }
}

double expected_entries(const GenerateOptions& options) {
  const double n = size_of(options);
  if (options.family == Family::Random) return n * n * n / 2;
  if (options.family == Family::Completion) return n * n / 20 + n;
  if (!is_graph_family(options.family)) return std::pow(n + 2, 4) / 4;
  const double edges = options.graph ? static_cast<double>(options.graph->edges.size())
                                     : n * (options.torus ? 4 : degree_of(options)) / 2;
  return edges + (options.family == Family::Theta ? n * n / 2 : 2 * n);
}

void require_room_to_generate(const GenerateOptions& options, const std::string& name) {
  const double entries = expected_entries(options);
  const double bytes = entries * kBytesPerGeneratedEntry;
  const double limit =
      std::min(memory_limit(), kBytesPerGeneratedEntry * std::numeric_limits<int>::max() / 2);
  if (bytes <= limit) return;
  throw InputError(fmt::format(
      "{} of size {} has about {:.2g} entries and needs {}, but the limit is {}; choose a smaller size", name,
      size_of(options), entries, format_bytes(bytes), format_bytes(limit)));
}

Generated generate_from_graph(const GenerateOptions& options, Random& random) {
  const auto relax = options.family == Family::MaxCut ? max_cut_relaxation : lovasz_theta;
  if (options.graph) return relax(*options.graph);
  const int size = size_of(options);
  return relax(options.torus ? torus_graph(size, random)
                             : random_regular_graph(size, degree_of(options), random));
}

Generated generate_family(const GenerateOptions& options) {
  Random random(options.seed);
  const int size = size_of(options);
  switch (options.family) {
    case Family::Random:
      return random_sdp(size, random);
    case Family::Completion:
      return matrix_completion(size, random);
    case Family::Bqp:
      return binary_relaxation(random_quadratic(size, random));
    case Family::Sphere:
      return sphere_relaxation(random_quartic(size, random));
    default:
      return generate_from_graph(options, random);
  }
}

/// The command that makes the same file again. A given graph's path is left out, as it means nothing
/// elsewhere.
std::string recipe_of(const GenerateOptions& options, const std::string& name) {
  if (options.graph) return fmt::format("bala generate {}, from a graph file", name);
  std::string source;
  if (is_graph_family(options.family))
    source = options.torus ? " --torus" : fmt::format(" --degree {}", degree_of(options));
  return fmt::format("bala generate {} --size {}{} --seed {}", name, size_of(options), source, options.seed);
}

}  // namespace

std::vector<std::string> family_names() {
  return {"random", "completion", "bqp", "sphere", "maxcut", "theta"};
}

Generated generate(const GenerateOptions& options) {
  const std::string name = family_names().at(static_cast<std::size_t>(options.family));
  check_generate_options(options, name);
  require_room_to_generate(options, name);
  Generated generated = generate_family(options);
  generated.comments.insert(generated.comments.begin(), recipe_of(options, name));
  if (generated.optimum) generated.comments.push_back(fmt::format("optimum: {}", *generated.optimum));
  return generated;
}

Generated with_one_block(int order) {
  Generated generated;
  generated.problem.constraints.matrix_orders = {order};
  generated.problem.sdpa_blocks = {order};
  return generated;
}

int add_equality(Problem& problem, double right_side) {
  if (problem.cost.empty()) problem.variables.cones = {{ConeKind::Free, 0}};
  problem.cost.push_back(right_side);
  return problem.variables.cones[0].size++;
}

void plant_rank_one(Generated& generated, std::vector<double> v, double objective) {
  generated.trace = std::inner_product(v.begin(), v.end(), v.begin(), 0.0);
  generated.planted_objective = objective;
  generated.planted.dual.matrices = {{static_cast<int>(v.size()), 1, true, std::move(v)}};
}

}  // namespace bala
