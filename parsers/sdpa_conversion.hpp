#pragma once

#include <string>
#include <vector>

#include "lib/model/problem.hpp"

namespace bala {

/// A problem in the only shape that SDPA has: minimise c'x over free x, subject to LMIs and inequalities.
struct SdpaConversion {
  Problem problem;
  double sign = 1;                 ///< The original's optimum is this times the new one.
  std::vector<std::string> notes;  ///< What was changed, for people. Empty if nothing had to be.
};

/// Keeps the model's own variables, unless it has matrix variables and its dual is the better fit. Throws
/// InputError if the result would be too large.
SdpaConversion to_sdpa(const Problem& problem);

}  // namespace bala
