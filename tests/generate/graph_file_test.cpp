#include "parsers/graph_file.hpp"

#include <doctest/doctest.h>

#include "lib/generate/generate.hpp"
#include "lib/model/error.hpp"
#include "parsers/problem_file.hpp"
#include "tests/support/problem_text.hpp"
#include "tests/support/process.hpp"

namespace bala {

TEST_CASE("a graph reads the same in each of its spellings") {
  const std::vector<Edge> path = {{1, 0, 1}, {2, 1, 1}};
  for (const char* text :
       {"3 2 \n1 2 1\n2 3 1\n", "\xEF\xBB\xBF# a path\r\n3 2\r\n\r\n3\t2\t1.0\r\n2,1,+1",
        "3 2\n1 2\n2 3 % no weights\n", "c a path\np edge 3 2\ne 1 2\nc between\ne 3 2\n"}) {
    const Graph graph = parse_graph(decode_text("g", text));
    CHECK(graph.vertices == 3);
    CHECK(graph.edges == path);
  }
}

TEST_CASE("loops and exact repeats are dropped, with one warning for each kind") {
  std::string warnings;
  const Graph graph = parse_graph({"g", "3 5\n1 2 -2\n3 3 1\n2 1 -2\n1 1 1\n1 2 -2\n"},
                                  [&](const std::string& text) { warnings += text + "\n"; });
  CHECK(graph.edges == std::vector<Edge>{{1, 0, -2}});
  CHECK(warnings == "g:3: a loop is ignored (2 in all)\ng:4: a repeated edge counts once (2 in all)\n");
}

TEST_CASE("a faulty graph file is refused with its line and cause") {
  const auto check_refusal = [](const char* text, const char* message) {
    CHECK_THROWS_WITH_AS(parse_graph({"g", text}), doctest::Contains(message), InputError);
  };
  check_refusal("# nothing\n", "the file is empty");
  check_refusal("0 0\n", "g:1: the number of vertices must be positive");
  check_refusal("2000000000 1\n1 2 1\n", "g:1: the number of vertices is 2000000000, over the limit");
  check_refusal("3 -1\n", "g:1: the number of edges cannot be -1");
  check_refusal("1 2 1\n2 3 1\n", "g:1:");
  check_refusal("3 1\n0 1 1\n", "g:2:");
  check_refusal("3 1\n1 4 1\n", "g:2:");
  check_refusal("3 1\n1 2 nan\n", "g:2:");
  check_refusal("3 1\n1 2 1 1\n", "g:2:");
  check_refusal("3 2\n1 2 1\n2 3\n", "g:3: this edge has no weight");
  check_refusal("3 99999999999\n1 2 1\n", "g:2: the file ends after 1 of the 99999999999 edges");
  check_refusal("3 1\n1 2 1\n2 3 1\n", "g:3: more edges than the 1 that line 1 declares");
  check_refusal("3 2\n1 2 1\n2 1 5\n", "g:3: the edge 1 2 has the weight 5 here, but 1 on line 2");
}

TEST_CASE("the command writes what the library generates, in both formats") {
  const ScratchFolder folder;
  for (int family = 0; family < std::ssize(family_names()); ++family) {
    const Problem expected = generate({static_cast<Family>(family), 8, 3}).problem;
    for (const char* name : {"p.dat-s", "p.cbf"}) {
      REQUIRE(run_bala(
                  {"generate", family_names()[family], "--size", "8", "--seed", "3", "-o", folder.path(name)})
                  .exit_code == 0);
      CHECK(same_problem(read_problem(folder.path(name)), expected));
    }
  }
}

TEST_CASE("the command puts a known optimum in the comment, and leaves no file when it fails") {
  const ScratchFolder folder;
  const std::string graph = folder.write("path.txt", "3 2\n1 2 1.5\n2 3 2\n");
  CHECK(run_bala({"generate", "maxcut", "--graph", graph, "-o", "-"}).out.find("\" optimum: 3.5\n") !=
        std::string::npos);
  CHECK(run_bala({"generate", "sphere", "--graph", graph, "-o", folder.path("p.dat-s")}).exit_code == 2);
  CHECK(run_bala({"generate", "theta", "-o", folder.path("p.txt")}).exit_code == 2);
  CHECK(run_bala({"generate", "cube", "-o", folder.path("p.dat-s")}).exit_code == 2);
  CHECK(folder.count() == 1);
}

}  // namespace bala
