#include "lib/engine/routes.hpp"

#include "lib/engine/whole/whole_route.hpp"

namespace bala {

std::string first_route(const StandardForm& /*form*/, const Settings& settings) {
  if (settings.method == Method::Cgal) return "cgal";
  if (settings.bundle == BundleKind::Spectral) return "spectral";
  if (settings.bundle == BundleKind::Triangle) return "triangle";
  if (settings.bundle == BundleKind::Segment) return "segment";
  return "whole";
}

Outcome run_routes(const Context& context) {
  if (context.settings.as_printed()) return run_as_printed(context);
  const bool warm = context.start.y.size() == context.form.b.size() &&
                    (!context.start.x.scalars.empty() || !context.start.x.matrices.empty());
  Iterate last;
  Outcome outcome = run_whole(context, Precision::Plain,
                              {warm ? &context.start : nullptr, context.start_route == Route::Whole}, last);
  if (outcome != Outcome::Exhausted) return outcome;
  context.monitor.note("double precision is exhausted: going on in double-double");
  const Iterate handed = last;
  const bool usable = !handed.x.scalars.empty() || !handed.x.matrices.empty();
  return run_whole(context, Precision::Doubled, {usable ? &handed : nullptr, true}, last);
}

}  // namespace bala
