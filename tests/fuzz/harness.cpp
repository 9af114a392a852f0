#include "tests/fuzz/harness.hpp"

#include <fmt/core.h>
#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <set>
#include <tuple>

#include "lib/model/error.hpp"
#include "parsers/cbf_dialect.hpp"
#include "parsers/problem_file.hpp"
#include "parsers/problem_writers.hpp"
#include "parsers/sdpa_conversion.hpp"
#include "tests/support/problem_text.hpp"

namespace bala::fuzz {
namespace {

/// Writing larger problems would slow the search, and reach no more code.
constexpr long kLargestWritten = 200;

void check_matrices(const std::vector<MatrixEntry>& entries, int scalars, const std::vector<int>& orders) {
  std::set<std::tuple<int, int, int, int>> seen;
  for (const auto& [scalar, matrix, i, j, value] : entries) {
    require(scalar >= kConstant && scalar < scalars && matrix >= 0 && matrix < std::ssize(orders),
            "a matrix exists");
    require(0 <= j && j <= i && i < orders[matrix] && std::isfinite(value), "a matrix entry is valid");
    require(seen.emplace(scalar, matrix, i, j).second, "a matrix entry is listed once");
  }
}

void check_entries(const Problem& problem) {
  const int variables = problem.variables.scalars();
  const int rows = problem.constraints.scalars();
  require(std::ssize(problem.cost) == variables && std::ssize(problem.offset) == rows, "vectors fit");
  std::set<std::pair<int, int>> seen;
  for (const auto& [row, column, value] : problem.linear) {
    require(row >= 0 && row < rows && column >= 0 && column < variables && std::isfinite(value),
            "a coefficient is valid");
    require(seen.emplace(row, column).second, "a coefficient is listed once");
  }
  check_matrices(problem.weights, rows, problem.variables.matrix_orders);
  check_matrices(problem.lmis, variables, problem.constraints.matrix_orders);
}

void check_round_trip(const Problem& problem, void (*write)(const Problem&, OutputFile&)) {
  static const std::string in_memory = fmt::format("/dev/fd/{}", memfd_create("problem", 0));
  OutputFile file(in_memory);
  write(problem, file);
  file.commit();
  const std::string error = input_error_of([&] {
    require(same_problem(read_problem(in_memory, {.dialect = CbfDialect::Standard}), problem),
            "a round trip changes nothing");
  });
  require(error == "accepted", error.c_str());
}

}  // namespace

void require(bool holds, const char* what) {
  if (holds) return;
  fmt::print(stderr, "Not so: {}\n", what);
  std::abort();
}

void check_problem(const Problem& problem) {
  check_entries(problem);
  long size = std::ssize(problem.cost) + std::ssize(problem.offset);
  for (const int order : problem.variables.matrix_orders) size += order;
  for (const int order : problem.constraints.matrix_orders) size += order;
  if (size > kLargestWritten) return;
  check_round_trip(problem, write_cbf);
  std::vector<std::string> notes;
  if (const std::optional<Problem> portable = to_portable_cbf(problem, notes)) check_entries(*portable);
  const Problem converted = problem.is_sdpa() ? problem : to_sdpa(problem).problem;
  check_entries(converted);
  check_round_trip(converted, write_sdpa);
}

void check_message(const std::string& message) {
  require(std::ranges::none_of(message, [](unsigned char byte) { return byte < ' '; }), message.c_str());
}

}  // namespace bala::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    bala::fuzz::try_input(std::string(data, data + size));
  } catch (const bala::InputError& error) {
    bala::fuzz::check_message(error.what());
  }
  return 0;
}
