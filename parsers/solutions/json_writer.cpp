#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "parsers/decimal.hpp"
#include "parsers/parallel_text.hpp"
#include "parsers/solutions/blocks.hpp"
#include "parsers/solutions/json_solution.hpp"

namespace bala {
namespace {

/// Numbers in a row, with their low parts if they have any.
struct Numbers {
  const std::vector<double>& values;
  const std::vector<double>& lows;
  std::size_t first = 0;
  std::size_t count = values.size();
};

/// With the fewest digits that read back as the same double, or with all of those of double-double.
void append_json_number(std::string& text, const Extended& value, bool is_long) {
  if (!std::isfinite(value.high)) {
    text += "null";
  } else if (is_long) {
    text += decimal_text(value);
  } else {
    std::array<char, 24> room{};
    char* end = std::to_chars(room.begin(), room.end(), value.high).ptr;
    text.append(room.data(), end);
    // Without a point, some readers would make an integer of it.
    if (std::none_of(room.data(), end, [](char c) { return c == '.' || c == 'e'; })) text += ".0";
  }
}

void append_json_item(std::string& text, const Numbers& list, std::size_t k) {
  if (k > 0) text += ", ";
  append_json_number(text, joined(list.values, list.lows, list.first + k), !list.lows.empty());
}

void write_json_array(OutputFile& file, const Numbers& list) {
  file.write("[");
  write_rows(file, static_cast<int>(list.count), 1,
             [&](int k, std::string& text) { append_json_item(text, list, k); });
  file.write("]");
}

/// Leaves out the braces, so that the caller can add keys.
void write_json_matrix(OutputFile& file, const SymmetricMatrix& matrix) {
  file.write(matrix.factored ? "\"factor\": [" : "\"matrix\": [");
  write_rows(file, matrix.order, matrix.columns, [&](int i, std::string& text) {
    text += i > 0 ? ",\n   [" : "\n   [";
    const Numbers row{matrix.values, matrix.lows, static_cast<std::size_t>(i) * matrix.columns};
    for (int k = 0; k < matrix.columns; ++k) append_json_item(text, row, k);
    text += ']';
  });
  file.write("]");
}

void write_json_errors(OutputFile& file, const Errors& errors) {
  std::string text = ",\n \"primal_objective\": ";
  append_json_number(text, errors.full_primal_objective(), errors.objective_lows.has_value());
  text += ", \"dual_objective\": ";
  append_json_number(text, errors.full_dual_objective(), errors.objective_lows.has_value());
  file.write(text + ",\n \"dimacs\": ");
  write_json_array(file, {{errors.dimacs.begin(), errors.dimacs.end()}, {}});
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
      write_json_array(file, {dual.scalars, dual.lows, static_cast<std::size_t>(block.index),
                              static_cast<std::size_t>(block.size)});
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
  if (!is_ray(result.status)) write_json_errors(file, result.errors);
  file.write(",\n \"x\": ");
  write_json_array(file, {solution.primal.scalars, solution.primal.lows});
  if (problem.is_sdpa()) {
    write_json_sdpa_blocks(file, problem, solution.dual);
  } else {
    file.write(",\n \"X\": ");
    write_json_matrices(file, solution.primal.matrices, "");
    file.write(",\n \"y\": ");
    write_json_array(file, {solution.dual.scalars, solution.dual.lows});
    file.write(",\n \"Y\": ");
    write_json_matrices(file, solution.dual.matrices,
                        problem.sense == Sense::Maximize ? "\"sign\": -1, " : "\"sign\": 1, ");
  }
  file.write("}\n");
  file.commit();
}

}  // namespace bala
