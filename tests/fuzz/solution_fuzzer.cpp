#include "parsers/problem_file.hpp"
#include "parsers/solutions/solution_file.hpp"
#include "tests/fuzz/harness.hpp"
#include "tests/support/problem_text.hpp"

/// Every solution and start format, read for an SDPA problem and for a CBF one.
void bala::fuzz::try_input(const std::string& bytes) {
  static const Problem sdpa = read_problem(BALA_SOURCE_DIR "/tests/samples/blocks.dat-s");
  static const Problem cbf = read_problem(BALA_SOURCE_DIR "/tests/samples/mixed.cbf");
  for (const Problem* problem : {&sdpa, &cbf}) {
    check_message(input_error_of([&] { parse_solution("in", bytes, *problem); }));
  }
}
