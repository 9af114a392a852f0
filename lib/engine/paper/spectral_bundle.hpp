#pragma once

#include "lib/engine/paper/printed_bundle.hpp"
#include "lib/engine/paper/small_sdp.hpp"
#include "lib/model/settings.hpp"

namespace bala::paper {

/// The set of eta Xbar + V S V' within the trace bound (Helmberg and Rendl, 2000). V spans the oracle's
/// current eigenvectors and the largest of w's; the rest of w joins the aggregate Xbar. Over several cones,
/// the eigenvalues of all compete for those places, and a scalar atom is a matrix S of order 1.
class SpectralBundle final : public PrintedBundle {
 public:
  /// Throws InputError if the subproblem cannot fit in memory.
  SpectralBundle(const StandardForm& form, const Settings& settings, std::vector<WeightedAtom> start);

  [[nodiscard]] std::string_view name() const override { return "spectral"; }
  void minimize(const Subproblem& subproblem, Candidate& candidate) override;

 private:
  void renew() override;
  void include(const Atom& atom);
  void append(const Image& image);
  void append(const std::vector<Atom>& basis);

  int past_vectors_;
  Mixture aggregate_;  ///< Xbar, of trace 1, or else zero.
  Image aggregate_image_;
  std::vector<std::vector<Atom>> bases_;  ///< V: orthonormal within a block, and singly for scalars.
  SmallSdp sdp_;                          ///< The origin, the aggregate, and then each basis.

  double aggregate_weight_ = 0;      ///< eta
  std::vector<WeightedAtom> parts_;  ///< The eigenpairs of V S V', largest first.
};

}  // namespace bala::paper
