#pragma once

#include <list>

#include "lib/driver/reformulation.hpp"
#include "lib/verify/verifier.hpp"

namespace bala {

/// Makes the recipes of one solve, and holds the problems that they point to.
class Recipes {
 public:
  Recipes(const Verifier& verifier, const Settings& settings) : verifier_(verifier), settings_(settings) {}

  /// The whole problem, in the verifier's units.
  [[nodiscard]] Recipe plain() const;

  /// What a solve begins with: the plain recipe, less any far bounds.
  Recipe first();

  /// A relaxation, in units of its own.
  Recipe relaxed(Relaxation relaxation);

  /// The problem with all of its digits, in the verifier's units if those fit it.
  Recipe exact(double tolerance);

  /// `recipe` in units that suit a point.
  Recipe around(Recipe recipe, const Solution& solution);

 private:
  const Verifier& verifier_;
  const Settings& settings_;
  std::list<Relaxation> relaxations_;
  std::list<ExactFace> faces_;
  std::list<Equilibrated> units_;
};

}  // namespace bala
