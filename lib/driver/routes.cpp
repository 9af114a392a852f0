#include "lib/driver/routes.hpp"

#include <fmt/core.h>

#include <new>

#include "lib/cones/cone.hpp"
#include "lib/methods/bala/paper/run.hpp"
#include "lib/methods/interior_point/merged_route.hpp"
#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

/// A point within this many tolerances needs only a few more steps, however dear they are.
constexpr double kNearMiss = 10;

/// A run that has cut its start's error by this factor has found the central path.
constexpr double kGainOnPath = 100;

/// Higher precision seldom helps points that rounding spoils, so it is then tried only if it is this quick.
constexpr double kQuickRunSeconds = 10;

/// A stall with an error above this is seldom for want of digits. More often the form itself is at fault.
constexpr double kFarError = 1e-2;

/// The search for a symmetry waits until a first-order method has overrun its cost by this many times its
/// own.
constexpr double kWaitForSymmetry = 4;

/// A point that one method has left for the next.
struct HandOver {
  Iterate point;
  RouteKind route = RouteKind::Auto;
  Algorithm algorithm = Algorithm::Start;
};

std::string title(const Route& route) {
  if (route.algorithm() == Algorithm::Mixing) return "the mixing method";
  if (route.algorithm() == Algorithm::Bala) return "BALA";
  return fmt::format("the {} route", route.name());
}

void require_memory(const Route& route, const Settings& settings) {
  if (route.cost().bytes < memory_limit()) return;
  throw InputError(
      fmt::format("the solve needs about {} of memory, and {} is available; {}",
                  format_bytes(route.cost().bytes), format_bytes(memory_limit()),
                  settings.route == RouteKind::Auto ? "try the other --layout" : "try another --route"));
}

/// BALA and CGAL hold X as a sum of eigenvectors, which only symmetric cones have.
void require_method_for_cones(const StandardForm& form, const Settings& settings) {
  const bool forces_eigenvectors =
      settings.route == RouteKind::LowRank || settings.tunes_bala() || settings.as_printed();
  if (!forces_eigenvectors || is_symmetric(form.cones)) return;
  throw InputError(
      "BALA, CGAL and the low-rank route cannot take exponential or power cones; leave the method automatic, "
      "or "
      "choose the interior-point or the projection route");
}

/// Tries what can be done for an interior-point method that has stalled, cheapest first.
Outcome try_remedies(Route& route, Context context, double start_error) {
  Monitor& monitor = context.monitor;
  const auto retry = [&](Remedy remedy, const char* note) {
    monitor.note(note);
    monitor.begin_turn();
    context.remedy = remedy;
    Iterate unused;
    return route.run(context, unused);
  };
  Outcome outcome = Outcome::Exhausted;
  // A first-order method's point can have small errors and yet be far from the central path's end.
  const bool follows_first_order = context.start.is_complete(context.form) &&
                                   context.resume.route != RouteKind::Auto &&
                                   context.resume.route != RouteKind::InteriorPoint;
  if (follows_first_order && !monitor.is_hopeless(false) &&
      monitor.least_error() > std::max(kNearMiss * context.settings.tolerance, start_error / kGainOnPath))
    outcome = retry(Remedy::ColdStart, "stalled: starting again from the centre");
  if (outcome != Outcome::Exhausted || monitor.is_form_rejected()) return outcome;

  const std::optional<Cost> extended = route.extended_cost();
  if (!extended || extended->bytes >= memory_limit()) return outcome;
  if (monitor.is_spoiled() && extended->seconds > kQuickRunSeconds) return outcome;
  outcome = retry(Remedy::HigherPrecision, "double precision is exhausted: going on in double-double");
  if (outcome != Outcome::Exhausted || monitor.is_spoiled()) return outcome;
  return retry(Remedy::DistantStart, "stalled: starting again from further out");
}

/// Runs one method from what was handed over, or else from the context's own start, and updates that.
Outcome take_turn(const Turn& turn, const Context& given, bool may_defer, HandOver& handed) {
  Route& route = *turn.route;
  require_memory(route, given.settings);
  Context context =
      handed.point.is_complete(given.form) ? given.starting_at(handed.point, {handed.route}) : given;
  context.yields_at_low_rank = turn.detour != nullptr;
  const double start_error =
      handed.point.is_complete(given.form) ? std::min(1.0, context.monitor.least_error()) : 0;
  Iterate last;
  Outcome outcome = route.run(context, last);
  if (outcome == Outcome::Exhausted && route.algorithm() == Algorithm::InteriorPoint) {
    // A point that presolve's undo has ruined says nothing against the layout.
    if (may_defer && context.monitor.least_error() > kFarError && !context.monitor.is_form_rejected())
      return Outcome::Deferred;
    outcome = try_remedies(route, context, start_error);
    handed = {};  // If even this method fails from a start, the start is suspect.
  } else if (last.is_complete(given.form)) {
    handed = {std::move(last), route.kind(), context.monitor.origin().algorithm};
  }
  return outcome;
}

}  // namespace

Routes::Routes(const StandardForm& form, const Settings& settings, TraceOrigin origin) : settings_(settings) {
  require_method_for_cones(form, settings);
  if (settings.as_printed()) return;
  const RouteInput input{form, settings, origin};
  Schedule schedule = choose_turns(input, true);
  turns_ = std::move(schedule.turns);
  if (schedule.is_open) unplanned_.emplace(input);
}

