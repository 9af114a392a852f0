#include <algorithm>
#include <charconv>
#include <cmath>
#include <span>

#include "parsers/parallel_text.hpp"
#include "parsers/solutions/blocks.hpp"
#include "parsers/solutions/json_solution.hpp"

namespace bala {
namespace {

constexpr int kNumberRoom = 24;

/// With 17 digits, which any double needs to read back as itself.
char* put_json_number(char* out, double value) {
  if (!std::isfinite(value)) return std::copy_n("null", 4, out);
  char* end = std::to_chars(out, out + kNumberRoom, value, std::chars_format::general, 17).ptr;
  // Without a point, some readers would make an integer of it.
  const bool bare = std::none_of(out, end, [](char c) { return c == '.' || c == 'e'; });
  return bare ? std::copy_n(".0", 2, end) : end;
}

void append_json_numbers(std::string& text, std::span<const double> values) {
  const std::size_t start = text.size();
  text.resize(start + values.size() * (kNumberRoom + 2));
  char* out = text.data() + start;
  for (const double& value : values) {
    if (&value != values.data()) out = std::copy_n(", ", 2, out);
    out = put_json_number(out, value);
  }
  text.resize(out - text.data());
}

void write_json_number(OutputFile& file, double value) {
  std::string text;
  append_json_numbers(text, {&value, 1});
  file.write(text);
}

void write_json_array(OutputFile& file, std::span<const double> values) {
  file.write("[");
  write_rows(file, static_cast<int>(values.size()), 1, [&](int k, std::string& text) {
    if (k > 0) text += ", ";
    append_json_numbers(text, values.subspan(k, 1));
  });
  file.write("]");
}

/// Leaves out the braces, so that the caller can add keys.
void write_json_matrix(OutputFile& file, const SymmetricMatrix& matrix) {
  file.write(matrix.factored ? "\"factor\": [" : "\"matrix\": [");
  write_rows(file, matrix.order, matrix.columns, [&](int i, std::string& text) {
    text += i > 0 ? ",\n   [" : "\n   [";
    append_json_numbers(text, {matrix.row(i), static_cast<std::size_t>(matrix.columns)});
    text += ']';
  });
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
