#include <algorithm>

#include "lib/coefficients/elongation.hpp"
#include "lib/coefficients/identity_blocks.hpp"
#include "lib/cones/cone.hpp"
#include "lib/driver/routes.hpp"
#include "lib/methods/admm/projection_route.hpp"
#include "lib/methods/bala/low_rank/low_rank_route.hpp"
#include "lib/methods/interior_point/chordal/chordal_route.hpp"
#include "lib/methods/interior_point/interior_point_cost.hpp"
#include "lib/methods/interior_point/interior_point_route.hpp"
#include "lib/methods/interior_point/merged_route.hpp"
#include "lib/methods/mixing/mixing_route.hpp"
#include "lib/methods/staircase/synchronization_route.hpp"
#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

using RouteList = std::vector<std::shared_ptr<Route>>;

/// A first-order method's budget is this share of what the interior-point method would cost.
constexpr double kBudgetShare = 0.25;

/// If ADMM is to follow, a method on a factor gets this many times ADMM's cost, which is that of a solve that
/// goes well. Where the rank is low, ADMM's seldom does.
constexpr double kBudgetBeforeAdmm = 5;

/// A route is kept in reserve if it costs at most this many times the interior-point method, or this many
/// estimated seconds. A longer wait is not worth the chance.
constexpr double kReserveFactor = 20;
constexpr double kCheapReserveSeconds = 2;

double seconds_of(const std::shared_ptr<Route>& route) {
  return route->cost().seconds;
}

/// The mixing method solves these in less time than a few interior-point steps on their cliques.
bool is_unit_diagonal_on_wide_graph(const StandardForm& form) {
  const std::optional<IdentityBlocks> blocks = IdentityBlocks::find(form);
  return blocks && blocks->largest_frame() == 1 &&
         !is_long_and_thin(*std::ranges::max_element(form.blocks, {}, &PsdBlock::order));
}

bool allows(const Settings& settings, RouteKind kind) {
  return settings.route == RouteKind::Auto || settings.route == kind;
}

bool may_use_cliques(const RouteInput& input) {
  return !input.form.blocks.empty() && !input.settings.no_chordal &&
         (input.settings.route != RouteKind::Auto || !is_unit_diagonal_on_wide_graph(input.form));
}

bool is_too_large(const std::shared_ptr<Route>& route) {
  return route->cost().bytes >= memory_limit();
}

RouteList cheapest_first(RouteList routes) {
  std::erase(routes, nullptr);
  std::ranges::stable_sort(routes, {}, seconds_of);
  return routes;
}

/// The methods on a factor that apply and that --route allows. The mixing method is added later.
RouteList factor_routes(const RouteInput& input) {
  const StandardForm& form = input.form;
  if (!allows(input.settings, RouteKind::LowRank) || form.blocks.empty() || !is_symmetric(form.cones))
    return {};
  return cheapest_first({make_low_rank_route(input),
                         input.settings.tunes_bala() ? nullptr : make_synchronization_route(input)});
}

RouteList with_other_routes(const RouteList& on_factor, const RouteInput& input) {
  RouteList routes;
  if (allows(input.settings, RouteKind::InteriorPoint)) {
    routes.push_back(make_interior_point_route(input));
    if (may_use_cliques(input)) routes.push_back(make_chordal_route(input));
  }
  routes.insert(routes.end(), on_factor.begin(), on_factor.end());
  if (allows(input.settings, RouteKind::Projection)) routes.push_back(make_projection_route(input));
  return cheapest_first(std::move(routes));
}

/// Whether each method on a factor fits in the budget that an interior-point method's largest matrix alone
/// would give it. They will then go first, which is known without the orderings that the other costs need.
bool lead_by_far(const RouteList& on_factor, const RouteInput& input) {
  if (on_factor.empty() || std::ranges::any_of(on_factor, is_too_large)) return false;
  const auto costs_more = [&](int order) {
    return kBudgetShare * kTypicalSteps * block_step_seconds(order) > seconds_of(on_factor.back());
  };
  const PsdBlock& largest = *std::ranges::max_element(input.form.blocks, {}, &PsdBlock::order);
  return costs_more(largest.order) && (!may_use_cliques(input) || costs_more(guess_widest_clique(largest)));
}

/// If none fits they all stay, so that the first can say how much it needs.
void drop_those_too_large(RouteList& routes) {
  if (!std::ranges::all_of(routes, is_too_large)) std::erase_if(routes, is_too_large);
}

/// If `turn` is ADMM's and BALA has had none, BALA waits for a point of low rank.
void add_detour(const RouteList& unused, double tolerance, Turn& turn) {
  if (turn.route->kind() != RouteKind::Projection) return;
  const double budget = kBudgetBeforeAdmm * accuracy_factor(tolerance) * seconds_of(turn.route);
  for (const std::shared_ptr<Route>& route : unused) {
    if (route && route->algorithm() == Algorithm::Bala && std::isfinite(seconds_of(route)))
      turn.detour = std::make_shared<Turn>(Turn{route, std::min(turn.budget, budget)});
  }
}

