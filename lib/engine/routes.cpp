#include "lib/engine/routes.hpp"

#include <fmt/core.h>

#include <algorithm>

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

void require_memory(double bytes, std::string_view way_out) {
  if (bytes < memory_limit()) return;
  throw InputError(fmt::format("the solve needs about {} of memory, and {} is available; {}",
                               format_bytes(bytes), format_bytes(memory_limit()), way_out));
}

bool is_complete(const StandardForm& form, const Iterate& iterate) {
  return iterate.y.size() == form.b.size() && (!iterate.x.scalars.empty() || !iterate.x.matrices.empty());
}

}  // namespace

Routes::Routes(const StandardForm& form, const Settings& settings, TraceOrigin origin)
    : form_(form), settings_(settings) {
  if (settings.as_printed()) return;
  whole_cost_ = whole_cost(form, Precision::Plain);
  if (!form.second_order.empty() || form.blocks.empty() || settings.route == Route::Whole) return;
  if (settings.route == Route::LowRank || whole_cost_.bytes >= memory_limit()) {
    low_rank_ = true;
    whole_ = false;
    return;
  }
  const bool large = std::any_of(form.blocks.begin(), form.blocks.end(),
                                 [](const PsdBlock& block) { return block.order >= kLeastLowRankOrder; });
  const bool slow = whole_cost_.seconds > kPatienceSeconds;
  budget_ = (slow ? 2 : 1) * kLowRankShare * whole_cost_.seconds;
  const double products = budget_ / low_rank_cost(form).seconds;
  low_rank_ =
      large && (origin == TraceOrigin::Implied || slow ? products >= kLeastProducts
                                                       : products >= kAmpleProducts && form.linear == 0);
}

std::string Routes::first() const {
  if (settings_.method == Method::Cgal) return "cgal";
  if (settings_.bundle == BundleKind::Spectral) return "spectral";
  if (settings_.bundle == BundleKind::Triangle) return "triangle";
  if (settings_.bundle == BundleKind::Segment) return "segment";
  return low_rank_ ? "low-rank" : "whole";
}

bool Routes::begins_low_rank(Route start_route) const {
  return low_rank_ && !(start_route == Route::Whole && whole_);
}

void Routes::prepare(const Iterate& start, Route start_route) {
  if (begins_low_rank(start_route) && form_.rows() > 0) prepared_.emplace(form_, settings_, start);
}

/// Whole blocks in double precision, then in double-double from where that left off, then afresh.
Outcome Routes::run_whole_stages(const Context& context, const Iterate& start, bool centered) const {
  const bool warm = is_complete(form_, start);
  Iterate last;
  Outcome outcome =
      run_whole(context, Precision::Plain, whole_cost_, {warm ? &start : nullptr, centered}, last);
  if (outcome != Outcome::Exhausted) return outcome;
  const Cost doubled = whole_cost(form_, Precision::Doubled);
  if (doubled.bytes >= memory_limit()) return outcome;

  context.monitor.note("double precision is exhausted: going on in double-double");
  Iterate unused;
  if (is_complete(form_, last) || warm) {
    const bool stepped = is_complete(form_, last);
    outcome = run_whole(context, Precision::Doubled, doubled, {stepped ? &last : &start, stepped}, unused);
    if (outcome != Outcome::Exhausted || context.monitor.at_rounding_floor()) return outcome;
    context.monitor.note("stalled: starting again from further out");
  }
  return run_whole(context, Precision::Doubled, doubled, {nullptr, false, warm ? 1 : kDistantStart}, unused);
}

Outcome Routes::run(const Context& context) {
  if (settings_.as_printed()) return run_as_printed(context);
  if (!begins_low_rank(context.start_route)) {
    require_memory(whole_cost_.bytes, form_.second_order.empty() && !form_.blocks.empty()
                                          ? "try --route low-rank"
                                          : "try the other --layout, or --bundle spectral");
    return run_whole_stages(context, context.start, context.start_route == Route::Whole);
  }

  require_memory(low_rank_cost(form_).bytes, "use a machine with more");
  if (!prepared_) prepared_.emplace(form_, settings_, context.start);
  Iterate reached;
  const Outcome outcome = prepared_->run(context, budget_, reached);
  prepared_.reset();
  if (outcome != Outcome::Exhausted || !whole_ || context.monitor.at_rounding_floor()) return outcome;
  context.monitor.note("the low-rank route is too slow here: switching to whole blocks");
  return run_whole_stages(context, is_complete(form_, reached) ? reached : context.start, false);
}

}  // namespace bala
