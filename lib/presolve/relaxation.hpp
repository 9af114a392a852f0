#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "lib/cones/scale.hpp"

namespace bala {

/// An easier problem with the same spaces, whose answer may serve the original too. A huge number spoils a
/// method's start and its steps even where it has no bearing on the answer, and these leave such numbers out.
struct Relaxation {
  Problem problem;
  /// Sets the multipliers of what was left out to zero, and keeps the rest.
  Scale kept;
  /// The only answer that carries over, if a solution does not.
  std::optional<Status> ray;
  std::string description;
  /// What to add to the scalar multipliers. If not empty, it is the dual that has been relaxed.
  std::vector<double> shift{};
};

/// Without the inequalities that lie far beyond all the others, such as |x| <= 1e20, if there are any.
std::optional<Relaxation> without_far_bounds(const Problem& problem);

/// The dual's far bounds are penalties. This holds as equalities the inequalities whose multipliers at
/// `solution` lie far beyond the others, if there are any, and takes those multiples of them out of the
/// objective.
std::optional<Relaxation> with_penalties_exact(const Problem& problem, const Solution& solution);

/// Problems that only ask whether there is a ray, in the order in which to try them: the constraints alone,
/// with and without those that have far larger data than the rest, and then the objective on their recession
/// cone. Each is a copy of the problem, made only when it is called for.
std::vector<std::function<Relaxation()>> ray_searches(const Problem& problem);

}  // namespace bala
