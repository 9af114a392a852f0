#pragma once

#include <optional>

#include "lib/verify/equilibration.hpp"
#include "lib/verify/verify.hpp"

namespace bala {

/// Judges solutions of one problem, componentwise and by the DIMACS errors, the latter in its file's units
/// and in equilibrated ones.
class Verifier {
 public:
  /// The problem must outlive the verifier, which knows only the file's units until equilibrate().
  explicit Verifier(const Problem& problem) : problem_(problem) {}

  /// May throw Stopped.
  void equilibrate();

  [[nodiscard]] const Problem& problem() const { return problem_; }
  /// The exact_problem(), which is made when it is first wanted.
  [[nodiscard]] const Problem& exact() const;
  /// Null if the file's units are good as they stand. Both sets of errors are then the same.
  [[nodiscard]] const Equilibrated* equilibrated() const { return equilibrated_ ? &*equilibrated_ : nullptr; }

  /// As measure_errors(). If it `explains`, a solution that fails also gets its backward error.
  [[nodiscard]] Measurement measure(const Solution& solution, double tolerance, Effort effort,
                                    const std::function<bool()>& must_stop = {}, bool explains = false) const;

 private:
  const Problem& problem_;
  bool fitted_ = false;
  std::optional<Equilibrated> equilibrated_;
  mutable std::optional<Problem> exact_;
};

}  // namespace bala
