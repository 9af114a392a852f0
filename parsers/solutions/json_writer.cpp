#include <array>
#include <charconv>
#include <cmath>
#include <span>

#include "parsers/output_file.hpp"
#include "parsers/solutions/blocks.hpp"
#include "parsers/solutions/json_solution.hpp"

namespace bala {
namespace {

void write_json_number(OutputFile& file, double value) {
  constexpr int kDigits = 17;  // Enough for any double to read back as itself.
  if (!std::isfinite(value)) {
    file.write("null");
    return;
  }
  std::array<char, 32> text{};
  char* end =
      std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::general, kDigits).ptr;
  const std::string_view digits(text.data(), end);
  file.write(digits);
  // Without a point, some readers would make an integer of it.
  if (value == std::trunc(value) && digits.find('e') == std::string_view::npos) file.write(".0");
}

void write_json_array(OutputFile& file, std::span<const double> values) {
  file.write("[");
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (k > 0) file.write(", ");
    write_json_number(file, values[k]);
  }
  file.write("]");
}

/// Leaves out the braces, so that the caller can add keys.
void write_json_matrix(OutputFile& file, const SymmetricMatrix& matrix) {
  file.write(matrix.factored ? "\"factor\": [" : "\"matrix\": [");
  for (int i = 0; i < matrix.order; ++i) {
    file.write(i > 0 ? ",\n   " : "\n   ");
    write_json_array(file, {matrix.row(i), static_cast<std::size_t>(matrix.columns)});
  }
  file.write("]");
}

void write_json_matrices(OutputFile& file, const std::vector<SymmetricMatrix>& matrices,
                         std::string_view first_keys) {
  file.write("[");
  for (std::size_t k = 0; k < matrices.size(); ++k) {
    file.print("{}\n  {{{}", k > 0 ? "," : "", first_keys);
    write_json_matrix(file, matrices[k]);
    file.write("}");
  }
  file.write("]");
}

void write_json_sdpa_blocks(OutputFile& file, const Problem& problem, const Point& dual) {
  file.write(",\n \"Y\": [");
  std::string_view opening = "\n  {";
  for (const ConstraintBlock& block : sdpa_block_list(problem)) {
    file.write(std::exchange(opening, ",\n  {"));
    if (block.is_matrix) {
      write_json_matrix(file, dual.matrices[block.index]);
    } else {
      file.write("\"diagonal\": ");
      write_json_array(file, std::span(dual.scalars).subspan(block.index, block.size));
    }
    file.write("}");
  }
  file.write("]");
}

}  // namespace

void write_json_solution(const Problem& problem, const Result& result, const std::string& path) {
  const Solution& solution = result.state.solution;
  OutputFile file(path);
  file.print(R"({{"format": "{}", "version": {}, "status": "{}")", kJsonSolutionFormat, kJsonSolutionVersion,
             to_string(result.status));
  if (!is_ray(result.status)) {
    file.write(",\n \"primal_objective\": ");
    write_json_number(file, result.errors.primal_objective);
    file.write(", \"dual_objective\": ");
    write_json_number(file, result.errors.dual_objective);
    file.write(",\n \"dimacs\": ");
    write_json_array(file, result.errors.dimacs);
  }
  file.write(",\n \"x\": ");
  write_json_array(file, solution.primal.scalars);
  if (problem.is_sdpa()) {
    write_json_sdpa_blocks(file, problem, solution.dual);
  } else {
    file.write(",\n \"X\": ");
    write_json_matrices(file, solution.primal.matrices, "");
    file.write(",\n \"y\": ");
    write_json_array(file, solution.dual.scalars);
    file.write(",\n \"Y\": ");
    write_json_matrices(file, solution.dual.matrices,
                        problem.sense == Sense::Maximize ? "\"sign\": -1, " : "\"sign\": 1, ");
  }
  file.write("}\n");
  file.commit();
}

}  // namespace bala
