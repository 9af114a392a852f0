#pragma once

#include <vector>

#include "lib/methods/bala/bundle.hpp"
#include "lib/methods/bala/paper/mixture.hpp"
#include "lib/methods/bala/paper/oracle.hpp"

namespace bala::paper {

/// Describes the point w that has this image, and z = center + penalty (b - A w).
void describe(const StandardForm& form, const Image& image, const std::vector<double>& center, double penalty,
              Candidate& candidate);

/// What the paper's three bundles share: the candidate w, and the average of the descent steps.
class PrintedBundle : public Bundle {
 public:
  [[nodiscard]] bool imposes_trace_bound() const final { return true; }
  double evaluate(const std::vector<double>& dual) final;
  void update(const Step& step) final;
  void keep() final { kept_ = descents_ > 0 ? average_ : w_; }
  [[nodiscard]] Point kept() const final { return kept_.point(); }

 protected:
  /// With `average`, keep() remembers the average iterate in place of w.
  PrintedBundle(const StandardForm& form, bool average);

  /// The lowest eigenvalue of Z(dual), or any number from that to 0 if it is positive. NaN if Z is not
  /// finite.
  virtual double find_lowest(const std::vector<double>& dual) = 0;

  /// Makes the next bundle from the last subproblem's answer and the oracle's.
  virtual void renew(const Step& step) = 0;

  const StandardForm& form_;
  Mixture w_;

 private:
  bool averaging_;
  bool started_ = false;
  long descents_ = 0;
  Mixture average_;
  Mixture kept_;
};

}  // namespace bala::paper