std::string Routes::first() const {
  if (settings_.method == Method::Cgal) return "cgal";
  if (settings_.bundle == BundleKind::Spectral) return "spectral";
  if (settings_.bundle == BundleKind::Triangle) return "triangle";
  if (settings_.bundle == BundleKind::Segment) return "segment";
  return std::string(turns_.front().route->name());
}

std::vector<std::string> Routes::describe() const {
  return turns_.empty() ? std::vector<std::string>() : turns_.front().route->describe();
}

std::map<std::string, double> Routes::costs() {
  close_schedule();
  std::map<std::string, double> seconds;
  for (const Turn& turn : turns_) seconds.emplace(turn.route->name(), turn.route->cost().seconds);
  return seconds;
}

std::size_t Routes::first_for(RouteKind start_route) const {
  for (std::size_t k = 0; k < turns_.size() && !settings_.tunes_bala(); ++k) {
    if (turns_[k].route->kind() == start_route) return k;
    if (turns_[k].route->algorithm() == Algorithm::InteriorPoint) break;
  }
  return 0;
}

bool Routes::warms_interior_point(const Turn& turn, std::size_t next) const {
  return next < turns_.size() && turn.route->algorithm() == Algorithm::Admm &&
         turns_[next].route->algorithm() == Algorithm::InteriorPoint;
}

double Routes::close_schedule(std::size_t next, Algorithm current) {
  if (!unplanned_) return HUGE_VAL;
  std::vector<Turn> all = choose_turns(*unplanned_, false).turns;
  unplanned_.reset();
  turns_.resize(next);
  const bool was_due = next > 0 && next <= all.size() && all[next - 1].route->algorithm() == current;
  turns_.insert(turns_.end(), all.begin() + static_cast<long>(was_due ? next : 0), all.end());
  return was_due ? all[next - 1].budget : 0;
}

double Routes::seek_symmetry(const Context& context, std::size_t next) {
  return std::exchange(has_sought_symmetry_, true) ? HUGE_VAL : exploit_symmetry(context, next, turns_);
}

void Routes::begin_turn(const Context& context, const Turn& turn, std::size_t next, Algorithm started_by) {
  context.monitor.begin_turn(turn.budget, started_by);
  if (warms_interior_point(turn, next)) context.monitor.stall_rule().shrink_budget_with_error();
  if (settings_.tunes_bala()) return;
  StallRule& rule = context.monitor.stall_rule();
  const double cost = turn.route->cost().seconds;
  rule.revise_budget_after(
      cost, [this, next, current = turn.route->algorithm()] { return close_schedule(next, current); });
  rule.revise_budget_after(cost + kWaitForSymmetry * symmetry_search_seconds(context.form),
                           [this, context, next] { return seek_symmetry(context, next); });
}

Outcome Routes::run(const Context& context, bool may_defer) {
  if (settings_.as_printed()) return run_as_printed(context);
  Monitor& monitor = context.monitor;
  if (context.resume.route != RouteKind::Auto && context.resume.route != RouteKind::LowRank) close_schedule();
  HandOver handed;
  std::string ending;  // How the last turn ended.
  for (std::size_t k = first_for(context.resume.route); k < turns_.size(); ++k) {
    if (turns_[k].route->algorithm() == Algorithm::InteriorPoint) seek_symmetry(context, k);
    Turn turn = std::move(turns_[k]);
    const std::string name = title(*turn.route);
    const Algorithm algorithm = turn.route->algorithm();
    const bool is_exact = algorithm == Algorithm::InteriorPoint;
    monitor.announce(ending.empty() ? "" : fmt::format("{}: switching to {}", ending, name));
    try {
      begin_turn(context, turn, k + 1, handed.algorithm);
      const Outcome outcome = take_turn(turn, context, may_defer, handed);
      if (outcome == Outcome::Declined) continue;
      if (outcome == Outcome::Narrowed) {
        const auto is_detour = [&](const Turn& later) { return later.route == turn.detour->route; };
        std::erase_if(turns_, is_detour);
        const double budget = monitor.stall_rule().budget();
        turns_.insert(turns_.begin() + static_cast<long>(k) + 1,
                      {{turn.detour->route, std::min(budget, turn.detour->budget)}, {turn.route, budget}});
        ending = "X is nearly of low rank";
        continue;
      }
      if (outcome != Outcome::Exhausted || monitor.is_hopeless(is_exact)) return outcome;
      close_schedule(k + 1, algorithm);
      // ADMM's trial before the interior-point method is forfeit if this turn has spent its budget.
      const double spent = monitor.stall_rule().forecast().spent();
      if (k + 1 < turns_.size() && warms_interior_point(turns_[k + 1], k + 2) &&
          spent >= turns_[k + 1].budget)
        ++k;
      const bool had_budget = !is_exact && std::isfinite(monitor.stall_rule().budget());
      ending = name + (had_budget ? " has stalled or is too slow here" : " has stalled");
    } catch (const std::exception& failure) {
      turn = {};  // Checking the method's last point may need its memory.
      if (monitor.salvage()) return Outcome::Settled;
      close_schedule(k + 1, algorithm);
      if (k + 1 == turns_.size()) throw;
      if (monitor.must_stop()) return Outcome::Stopped;
      const bool is_memory = dynamic_cast<const std::bad_alloc*>(&failure) != nullptr;
      ending = fmt::format("{} failed ({})", name, is_memory ? "out of memory" : failure.what());
    }
  }
  return Outcome::Exhausted;
}

}  // namespace bala
