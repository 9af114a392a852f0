#pragma once

#include <optional>
#include <string>
#include <vector>

#include "parsers/solutions/solution_file.hpp"
#include "parsers/text_source.hpp"

namespace bala {

/// A solution in MOSEK's own numbering, from either of its formats. Comments give MOSEK's names.
struct MosekSolution {
  std::optional<Status> ray;                  ///< What it certifies of the task that MOSEK was given.
  std::vector<double> variables;              ///< xx
  std::vector<double> row_duals;              ///< y
  std::vector<double> conic_duals;            ///< doty, one constraint after another
  std::vector<SymmetricMatrix> matrices;      ///< barx
  std::vector<SymmetricMatrix> matrix_duals;  ///< bars
};

/// Reads the text format, .sol.
MosekSolution parse_mosek_text(const TextSource& source);

/// The file does not say how the problem was posed to MOSEK: its versions read CBF differently, and none
/// reads SDPA. So this tries each way that fits the sizes, and keeps and names the one of least error.
LoadedSolution map_mosek_solution(const std::string& name, const MosekSolution& mosek,
                                  const Problem& problem);

}  // namespace bala
