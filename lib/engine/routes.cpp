#include "lib/engine/routes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "lib/engine/low_rank/low_rank_route.hpp"
#include "lib/engine/whole/whole_route.hpp"
#include "lib/linalg/machine.hpp"
#include "lib/model/error.hpp"

namespace bala {
namespace {

/// The low-rank route may spend this share of what whole blocks would cost before it must show progress,
/// and twice that where they would be slow.
constexpr double kLowRankShare = 0.25;

/// It is not tried unless that share buys this many Hessian products, the least that it usually needs.
constexpr double kLeastProducts = 200;

/// Problems whose trace is not bounded by their constraints tend to be too ill-conditioned for it, so it is
/// tried on them only if whole blocks would take this many nominal seconds, or if there are no inequalities
/// and its share buys five times the products.
constexpr double kPatienceSeconds = 2;
constexpr double kAmpleProducts = 5 * kLeastProducts;

constexpr int kLeastLowRankOrder = 50;

/// The last resort starts this much further out, in case the solution is far larger than the data suggest.
constexpr double kDistantStart = 1e6;

struct Choice {
  bool low_rank = false;
  bool whole = false;  ///< Whether whole blocks may run, first or after the other.
  double budget = HUGE_VAL;
  double whole_bytes = 0;
};

Choice choose_routes(const StandardForm& form, const Settings& settings, TraceOrigin origin) {
  const Cost whole = whole_cost(form, Precision::Plain);
  const bool fits = whole.bytes < memory_limit();
  const bool factorable = form.second_order.empty() && !form.blocks.empty();
  if (factorable && (settings.route == Route::LowRank || (settings.route == Route::Auto && !fits)))
    return {true, false};

  const bool large = std::any_of(form.blocks.begin(), form.blocks.end(),
                                 [](const PsdBlock& block) { return block.order >= kLeastLowRankOrder; });
  const double budget = (whole.seconds > kPatienceSeconds ? 2 : 1) * kLowRankShare * whole.seconds;
  if (settings.route != Route::Auto || !factorable || !large) return {false, true, budget, whole.bytes};
  const double products = budget / low_rank_cost(form).seconds;
  const bool promising = origin == TraceOrigin::Implied || whole.seconds > kPatienceSeconds
                             ? products >= kLeastProducts
                             : products >= kAmpleProducts && form.linear == 0;
  return {promising, true, budget, whole.bytes};
}

void require_memory(double bytes, std::string_view way_out) {
  if (bytes < memory_limit()) return;
  throw InputError(fmt::format("the solve needs about {} of memory, and {} is available; {}",
                               format_bytes(bytes), format_bytes(memory_limit()), way_out));
}

bool is_complete(const StandardForm& form, const Iterate& iterate) {
  return iterate.y.size() == form.b.size() && (!iterate.x.scalars.empty() || !iterate.x.matrices.empty());
}

/// Whole blocks in double precision, then in double-double from where that left off, then afresh.
Outcome run_whole_stages(const Context& context, const Iterate& start, bool centered) {
  const StandardForm& form = context.form;
  const bool warm = is_complete(form, start);
  Iterate last;
  Outcome outcome = run_whole(context, Precision::Plain, {warm ? &start : nullptr, centered}, last);
  if (outcome != Outcome::Exhausted || whole_cost(form, Precision::Doubled).bytes >= memory_limit())
    return outcome;

  context.monitor.note("double precision is exhausted: going on in double-double");
  Iterate unused;
  if (is_complete(form, last) || warm) {
    const bool stepped = is_complete(form, last);
    outcome = run_whole(context, Precision::Doubled, {stepped ? &last : &start, stepped}, unused);
    if (outcome != Outcome::Exhausted || context.monitor.at_rounding_floor()) return outcome;
    context.monitor.note("stalled: starting again from further out");
  }
  return run_whole(context, Precision::Doubled, {nullptr, false, warm ? 1 : kDistantStart}, unused);
}

}  // namespace

std::string first_route(const StandardForm& form, const Settings& settings, TraceOrigin origin) {
  if (settings.method == Method::Cgal) return "cgal";
  if (settings.bundle == BundleKind::Spectral) return "spectral";
  if (settings.bundle == BundleKind::Triangle) return "triangle";
  if (settings.bundle == BundleKind::Segment) return "segment";
  return choose_routes(form, settings, origin).low_rank ? "low-rank" : "whole";
}

Outcome run_routes(const Context& context, TraceOrigin origin) {
  if (context.settings.as_printed()) return run_as_printed(context);
  const StandardForm& form = context.form;
  const Choice choice = choose_routes(form, context.settings, origin);
  const bool resumes_whole = context.start_route == Route::Whole && choice.whole;
  if (!choice.low_rank || resumes_whole) {
    require_memory(choice.whole_bytes, form.second_order.empty() && !form.blocks.empty()
                                           ? "try --route low-rank"
                                           : "try the other --layout, or --bundle spectral");
    return run_whole_stages(context, context.start, resumes_whole);
  }

  require_memory(low_rank_cost(form).bytes, "use a machine with more");
  Iterate reached;
  const Outcome outcome = run_low_rank(context, choice.budget, reached);
  if (outcome != Outcome::Exhausted || !choice.whole || context.monitor.at_rounding_floor()) return outcome;
  context.monitor.note("the low-rank route is too slow here: switching to whole blocks");
  return run_whole_stages(context, is_complete(form, reached) ? reached : context.start, false);
}

}  // namespace bala
