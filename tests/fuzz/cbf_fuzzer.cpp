#include "parsers/cbf_reader.hpp"
#include "tests/fuzz/harness.hpp"

void bala::fuzz::try_input(const std::string& bytes) {
  check_problem(parse_cbf({"in.cbf", bytes}, {.relax = bytes.size() % 2 == 0, .warn = check_message}));
}
