#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "lib/model/problem.hpp"
#include "lib/model/result.hpp"
#include "lib/model/standard_form.hpp"

namespace bala {

struct PresolveOptions {
  Layout layout = Layout::Auto;
  /// Whether to scale the rows of A and the cost to unit norm.
  bool scale = true;
  /// Whether X may be scaled too. If not, a trace means the same to the engine as to the user.
  bool scale_x = false;
  /// The DIMACS error that recovering the multipliers after facial reduction may cause, or 0 for no
  /// reduction.
  double face_error = 0;
  bool eliminate = true;    ///< Whether free scalars may be substituted out.
  bool every_face = false;  ///< Whether facial reduction goes ahead even where it gains little.
};

/// What presolve has found of the face of K on which the feasible X lie.
enum class Face { Whole, Proper, Empty };

/// Whether a point is mapped as a solution, or as a direction, which constant terms do not move.
enum class Mapping { Point, Ray };

/// Turns a Problem into the engine's StandardForm, and maps points between the two.
class Presolver {
 public:
  /// The problem must outlive the presolver. One with low parts gives an exact form. That, or one with
  /// factors, is hardly reduced, whatever the options.
  Presolver(const Problem& problem, const PresolveOptions& options);
  Presolver(const Presolver&) = delete;
  Presolver& operator=(const Presolver&) = delete;
  ~Presolver();

  /// May have no rows, or no cones at all.
  [[nodiscard]] const StandardForm& form() const;
  [[nodiscard]] Layout layout() const;
  [[nodiscard]] const std::vector<std::string>& presolve_notes() const;

  [[nodiscard]] Face face() const;
  /// Whether the undo can magnify errors, as that of facial reduction or of an elimination can.
  [[nodiscard]] bool can_magnify() const;

  /// If implied, every feasible X has at most this trace. Otherwise a positive guess.
  [[nodiscard]] TraceBound trace_bound() const;

  /// With an implied bound, the u that implies it: A*u - I lies in K and b'u is the bound. Else empty.
  [[nodiscard]] const std::vector<double>& trace_multipliers() const;

  /// A ray that presolve came upon, not yet verified.
  struct Ray {
    Status status;
    Solution solution;
  };
  [[nodiscard]] const std::optional<Ray>& presolve_ray() const;

  /// The engine's point in the file's terms. Matrices come back as factors.
  [[nodiscard]] Solution restore(Iterate iterate, Mapping mapping = Mapping::Point) const;

  /// A start in the engine's terms, with X projected on its cone and held as factors. Where the solution
  /// lacks the half that X or y comes from, that member is left empty.
  [[nodiscard]] Iterate reduce(const Solution& solution) const;

 private:
  struct Steps;
  std::unique_ptr<Steps> steps_;
};

}  // namespace bala
