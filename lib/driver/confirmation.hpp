#pragma once

#include <optional>
#include <string>

#include "lib/driver/attempt.hpp"

namespace bala {

/// What speaks against a solution that passes.
struct Objection {
  std::string doubt;              ///< A sentence for the user, unless `rival` settles the matter.
  std::optional<Result> rival{};  ///< With a better point, in the file's units, at another value.
};

/// Small errors can be had at a wrong value, or with no feasible point at all, if the units hide part of the
/// problem or if a side has no interior. So for a small problem this looks for evidence that the value of
/// `solution` is the optimum. Of a solution that does not pass, it only asks whether the units are to blame.
/// `solved` is the reformulation that gave it.
std::optional<Objection> find_objection(const Reformulation& solved, const Solution& solution,
                                        const Errors& errors, double tolerance, const Task& task);

/// The sentence for a reformulation whose facial reduction leaves no feasible point.
std::string weak_infeasibility(Layout layout);

}  // namespace bala
