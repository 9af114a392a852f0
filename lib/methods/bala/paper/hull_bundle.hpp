#pragma once

#include "lib/methods/bala/paper/printed_bundle.hpp"
#include "lib/model/settings.hpp"

namespace bala::paper {

/// The segment from w to v, or the triangle that they make with 0. Both subproblems have a closed form.
class HullBundle final : public PrintedBundle {
 public:
  /// `start` is the first w, and must lie in Omega.
  HullBundle(const StandardForm& form, const Settings& settings, const std::vector<WeightedAtom>& start);

  [[nodiscard]] std::string_view name() const override { return triangle_ ? "triangle" : "segment"; }
  void minimize(const Subproblem& subproblem, Candidate& candidate) override;

 private:
  double find_lowest(const std::vector<double>& dual) override;
  void renew(const Step& step) override;

  Oracle oracle_;
  double accuracy_ = 0;  ///< Of the oracle.
  double trace_bound_ = 1;
  bool triangle_;
  Image w_image_;
  Mixture last_;  ///< The vertex w_k, while `w_` is w_{k+1}.
  Image last_image_;
  std::vector<WeightedAtom> v_;  ///< The vertex v_k over the trace bound: one atom, or none if it is 0.
  Image v_image_;
};

}  // namespace bala::paper
