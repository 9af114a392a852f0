#include "lib/engine/routes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "lib/engine/chordal/chordal_route.hpp"
#include "lib/engine/interior_point/interior_point_route.hpp"
#include "lib/engine/low_rank/low_rank_route.hpp"
#include "lib/engine/projection/projection_route.hpp"
#include "lib/engine/synchronization/synchronization_route.hpp"
#include "lib/linalg/machine.hpp"
#include "lib/model/error.hpp"

namespace bala {
namespace {

using RouteList = std::vector<std::unique_ptr<Route>>;

constexpr std::array kRouteMakers = {
    make_interior_point_route,
    make_chordal_route,
    make_low_rank_route,
    make_synchronization_route,
    make_projection_route,
};

/// A trial may spend this share of what the predictable route would cost before it must show progress, and
/// twice that where that route would take over so many nominal seconds.
constexpr double kTrialShare = 0.25;
constexpr double kPatienceSeconds = 2;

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
  for (const auto make : kRouteMakers) {
    if (auto route = make({form, settings, origin})) routes_.push_back(std::move(route));
  }
  if (KNOB("COSTS", 0) > 0) { fprintf(stderr, "m%d s%d b%zu n%d ", form.rows(), form.scalars(), form.blocks.size(), form.blocks.empty() ? 0 : std::ranges::max_element(form.blocks, {}, &PsdBlock::order)->order); for (auto& r : routes_) fprintf(stderr, "%.4s=%.2g ", r->name().data(), r->cost().seconds); }
  prefer(routes_, [&](const auto& route) { return route->kind() == settings.route; });
  prefer(routes_, fits_in_memory);

  // The trials that are worth their share, the cheapest first, and then the cheapest predictable route.
  std::ranges::stable_sort(routes_, {}, [](const auto& route) {
    return std::pair(route->is_predictable(), route->cost().seconds);
  });
  const auto predictable = std::ranges::find_if(routes_, &Route::is_predictable);
  if (predictable == routes_.end()) return;
  const double seconds = (*predictable)->cost().seconds;
  budget_ = (seconds > kPatienceSeconds ? 2 : 1) * kTrialShare * seconds;
  routes_.erase(predictable + 1, routes_.end());
  std::erase_if(routes_, [&](const auto& route) {
    return !route->is_predictable() && route->cost().seconds > budget_;
  });
}

std::string Routes::first() const {
  if (settings_.method == Method::Cgal) return "cgal";
  if (settings_.bundle == BundleKind::Spectral) return "spectral";
  if (settings_.bundle == BundleKind::Triangle) return "triangle";
  if (settings_.bundle == BundleKind::Segment) return "segment";
  return std::string(routes_.front()->name());
}

std::vector<std::string> Routes::describe() const {
  return routes_.empty() ? std::vector<std::string>() : routes_.front()->describe();
}

std::size_t Routes::first_for(RouteKind start_route) const {
  const auto found = std::ranges::find(routes_, start_route, &Route::kind);
  return found == routes_.end() ? 0 : found - routes_.begin();
}

void Routes::prepare(const Iterate& start, RouteKind start_route) {
  if (!routes_.empty() && form_.rows() > 0) routes_[first_for(start_route)]->prepare(start);
}

Outcome Routes::run(const Context& context) {
  if (settings_.as_printed()) return run_as_printed(context);
  if (!fits_in_memory(routes_.front())) {
    throw InputError(
        fmt::format("the solve needs about {} of memory, and {} is available; {}",
                    format_bytes(routes_.front()->cost().bytes), format_bytes(memory_limit()),
                    settings_.route == RouteKind::Auto ? "try the other --layout" : "try another --route"));
  }
  Iterate handed;
  for (std::size_t k = first_for(context.resume.route);; ++k) {
    const bool is_last = k + 1 == routes_.size();
    Iterate last;
    const Outcome outcome = routes_[k]->run(context.from(handed), is_last ? HUGE_VAL : budget_, last);
    if (outcome != Outcome::Exhausted || is_last || context.monitor.is_hopeless()) return outcome;
    context.monitor.note(fmt::format("the {} route is too slow here: switching to the {} route",
                                     routes_[k]->name(), routes_[k + 1]->name()));
    routes_[k].reset();
    if (last.is_complete(form_)) handed = std::move(last);
  }
}

}  // namespace bala
