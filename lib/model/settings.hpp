#pragma once

#include "lib/model/include/bala/settings.hpp"

namespace bala {

using v1::Layout;
using v1::Method;
using BundleKind = v1::Bundle;
using RouteKind = v1::Route;

/// Under this tolerance, it matters that 0.1 is not a double: files are read as the decimals that they hold.
inline constexpr double kDecimalTolerance = 1e-12;
/// The least tolerances within reach of doubles, and of double-double.
inline constexpr double kFinestDoubleTolerance = 1e-15;
inline constexpr double kFinestTolerance = 1e-25;

/// The public settings, as the engine reads them. It reports through Callbacks, and not through those here.
struct Settings : v1::Settings {
  /// Counts a batch of ADMM steps or sweeps as one iteration, for a limit that was meant for interior points.
  bool counts_batches = false;

  /// Whether one of the paper's methods runs, with no refinement or other help.
  [[nodiscard]] bool as_printed() const { return method == Method::Cgal || bundle != BundleKind::Auto; }
  /// Whether a parameter of BALA was given, so that BALA is the method to run first.
  [[nodiscard]] bool tunes_bala() const { return rho || fixed_rho || beta != Settings().beta; }
};

/// Throws InputError, naming the setting, if one is out of range or two conflict.
void validate(const Settings& settings);

}  // namespace bala
