#pragma once

#include <vector>

#include "lib/engine/bundle.hpp"
#include "lib/engine/paper/mixture.hpp"
#include "lib/engine/paper/oracle.hpp"

namespace bala::paper {

/// Describes the point w that has this image, and z = center + penalty (b - A w).
void describe(const StandardForm& form, const Image& image, const Subproblem& subproblem,
              Candidate& candidate);

/// What the paper's three bundles share: the oracle, the candidate w, and the average of the descent steps.
class PrintedBundle : public Bundle {
 public:
  [[nodiscard]] bool imposes_trace_bound() const final { return true; }
  double evaluate(const std::vector<double>& dual) final;
  void update(const Step& step) final;
  void keep() final { kept_ = descents_ > 0 ? average_ : w_; }
  [[nodiscard]] Point kept() const final { return kept_.point(); }

 protected:
  /// With `average`, keep() remembers the average iterate in place of w.
  PrintedBundle(const StandardForm& form, int current_vectors, bool average);

  /// Makes the next bundle from the last subproblem's answer and `lowest_`.
  virtual void renew() = 0;

  const StandardForm& form_;
  Oracle oracle_;
  std::vector<WeightedAtom> lowest_;  ///< The eigenpairs that the last evaluation found.
  Mixture w_;
  double trace_bound_ = 1;

 private:
  int current_vectors_;
  bool averaging_;
  bool started_ = false;
  double accuracy_ = 0;
  long descents_ = 0;
  Mixture average_;
  Mixture kept_;
};

}  // namespace bala::paper
