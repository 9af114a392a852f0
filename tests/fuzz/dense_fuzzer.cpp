#include "parsers/sdpa_reader.hpp"
#include "tests/fuzz/harness.hpp"

/// The name leans the reader towards the dense layout.
void bala::fuzz::try_input(const std::string& bytes) {
  check_problem(parse_sdpa({"in.dat", bytes}, {.warn = check_message}));
}
