#pragma once

#include <optional>
#include <string>

#include "app/commands/solve.hpp"
#include "app/reports/residual_log.hpp"
#include "parsers/solutions/solution_file.hpp"

namespace bala {

/// The files that a solve writes.
class SolveOutputs {
 public:
  /// Throws InputError for whatever is wrong with the paths alone, so that no time goes into reading.
  static void check_paths(const SolveOptions& options);

  /// Throws InputError for an output that does not suit the problem or the start, and then opens the log.
  SolveOutputs(const SolveOptions& options, const Problem& problem,
               const std::optional<LoadedSolution>& start);

  /// Makes a solve feed the log and save its state.
  void attach(Callbacks& callbacks);

  /// Writes every file that it can. Returns why any failed, which it has also printed, or an empty string.
  std::string write(const Result& result);

 private:
  const SolveOptions& options_;
  const Problem& problem_;
  std::optional<ResidualLog> log_;
};

}  // namespace bala
