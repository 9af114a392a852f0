#pragma once

#include <limits>
#include <optional>

namespace bala {

enum class Method { Bala, Cgal };

/// Auto is bala's own choice of bundles. The others are the paper's, as printed.
enum class BundleKind { Auto, Spectral, Triangle, Segment };

/// Which of Auto's routes runs.
enum class RouteKind { Auto, InteriorPoint, LowRank, Projection };

/// Which side of the file's model becomes the engine's conic variable X: its variables (Primal), or its
/// multipliers (Dual, the usual case for SDPA input).
enum class Layout { Auto, Primal, Dual };

struct Settings {
  double tolerance = 1e-6;                                      ///< The bound on all six DIMACS errors.
  double time_limit = std::numeric_limits<double>::infinity();  ///< In seconds.
  std::optional<long> max_iterations;  ///< By default none for Auto, and 10,000 for the paper's methods.
  /// Counts a batch of ADMM steps or sweeps as one iteration, for a limit that was meant for interior points.
  bool counts_batches = false;
  int threads = 0;  ///< 0 means every core available to the process.
  std::optional<double> trace_bound;
  Layout layout = Layout::Auto;
  RouteKind route = RouteKind::Auto;
  bool no_chordal = false;        ///< Never decompose a sparse block into its cliques.
  bool no_spectral_step = false;  ///< Leave the spectral subproblem out of the low-rank route.

  Method method = Method::Bala;
  BundleKind bundle = BundleKind::Auto;
  std::optional<int> past_vectors;     ///< r_p of the spectral bundle.
  std::optional<int> current_vectors;  ///< r_c of the spectral bundle.
  std::optional<double> rho;           ///< The first penalty.
  bool fixed_rho = false;
  double beta = 0.25;    ///< The share of the predicted decrease that makes a descent step.
  bool average = false;  ///< Return the average of the descent iterates. For the paper's bundles.

  /// Whether one of the paper's methods runs, with no refinement or other help.
  [[nodiscard]] bool as_printed() const { return method == Method::Cgal || bundle != BundleKind::Auto; }
  /// Whether a parameter of BALA was given, so that BALA is the method to run first.
  [[nodiscard]] bool tunes_bala() const { return rho || fixed_rho || beta != Settings().beta; }
};

/// Throws InputError, naming the setting, if one is out of range or two conflict.
void validate(const Settings& settings);

}  // namespace bala
