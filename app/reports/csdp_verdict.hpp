#pragma once

#include <string>

#include "lib/model/problem.hpp"
#include "lib/model/result.hpp"
#include "parsers/csdp_parameters.hpp"

// CSDP calls SDPA's dual its primal, so "primal" and "dual" trade places in all that is named here.

namespace bala {

enum class CsdpCode {
  Solved = 0,
  PrimalInfeasible = 1,
  DualInfeasible = 2,
  ReducedAccuracy = 3,
  IterationLimit = 4,
  NoProgress = 7,
  Signalled = 10,
  Usage = 200,
  BadProblem = 201,
  BadStart = 202,
  CannotWrite = 204,
  OutOfMemory = 205,
  Internal = 206,
};

/// The exit code that CSDP would give for this result, by the criteria of its user's guide. They are looser
/// than the DIMACS errors: residuals are relative to 2-norms of the data, and a negative gap counts as none.
CsdpCode csdp_verdict(const Problem& problem, const Result& result, const CsdpParameters& parameters);

/// What CSDP prints after its last iteration.
std::string csdp_closing_lines(CsdpCode code, const Problem& problem, const Result& result);

}  // namespace bala
