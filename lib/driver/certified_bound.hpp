#pragma once

#include <optional>

#include "lib/driver/reformulation.hpp"
#include "lib/verify/verify.hpp"

namespace bala {

/// A bound on the optimal value in the file's terms, from the half of `solution` that gives the engine's y.
/// If no feasible X has a trace over gamma, none costs less than b'y - gamma max(0, -lambda_min(Z(y))),
/// whatever y is. Nothing unless the data imply gamma and that eigenvalue is bounded, rather than estimated.
///
/// `measured` holds the solution's errors, the equilibrated ones being in the reformulation's units, if any.
std::optional<double> certified_bound(const Reformulation& reformulation, const Solution& solution,
                                      const Measurement& measured, double tolerance, bool hurried);

}  // namespace bala
