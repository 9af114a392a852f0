#include "lib/model/settings.hpp"

#include <cmath>

#include "lib/model/error.hpp"

namespace bala {

void validate(const Settings& settings) {
  const auto require = [](bool holds, const char* message) {
    if (!holds) throw InputError(message);
  };
  const auto positive = [](double value) { return std::isfinite(value) && value > 0; };
  require(positive(settings.tolerance), "the tolerance must be a positive number");
  // The paper's experiments run for a number of steps, under a tolerance that is not meant to be met.
  require(settings.tolerance >= kFinestTolerance || settings.as_printed(),
          "the tolerance must be at least 1e-25, which is the limit of double-double arithmetic");
  require(settings.time_limit >= 0, "the time limit must not be negative");
  require(settings.max_iterations.value_or(0) >= 0, "the iteration limit must not be negative");
  require(settings.threads >= 0 && settings.threads <= 1024, "the number of threads must be from 1 to 1024");
  require(positive(settings.trace_bound.value_or(1)), "the trace bound must be a positive number");
  require(settings.past_vectors.value_or(0) >= 0, "the number of past vectors must not be negative");
  require(settings.current_vectors.value_or(1) >= 1, "the number of current vectors must be at least 1");
  require(positive(settings.rho.value_or(1)), "rho must be a positive number");
  require(settings.beta > 0 && settings.beta < 1, "beta must lie strictly between 0 and 1");
  require(!settings.average || (settings.method == Method::Bala && settings.bundle != BundleKind::Auto),
          "the average iterate needs the spectral, triangle or segment bundle");
  require(settings.route == RouteKind::Auto || !settings.as_printed(),
          "a route can be chosen only for the automatic bundle");
  require(settings.bundle == BundleKind::Spectral || !(settings.past_vectors || settings.current_vectors),
          "the numbers of past and current vectors need the spectral bundle");
  require(settings.bundle != BundleKind::Spectral || !settings.no_spectral_step,
          "the spectral bundle cannot do without its spectral step");
  require(settings.method == Method::Bala || settings.bundle == BundleKind::Auto, "CGAL has no bundle");
  require(settings.method == Method::Bala || settings.beta == Settings().beta,
          "CGAL has no descent test, so it has no use for beta");
  require(!settings.tunes_bala() || settings.route == RouteKind::Auto || settings.route == RouteKind::LowRank,
          "rho, fixed-rho and beta belong to BALA, which does not run on this route");
}

}  // namespace bala
