#include "lib/methods/bala/paper/run.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "lib/linalg/vector.hpp"
#include "lib/methods/bala/loop.hpp"
#include "lib/methods/bala/paper/cgal.hpp"
#include "lib/methods/bala/paper/helmberg_policy.hpp"
#include "lib/methods/bala/paper/hull_bundle.hpp"
#include "lib/methods/bala/paper/spectral_bundle.hpp"

namespace bala {
namespace {

/// The paper needs a solution's trace to lie strictly inside the bound. On the bound, g has minimisers whose
/// slack is indefinite.
constexpr double kPrintedTraceRoom = 2;

/// The start's X as atoms, within a bound that is raised for it if it was only a guess.
std::vector<paper::WeightedAtom> printed_start(const Context& context) {
  std::vector<paper::WeightedAtom> atoms = paper::decompose(context.form, context.start.x);
  double trace = 0;
  for (const paper::WeightedAtom& part : atoms) trace += part.weight;
  TraceBound& bound = context.monitor.trace_bound;
  if (bound.origin == TraceOrigin::Guessed && trace > 0) bound.value = kPrintedTraceRoom * trace;
  for (paper::WeightedAtom& part : atoms) part.weight *= std::min(1.0, bound.value / trace);
  return atoms;
}

/// On scaled data, this makes the first step from y = 0 about as long as the cost.
double first_printed_penalty(const Context& context) {
  if (context.settings.rho) return *context.settings.rho;
  const double length = norm(context.form.b);
  return 1 / (length > 0 ? length : context.monitor.trace_bound.value);
}

Outcome run_printed_method(const Context& context) {
  const std::vector<paper::WeightedAtom> start = printed_start(context);
  if (context.settings.method == Method::Cgal) return paper::run_cgal(context, start);
  paper::HelmbergPolicy policy(first_printed_penalty(context), context.monitor);
  if (context.settings.bundle == BundleKind::Spectral) {
    paper::SpectralBundle bundle(context.form, context.settings, start);
    return run_bala(context, bundle, policy, context.start.y);
  }
  paper::HullBundle bundle(context.form, context.settings, start);
  return run_bala(context, bundle, policy, context.start.y);
}

}  // namespace

Outcome run_as_printed(const Context& context) {
  TraceBound& bound = context.monitor.trace_bound;
  if (bound.origin != TraceOrigin::Implied) return run_printed_method(context);
  const double implied = bound.value;
  bound.value = implied > 0 ? kPrintedTraceRoom * implied : 1;
  context.monitor.note(
      fmt::format("iterating with a trace bound of {:.6g}, so that it is not active", bound.value));
  const Outcome outcome = run_printed_method(context);
  bound.value = implied;
  return outcome;
}

}  // namespace bala
