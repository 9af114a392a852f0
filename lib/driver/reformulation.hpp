#pragma once

#include "lib/linalg/vector.hpp"
#include "lib/presolve/exact_face.hpp"
#include "lib/presolve/presolver.hpp"
#include "lib/presolve/relaxation.hpp"
#include "lib/verify/equilibration.hpp"

namespace bala {

/// How to make the engine's form of a problem. What it points to must outlive what is made from it.
struct Recipe {
  const Relaxation* relaxation = nullptr;  ///< Solved in place of the problem, if not null.
  const Equilibrated* units = nullptr;     ///< Of the problem that is solved. Null for its own.
  PresolveOptions presolve{};
  /// Solved in place of the problem, in double-double. It excludes a relaxation.
  const ExactFace* face = nullptr;

  [[nodiscard]] const Problem& stated_problem(const Problem& original) const {
    if (face != nullptr) return face->problem();
    return relaxation != nullptr ? relaxation->problem : original;
  }
};

/// A relaxation, a change of units and then the presolver, with the maps of points across them all. The
/// form's Units speak of the problem that the presolver was given.
class Reformulation {
 public:
  Reformulation(const Problem& problem, const Recipe& recipe)
      : recipe_(recipe),
        stated_(recipe.stated_problem(problem)),
        presolver_(recipe.units != nullptr ? recipe.units->problem : stated_, recipe.presolve) {}

  [[nodiscard]] const Recipe& recipe() const { return recipe_; }
  [[nodiscard]] const Presolver& presolver() const { return presolver_; }
  /// The problem or its relaxation, in the file's units.
  [[nodiscard]] const Problem& stated_problem() const { return stated_; }

  /// The presolver's objective over the file's.
  [[nodiscard]] double objective_factor() const {
    return recipe_.units != nullptr ? recipe_.units->units.objective : 1;
  }

  [[nodiscard]] Solution in_file_units(Solution solution) const {
    if (recipe_.units != nullptr) recipe_.units->units.undo(solution);
    if (recipe_.face != nullptr) return recipe_.face->restore(std::move(solution));
    return without_dropped_rows(std::move(solution));
  }

  /// A solution of stated_problem(), as one of the file's.
  [[nodiscard]] Solution without_dropped_rows(Solution solution) const {
    if (recipe_.relaxation != nullptr) recipe_.relaxation->kept.apply(solution.dual);
    return solution;
  }

  [[nodiscard]] Solution restore(Iterate iterate, Mapping mapping = Mapping::Point) const {
    Solution solution = in_file_units(presolver_.restore(std::move(iterate), mapping));
    if (recipe_.relaxation != nullptr && !recipe_.relaxation->shift.empty() && mapping == Mapping::Point)
      add_scaled(1, recipe_.relaxation->shift, solution.dual.scalars);
    return solution;
  }

  [[nodiscard]] Iterate reduce(const Solution& solution) const {
    if (recipe_.units == nullptr && recipe_.face == nullptr) return presolver_.reduce(solution);
    Solution scaled = recipe_.face != nullptr ? recipe_.face->reduce(solution) : solution;
    if (recipe_.units != nullptr) recipe_.units->units.apply(scaled);
    return presolver_.reduce(scaled);
  }

 private:
  Recipe recipe_;
  const Problem& stated_;
  Presolver presolver_;
};

}  // namespace bala
