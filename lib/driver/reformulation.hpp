#pragma once

#include "lib/presolve/presolver.hpp"
#include "lib/verify/equilibration.hpp"

namespace bala {

/// How to make the engine's form of a problem.
struct Recipe {
  const Equilibrated* units = nullptr;  ///< Null for the file's own. Must outlive what is made from it.
  PresolveOptions build;
};

/// A change of units and then the builder, with the maps of points across both. The form's Units speak of the
/// problem that the builder was given.
class Reformulation {
 public:
  Reformulation(const Problem& problem, const Recipe& recipe)
      : units_(recipe.units != nullptr ? &recipe.units->units : nullptr),
        problem_(recipe.units != nullptr ? recipe.units->problem : problem),
        builder_(problem_, recipe.build) {}

  [[nodiscard]] const Presolver& builder() const { return builder_; }
  [[nodiscard]] const Problem& built_problem() const { return problem_; }
  [[nodiscard]] bool is_equilibrated() const { return units_ != nullptr; }

  /// The builder's objective over the file's.
  [[nodiscard]] double objective_factor() const { return units_ != nullptr ? units_->objective : 1; }

  [[nodiscard]] Solution in_file_units(Solution solution) const {
    if (units_ != nullptr) units_->undo(solution);
    return solution;
  }

  [[nodiscard]] Solution restore(Iterate iterate, Mapping mapping = Mapping::Point) const {
    return in_file_units(builder_.restore(std::move(iterate), mapping));
  }

  [[nodiscard]] Iterate reduce(const Solution& solution) const {
    if (units_ == nullptr) return builder_.reduce(solution);
    Solution scaled = solution;
    units_->apply(scaled);
    return builder_.reduce(scaled);
  }

 private:
  const Equilibration* units_;
  const Problem& problem_;
  Presolver builder_;
};

}  // namespace bala