/// The methods that are worth their budget go first, and then the cheapest interior-point route. The rest are
/// the reserve, as is a low-rank route that would follow another kind.
std::vector<Turn> schedule(RouteList routes, const RouteInput& input) {
  const double tolerance = input.settings.tolerance;
  const auto sure = std::ranges::find(routes, Algorithm::InteriorPoint, &Route::algorithm);
  const double sure_seconds = sure == routes.end() ? HUGE_VAL : seconds_of(*sure);
  const double budget = kBudgetShare * sure_seconds;
  std::vector<Turn> turns;
  for (auto route = routes.begin(); route != sure && seconds_of(*route) <= budget; ++route) {
    if ((*route)->kind() != RouteKind::LowRank) {
      for (Turn& earlier : turns) earlier.budget = std::min(budget, kBudgetBeforeAdmm * seconds_of(*route));
    } else if (!turns.empty() && turns.back().route->kind() != RouteKind::LowRank) {
      continue;
    }
    turns.push_back({std::move(*route), budget});
  }
  // Where ADMM is not much cheaper, it gets the time of a solve that goes well, and is judged on a part of
  // that.
  const auto admm = std::ranges::find_if(routes.begin(), sure, [](const auto& route) {
    return route && route->kind() == RouteKind::Projection;
  });
  if (turns.empty() && admm != sure && !input.form.blocks.empty()) {
    const double own = seconds_of(*admm);
    turns.push_back({std::move(*admm), own});
  }
  for (Turn& turn : turns) turn.budget *= accuracy_factor(tolerance);
  if (!turns.empty()) add_detour(routes, tolerance, turns.back());

  const double affordable = std::max(kReserveFactor * sure_seconds, kCheapReserveSeconds);
  if (sure != routes.end()) {
    // ADMM may have failed only for want of time.
    const bool repeats_admm = !turns.empty() && turns.back().route->kind() == RouteKind::Projection;
    turns.push_back({std::move(*sure)});
    if (repeats_admm) turns.push_back({turns[turns.size() - 2].route, kBudgetShare * affordable});
  }
  for (std::shared_ptr<Route>& route : routes) {
    if (route && std::isfinite(seconds_of(route)) && seconds_of(route) <= affordable)
      turns.push_back({std::move(route), kBudgetShare * affordable});
  }
  return turns;
}

/// BALA goes first, with the budget of a reserve, and the others follow if it stalls.
std::vector<Turn> schedule_bala_first(RouteList routes, const RouteInput& input) {
  const auto found = std::ranges::find(routes, Algorithm::Bala, &Route::algorithm);
  if (found == routes.end()) {
    throw InputError(
        "rho, fixed-rho and beta belong to BALA, whose low-rank route needs a PSD block, and "
        "this problem has none after presolve; choose a bundle, or leave them out");
  }
  Turn first{*found};
  routes.erase(found);
  const auto sure = std::ranges::find(routes, Algorithm::InteriorPoint, &Route::algorithm);
  if (sure != routes.end())
    first.budget = kBudgetShare * std::max(kReserveFactor * seconds_of(*sure), kCheapReserveSeconds);
  drop_those_too_large(routes);
  std::vector<Turn> turns = schedule(std::move(routes), input);
  turns.insert(turns.begin(), std::move(first));
  return turns;
}

/// Sweeps are far cheaper than BALA's steps, and leave them a good start.
std::vector<Turn> with_sweeps(std::vector<Turn> turns) {
  const auto bala = std::ranges::find_if(
      turns, [](const Turn& turn) { return turn.route->algorithm() == Algorithm::Bala; });
  if (bala != turns.end()) turns.insert(bala, {make_mixing_route(bala->route->cost()), bala->budget});
  return turns;
}

}  // namespace

double exploit_symmetry(const Context& context, std::size_t next, std::vector<Turn>& turns) {
  const StandardForm& form = context.form;
  const RouteKind asked = context.settings.route;
  if (form.is_exact || form.has_factors() || (asked != RouteKind::Auto && asked != RouteKind::InteriorPoint))
    return HUGE_VAL;
  std::size_t sure = next;
  while (sure < turns.size() && turns[sure].route->algorithm() != Algorithm::InteriorPoint) ++sure;
  const std::shared_ptr<Route> merged =
      make_merged_route(form, sure < turns.size() ? seconds_of(turns[sure].route) : HUGE_VAL);
  if (!merged) return HUGE_VAL;
  // ADMM can make up for a missing interior, which would stall this method however cheap its steps.
  if (next > 0 && context.find_exposing_multipliers && !context.find_exposing_multipliers().empty())
    return HUGE_VAL;
  if (sure == turns.size()) turns.emplace_back();
  turns[sure] = {merged};

  const double budget = kBudgetShare * accuracy_factor(context.settings.tolerance) * seconds_of(merged);
  const auto first = turns.begin() + static_cast<long>(next), last = turns.begin() + static_cast<long>(sure);
  std::for_each(first, last, [&](Turn& turn) { turn.budget = std::min(turn.budget, budget); });
  turns.erase(std::remove_if(first, last, [&](const Turn& turn) { return seconds_of(turn.route) > budget; }),
              last);
  return budget;
}

Schedule choose_turns(const RouteInput& input, bool may_leave_open) {
  const Settings& settings = input.settings;
  // Without equations there is nothing to choose for, and nothing to refuse. Only this method can
  // use the digits of an exact form.
  if (input.form.rows() == 0 || input.form.is_exact) return {{{make_interior_point_route(input)}}};
  if (input.form.has_factors()) {
    std::vector<Turn> turns{{make_low_rank_route(input)}};
    return {settings.tunes_bala() ? turns : with_sweeps(turns)};
  }
  const RouteList on_factor = factor_routes(input);
  if (settings.tunes_bala()) return {schedule_bala_first(with_other_routes(on_factor, input), input)};
  if (may_leave_open && settings.route == RouteKind::Auto && lead_by_far(on_factor, input))
    return {with_sweeps(schedule(on_factor, input)), true};
  RouteList routes = with_other_routes(on_factor, input);
  if (routes.empty()) {
    throw InputError(
        settings.route == RouteKind::LowRank
            ? "the low-rank route needs a PSD block, and this problem has none after presolve; choose "
              "another route"
            : "the projection route needs between 1 and 2^31 entries in its cones; choose another route");
  }
  drop_those_too_large(routes);
  return {with_sweeps(schedule(std::move(routes), input))};
}

}  // namespace bala
