#include "parsers/graph_file.hpp"
#include "tests/fuzz/harness.hpp"

void bala::fuzz::try_input(const std::string& bytes) {
  parse_graph({"in.txt", bytes}, check_message);
}
