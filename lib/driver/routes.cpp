#include "lib/driver/routes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "lib/methods/admm/projection_route.hpp"
#include "lib/methods/bala/low_rank/low_rank_route.hpp"
#include "lib/methods/forecast.hpp"
#include "lib/methods/interior_point/chordal/chordal_route.hpp"
#include "lib/methods/interior_point/interior_point_route.hpp"
#include "lib/methods/staircase/synchronization_route.hpp"
#include "lib/model/error.hpp"
#include "lib/platform/machine.hpp"

namespace bala {
namespace {

using RouteList = std::vector<std::unique_ptr<Route>>;

constexpr std::array kRouteMakers = {
    make_interior_point_route,  make_chordal_route,    make_low_rank_route,
    make_synchronization_route, make_projection_route,
};

/// A trial's budget is this share of what the predictable route would cost.
constexpr double kTrialShare = 0.25;

/// A low-rank trial, which works soon or never, gets at most this many times the cost of a trial that follows
/// it.
constexpr double kBudgetBeforeTrial = 2;

/// A route is kept in reserve if it costs at most this many times the first predictable one, or this many
/// nominal seconds. A longer wait is not worth the chance.
constexpr double kReserveFactor = 20;
constexpr double kCheapReserveSeconds = 2;

double seconds_of(const std::unique_ptr<Route>& route) {
  return route->cost().seconds;
}

bool fits_in_memory(const std::unique_ptr<Route>& route) {
  return route->cost().bytes < memory_limit();
}

/// Keeps the routes that pass a test, unless none does.
template <class Test>
void prefer(RouteList& routes, const Test& test) {
  if (std::ranges::any_of(routes, test))
    std::erase_if(routes, [&](const auto& route) { return !test(route); });
}

}  // namespace

Routes::Routes(const StandardForm& form, const Settings& settings, TraceOrigin origin)
    : form_(form), settings_(settings) {
  if (settings.as_printed()) return;
  RouteList routes;
  for (const auto make : kRouteMakers) {
    if (auto route = make({form, settings, origin})) routes.push_back(std::move(route));
  }
  prefer(routes, [&](const auto& route) { return route->kind() == settings.route; });
  prefer(routes, fits_in_memory);

  std::ranges::stable_sort(routes, {}, seconds_of);
  schedule(std::move(routes));
}

/// The trials that are worth their budget go first, and then the cheapest predictable route. The rest are the
/// reserve, as is a low-rank route that would follow another kind.
void Routes::schedule(RouteList routes) {
  const auto predictable = std::ranges::find_if(routes, &Route::is_predictable);
  const double sure_seconds = predictable == routes.end() ? HUGE_VAL : seconds_of(*predictable);
  const double budget = kTrialShare * sure_seconds;
  for (auto route = routes.begin(); route != predictable && seconds_of(*route) <= budget; ++route) {
    if ((*route)->kind() != RouteKind::LowRank) {
      for (Turn& earlier : turns_) earlier.budget = std::min(budget, kBudgetBeforeTrial * seconds_of(*route));
    } else if (!turns_.empty() && turns_.back().route->kind() != RouteKind::LowRank) {
      continue;
    }
    turns_.push_back({std::move(*route), budget});
  }
  for (Turn& trial : turns_) trial.budget *= accuracy_factor(settings_.tolerance);
  if (predictable == routes.end()) return;

  turns_.push_back({std::move(*predictable), HUGE_VAL});
  const double affordable = std::max(kReserveFactor * sure_seconds, kCheapReserveSeconds);
  // A projection trial may have failed only for want of time.
  if (const std::size_t count = turns_.size();
      count > 1 && turns_[count - 2].route->kind() == RouteKind::Projection)
    turns_.push_back({turns_[count - 2].route, kTrialShare * affordable});
  for (std::unique_ptr<Route>& route : routes) {
    if (route && seconds_of(route) <= affordable)
      turns_.push_back({std::move(route), kTrialShare * affordable});
  }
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

std::size_t Routes::first_for(RouteKind start_route) const {
  for (std::size_t k = 0; k < turns_.size(); ++k) {
    if (turns_[k].route->kind() == start_route) return k;
    if (turns_[k].route->is_predictable()) break;
  }
  return 0;
}

void Routes::prepare(const Iterate& start, RouteKind start_route) {
  if (!turns_.empty() && form_.rows() > 0) turns_[first_for(start_route)].route->prepare(start);
}

Outcome Routes::run(const Context& context) {
  if (settings_.as_printed()) return run_as_printed(context);
  if (const std::shared_ptr<Route>& route = turns_.front().route; route->cost().bytes >= memory_limit()) {
    throw InputError(
        fmt::format("the solve needs about {} of memory, and {} is available; {}",
                    format_bytes(route->cost().bytes), format_bytes(memory_limit()),
                    settings_.route == RouteKind::Auto ? "try the other --layout" : "try another --route"));
  }
  Iterate handed;
  RouteKind handed_by = RouteKind::Auto;
  for (std::size_t k = first_for(context.resume.route);; ++k) {
    const auto& [route, budget] = turns_[k];
    Iterate last;
    const Outcome outcome = route->run(context.from(handed, {handed_by}), budget, last);
    if (outcome != Outcome::Exhausted || k + 1 == turns_.size() ||
        context.monitor.is_hopeless(route->is_predictable()))
      return outcome;
    context.monitor.note(fmt::format("the {} route {}: switching to the {} route", route->name(),
                                     route->is_predictable() ? "has stalled" : "is too slow here",
                                     turns_[k + 1].route->name()));
    if (route->is_predictable()) {
      handed = {};  // A predictable route that fails has usually drifted far out.
    } else if (last.is_complete(form_)) {
      handed = std::move(last);
      handed_by = route->kind();
    }
    turns_[k].route.reset();
  }
}

}  // namespace bala
