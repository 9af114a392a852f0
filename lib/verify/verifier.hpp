#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lib/verify/equilibration.hpp"
#include "lib/verify/verify.hpp"

namespace bala {

/// Judges solutions of one problem, in its file's units and in equilibrated ones. The DIMACS errors divide by
/// the largest entry of all the data, so alone they miss a constraint that is merely written small.
class Verifier {
 public:
  /// The problem must outlive the verifier, which knows only the file's units until equilibrate().
  explicit Verifier(const Problem& problem) : problem_(problem) {}

  /// May throw Stopped.
  void equilibrate();

  [[nodiscard]] const Problem& problem() const { return problem_; }
  /// Null if the file's units are good as they stand. Both sets of errors are then the same.
  [[nodiscard]] const Equilibrated* equilibrated() const { return equilibrated_ ? &*equilibrated_ : nullptr; }

  /// As measure_errors().
  [[nodiscard]] Measurement measure(const Solution& solution, double tolerance, Effort effort,
                                    const std::function<bool()>& must_stop = {},
                                    SlackOrderings* orderings = nullptr) const;

  /// Sentences on why errors within the tolerance may not pin down the optimal value.
  [[nodiscard]] std::vector<std::string> warnings(const Solution& solution, const Errors& errors,
                                                  double tolerance) const;

 private:
  const Problem& problem_;
  bool fitted_ = false;
  std::optional<Equilibrated> equilibrated_;
};

}  // namespace bala
