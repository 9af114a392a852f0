// The settings of a solve, for the engine, the command line, the library and its bindings alike. This header
// is installed, so it needs only C++17 and the standard library.
#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string>

#pragma GCC visibility push(default)

namespace bala::v1 {

/// One iteration, or the last of a batch of cheap ones. The residuals are estimates of the DIMACS errors.
struct Progress {
  long iteration = 0;
  double seconds = 0;
  double primal_objective = 0;
  double dual_objective = 0;
  double primal_residual = 0;
  double dual_residual = 0;
  double gap = 0;
  int rank = 0;  ///< 0 for the interior-point method, whose points have full rank.
};

enum class Route { Auto, InteriorPoint, LowRank, Projection };

/// Which side of the model the methods iterate on: its variables (Primal), or its multipliers (Dual, the
/// usual case for SDPA input).
enum class Layout { Auto, Primal, Dual };

enum class Method { Bala, Cgal };

/// Auto leaves the choice of method to bala. The others run BALA as the paper prints it.
enum class Bundle { Auto, Spectral, Triangle, Segment };

struct Settings {
  double tolerance = 1e-6;                                      ///< The bound on all six DIMACS errors.
  double time_limit = std::numeric_limits<double>::infinity();  ///< In seconds.
  std::optional<long> max_iterations = {};  ///< By default none, or 10,000 for the paper's algorithms.
  int threads = 0;                          ///< 0 means every core available to the process.
  std::optional<double> trace_bound = {};   ///< In place of the automatic one.

  /// Called on the solving thread with each Progress. Returning false ends the solve as Interrupted, with the
  /// best point so far. An exception from any callback ends it too, and is passed on by solve().
  std::function<bool(const Progress&)> on_progress = {};
  /// Called often on the solving thread, within iterations too. True ends the solve as Interrupted.
  std::function<bool()> should_stop = {};
  /// Given whole lines of text: the problem, how it will be solved, and notes such as a change of route.
  std::function<void(const std::string&)> on_message = {};

  Route route = Route::Auto;
  Layout layout = Layout::Auto;
  bool no_chordal = false;  ///< Never decompose a sparse block into its cliques.

  Method method = Method::Bala;
  Bundle bundle = Bundle::Auto;
  std::optional<int> past_vectors = {};     ///< r_p of the spectral bundle.
  std::optional<int> current_vectors = {};  ///< r_c of the spectral bundle.
  std::optional<double> rho = {};           ///< The first penalty.
  bool fixed_rho = false;
  double beta = 0.25;    ///< The share of the predicted decrease that makes a descent step.
  bool average = false;  ///< Return the average of the descent iterates. For the paper's bundles.

  bool no_spectral_step = false;  ///< Always holds: only Bundle::Spectral solves spectral subproblems.
  bool progress_table = false;    ///< Give on_message the command line's progress table too.
};

}  // namespace bala::v1

#pragma GCC visibility pop
