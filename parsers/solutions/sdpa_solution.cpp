#include "parsers/solutions/sdpa_solution.hpp"

#include <fmt/core.h>

#include "lib/model/error.hpp"
#include "parsers/line_scanner.hpp"
#include "parsers/solutions/blocks.hpp"

namespace bala {
namespace {

constexpr Syntax kNumberListSyntax{.separators = "{}()[],;", .comment_marks = "*\"#%"};
constexpr Syntax kSdpaOutputSyntax{.separators = "{},="};

/// A line of CSDP's layout is "tag block row column value".
constexpr long kCsdpEntryFields = 5;

std::vector<double> take_numbers(LineScanner& scanner, long count, std::string_view what) {
  std::vector<double> numbers;
  for (long k = 0; k < count; ++k) {
    scanner.seek_field();
    numbers.push_back(scanner.number(what));
  }
  return numbers;
}

/// The numbers in a matrix of SDPA's dense layout.
long dense_count(const Problem& problem) {
  long count = 0;
  for (const long size : problem.sdpa_blocks) count += size > 0 ? size * size : -size;
  return count;
}

/// Like SDPA, this believes the upper triangle of a block that is not symmetric.
Point take_dense_blocks(LineScanner& scanner, const Problem& problem) {
  Point point;
  for (const ConstraintBlock& block : sdpa_block_list(problem)) {
    const long size = block.size;
    std::vector<double> values =
        take_numbers(scanner, block.is_matrix ? size * size : size, "a matrix entry");
    if (!block.is_matrix) {
      point.scalars.insert(point.scalars.end(), values.begin(), values.end());
      continue;
    }
    SymmetricMatrix matrix{block.size, block.size, false, std::move(values)};
    for (int i = 0; i < block.size; ++i) {
      for (int j = 0; j < i; ++j) matrix.row(i)[j] = matrix.row(j)[i];
    }
    point.matrices.push_back(std::move(matrix));
  }
  return point;
}

void require_sdpa_problem(const TextSource& source, const Problem& problem, std::string_view layout) {
  if (problem.is_sdpa()) return;
  throw InputError(
      fmt::format("{}: {} belongs to an SDPA problem, and this problem is CBF", source.name, layout));
}

/// Moves past the label `name`, and checks the count of numbers after it. False if SDPA left them out.
bool seek_printed_section(LineScanner& scanner, std::string_view name, long expected) {
  do {
    if (!scanner.next_data_line()) scanner.fail(fmt::format("SDPA's output ends before {}", name));
  } while (scanner.field() != name);
  const long line = scanner.line_number();
  if (scanner.seek_field() && scanner.peek() == "NOPRINT") return false;
  long found = 0;
  for (LineScanner ahead = scanner; ahead.seek_field() && parse_number(ahead.field());) ++found;
  if (found != expected) {
    scanner.fail_at(line, fmt::format("expected {} numbers in {}, found {}", expected, name, found));
  }
  return true;
}

bool is_csdp_entry(LineScanner line) {
  if (line.count_fields() != kCsdpEntryFields) return false;
  const std::string_view tag = line.field();
  if (tag != "1" && tag != "2") return false;
  for (int k = 0; k < 3; ++k) {
    if (parse_integer(line.field()).value_or(0) < 1) return false;
  }
  return true;
}

/// How many numbers come before the first entry of CSDP's layout, and whether there is such an entry.
/// Until `expected` is reached, a line counts as an entry only if every later one does too: it may be x.
std::pair<long, bool> count_leading_numbers(LineScanner scanner, long expected) {
  long count = 0;
  std::optional<long> before_entries;
  // Only the dense layout closes with a brace, and its rows may look like entries.
  const std::string& text = scanner.source().text;
  const bool braced = std::string_view(text).substr(0, text.find_last_not_of(" \t\n") + 1).ends_with('}');
  while (scanner.next_data_line()) {
    const bool entry = !braced && (count > 0 || expected == 0) && is_csdp_entry(scanner);
    if (entry && count == expected) return {count, true};
    if (!entry) before_entries.reset();
    if (entry && !before_entries) before_entries = count;
    count += scanner.count_fields();
  }
  if (count == expected || !before_entries) return {count, false};
  return {*before_entries, true};
}

Point take_csdp_entries(LineScanner& scanner, const Problem& problem) {
  const std::vector<ConstraintBlock> blocks = sdpa_block_list(problem);
  require_room_for_full_matrices(scanner.source().name, problem.constraints.matrix_orders);
  Point dual = zero_point(problem.constraints);
  while (scanner.next_data_line()) {
    const bool is_slack = scanner.integer("1 (the slack) or 2 (Y)", 1, 2) == 1;
    const long number = scanner.integer("a block number");
    if (number < 1 || number > std::ssize(blocks)) {
      scanner.fail(fmt::format("expected a block from 1 to {}, found block {}", blocks.size(), number));
    }
    const ConstraintBlock& block = blocks[number - 1];
    const long i = scanner.integer("a row");
    const long j = scanner.integer("a column");
    if (std::min(i, j) < 1 || std::max(i, j) > block.size || (!block.is_matrix && i != j)) {
      scanner.fail(fmt::format("expected an entry of {}block {}, which has order {}, found ({}, {})",
                               block.is_matrix ? "" : "diagonal ", number, block.size, i, j));
    }
    const double value = scanner.number("a value");
    scanner.expect_line_end("the value");
    if (is_slack) continue;  // It follows from x.
    if (!block.is_matrix) {
      dual.scalars[block.index + i - 1] = value;
      continue;
    }
    SymmetricMatrix& matrix = dual.matrices[block.index];
    if (matrix.factored) matrix = SymmetricMatrix::full(block.size);
    set_mirrored(matrix, static_cast<int>(i - 1), static_cast<int>(j - 1), value);
  }
  return dual;
}

}  // namespace

bool is_sdpa_output(const TextSource& source) {
  return source.text.find("xVec") != std::string::npos ||
         source.text.find("phase.value") != std::string::npos;
}

LoadedSolution parse_sdpa_output(const TextSource& source, const Problem& problem) {
  require_sdpa_problem(source, problem, "SDPA's output");
  LoadedSolution loaded{.format = SolutionFormat::Sdpa, .origin = "SDPA output"};
  LineScanner scanner(source, kSdpaOutputSyntax);
  const long variables = problem.variables.scalars();
  loaded.has_primal = seek_printed_section(scanner, "xVec", variables);
  if (loaded.has_primal)
    loaded.start.solution.primal.scalars = take_numbers(scanner, variables, "a value of x");
  loaded.has_dual = seek_printed_section(scanner, "yMat", dense_count(problem));
  if (loaded.has_dual) loaded.start.solution.dual = take_dense_blocks(scanner, problem);
  if (!loaded.has_primal && !loaded.has_dual) {
    scanner.fail("SDPA printed neither xVec nor yMat; replace NOPRINT in its parameter file by %+.17e");
  }
  return loaded;
}

LoadedSolution parse_number_lists(const TextSource& source, const Problem& problem) {
  LineScanner scanner(source, kNumberListSyntax);
  if (LineScanner first = scanner; first.seek_field() && !parse_number(first.peek())) {
    first.fail(
        fmt::format("found {}; this is not a solution of bala, CSDP, SDPA or MOSEK, a list of numbers, "
                    "or an undamaged state file",
                    quote_field(first.peek())));
  }
  const long variables = problem.variables.scalars();
  const auto [leading, has_entries] = count_leading_numbers(scanner, variables);
  const long dense_total = variables + 2 * dense_count(problem);
  LoadedSolution loaded{.format = SolutionFormat::List, .origin = "list of x"};
  auto& [primal, dual] = loaded.start.solution;

  if (has_entries) require_sdpa_problem(source, problem, "CSDP's layout");
  if (leading != variables && (has_entries || leading != dense_total)) {
    const bool may_be_dense = problem.is_sdpa() && !has_entries;
    throw InputError(fmt::format(
        "{}: does not fit the problem: expected {} values of x{}, found {}", source.name, variables,
        may_be_dense ? fmt::format(" (or {} numbers in SDPA's dense layout)", dense_total) : "", leading));
  }
  primal = zero_point(problem.variables);
  primal.scalars = take_numbers(scanner, variables, "a value of x");
  if (has_entries) {
    loaded.format = SolutionFormat::Csdp;
    loaded.origin = "CSDP solution";
    dual = take_csdp_entries(scanner, problem);
  } else if (leading > variables) {
    loaded.format = SolutionFormat::Sdpa;
    loaded.origin = "SDPA dense start";
    take_dense_blocks(scanner, problem);  // The slack follows from x.
    dual = take_dense_blocks(scanner, problem);
  } else {
    loaded.has_dual = false;
  }
  return loaded;
}

}  // namespace bala
