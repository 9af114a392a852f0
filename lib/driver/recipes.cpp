#include "lib/driver/recipes.hpp"

namespace bala {

Recipe Recipes::plain() const {
  // The paper's methods, and a trace bound or a rho given to them, mean X and the data as they stand.
  if (settings_.as_printed()) {
    const bool scale_x = settings_.bundle == BundleKind::Spectral && !settings_.rho && !settings_.trace_bound;
    return {.presolve = {.layout = settings_.layout, .scale = !settings_.rho, .scale_x = scale_x}};
  }
  return {.units = verifier_.equilibrated(),
          .presolve = {.layout = settings_.layout, .face_error = settings_.tolerance / 2}};
}

Recipe Recipes::first() {
  if (settings_.as_printed()) return plain();
  std::optional<Relaxation> relaxation = without_far_bounds(verifier_.problem());
  return relaxation ? relaxed(std::move(*relaxation)) : plain();
}

Recipe Recipes::relaxed(Relaxation relaxation) {
  Recipe recipe{.relaxation = &relaxations_.emplace_back(std::move(relaxation)),
                .presolve = plain().presolve};
  if (std::optional<Equilibrated> units = equilibrate(recipe.relaxation->problem))
    recipe.units = &units_.emplace_back(std::move(*units));
  return recipe;
}

Recipe Recipes::exact(double tolerance) {
  Recipe recipe{.face = &faces_.emplace_back(verifier_.exact(), tolerance)};
  if (verifier_.equilibrated() != nullptr && recipe.face->is_whole())
    recipe.units = &units_.emplace_back(recipe.face->problem(), verifier_.equilibrated()->units);
  return recipe;
}

Recipe Recipes::around(Recipe recipe, const Solution& solution) {
  recipe.units = &units_.emplace_back(
      equilibrate_around(recipe.stated_problem(verifier_.problem()), recipe.units,
                         recipe.face != nullptr ? recipe.face->reduce(solution) : solution));
  return recipe;
}

}  // namespace bala
