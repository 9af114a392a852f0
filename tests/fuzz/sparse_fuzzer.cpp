#include "parsers/problem_file.hpp"
#include "tests/fuzz/harness.hpp"

/// Goes the whole way from bytes, so that encodings and telling the format are searched too.
void bala::fuzz::try_input(const std::string& bytes) {
  const TextSource source = decode_text("in.dat-s", bytes);
  check_problem(parse_problem(source, {.relax = bytes.size() % 2 == 0, .warn = check_message}));
}
