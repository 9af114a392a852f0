#include "parsers/graph_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "parsers/line_scanner.hpp"
#include "parsers/problem_limits.hpp"

namespace bala {
namespace {

constexpr Syntax kGraphSyntax{",", "#%"};

struct ListedEdge {
  Edge edge;
  long line;
};

/// Counts the lines of one tolerated kind, so that a file full of them gives one warning.
struct ToleratedLines {
  long count = 0;
  long first = 0;

  void add(long line) { first = count++ == 0 ? line : std::min(first, line); }
};

/// Passes over DIMACS's comments too.
bool next_graph_line(LineScanner& scanner) {
  while (scanner.next_data_line()) {
    if (scanner.peek() != "c") return true;
  }
  return false;
}

Edge read_edge(LineScanner& scanner, int vertices, bool dimacs) {
  if (dimacs) {
    if (const std::string_view mark = scanner.field(); mark != "e")
      scanner.fail_expecting("'e' and an edge", mark);
  }
  const int a = scanner.integer("a vertex", 1, vertices) - 1;
  const int b = scanner.integer("a second vertex", 1, vertices) - 1;
  const double weight = scanner.has_field() ? scanner.number("a weight") : 1;
  scanner.expect_line_end("the weight");
  return {std::max(a, b), std::min(a, b), weight};
}

}  // namespace

Graph parse_graph(const TextSource& source, const std::function<void(const std::string&)>& warn) {
  LineScanner scanner(source, kGraphSyntax);
  if (!next_graph_line(scanner)) scanner.fail("the file is empty, or holds only comments");
  const bool dimacs = scanner.peek() == "p";
  if (dimacs) {
    scanner.field();
    scanner.field();  // The kind of problem: "edge", "col" and others are in use.
  }
  Graph graph;
  const long vertices = scanner.integer("the number of vertices");
  if (vertices < 1) scanner.fail(fmt::format("the number of vertices must be positive, not {}", vertices));
  DimensionBudget(scanner).claim(vertices, graph.vertices, "the number of vertices");
  const long declared = scanner.integer("the number of edges");
  if (declared < 0) scanner.fail(fmt::format("the number of edges cannot be {}", declared));
  scanner.expect_line_end("the numbers of vertices and edges");
  const long header = scanner.line_number();

  std::vector<ListedEdge> listed;
  bool unweighted_last = false;
  while (next_graph_line(scanner)) {
    if (std::ssize(listed) == declared)
      scanner.fail(fmt::format("more edges than the {} that line {} declares", declared, header));
    // Were the weight optional line by line, a file cut off in its last line would pass for whole.
    const bool unweighted = scanner.count_fields() == (dimacs ? 3 : 2);
    listed.push_back({read_edge(scanner, graph.vertices, dimacs), scanner.line_number()});
    if (std::exchange(unweighted_last, unweighted) != unweighted && listed.size() > 1) {
      scanner.fail(unweighted ? "this edge has no weight, but those before it have"
                              : "this edge has a weight, but those before it have none");
    }
  }
  if (std::ssize(listed) < declared) {
    scanner.fail(fmt::format("the file ends after {} of the {} edges that line {} declares", listed.size(),
                             declared, header));
  }

  const auto ends = [](const ListedEdge& item) { return std::pair(item.edge.i, item.edge.j); };
  std::ranges::stable_sort(listed, {}, ends);
  ToleratedLines loops;
  ToleratedLines repeats;
  for (std::size_t k = 0; k < listed.size(); ++k) {
    const auto& [edge, line] = listed[k];
    if (edge.i == edge.j) {
      loops.add(line);
    } else if (k == 0 || ends(listed[k - 1]) != ends(listed[k])) {
      graph.edges.push_back(edge);
    } else if (listed[k - 1].edge == edge) {
      repeats.add(line);
    } else {
      scanner.fail_at(line,
                      fmt::format("the edge {} {} has the weight {} here, but {} on line {}", edge.j + 1,
                                  edge.i + 1, edge.weight, listed[k - 1].edge.weight, listed[k - 1].line));
    }
  }
  const auto report = [&](const ToleratedLines& lines, std::string_view what) {
    if (warn && lines.count > 0)
      warn(scanner.locate(lines.first, fmt::format("{} ({} in all)", what, lines.count)));
  };
  report(loops, "a loop is ignored");
  report(repeats, "a repeated edge counts once");
  return graph;
}

}  // namespace bala
