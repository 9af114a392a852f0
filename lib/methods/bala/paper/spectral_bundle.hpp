#pragma once

#include <optional>

#include "lib/linalg/eigen/eigen.hpp"
#include "lib/methods/bala/factor_oracle.hpp"
#include "lib/methods/bala/paper/printed_bundle.hpp"
#include "lib/methods/bala/paper/spectral_set.hpp"
#include "lib/methods/context.hpp"

namespace bala::paper {

/// The paper's bundle for SDPs: eta Xbar + V S V' within the trace bound. In each block V spans "past"
/// vectors, the leading ones of the last S, and "current" ones, the lowest of Z(z). What S has beyond the
/// past vectors joins the aggregate Xbar. Unless the settings fix their numbers, both follow the rank of S.
class SpectralBundle final : public PrintedBundle {
 public:
  /// `start` is the first w. Throws InputError if a fixed size cannot fit in memory.
  SpectralBundle(const StandardForm& form, const Settings& settings, const std::vector<WeightedAtom>& start);

  [[nodiscard]] std::string_view name() const override { return "spectral"; }
  void minimize(const Subproblem& subproblem, Candidate& candidate) override;
  double violation_at_center(const Subproblem& subproblem) override;
  void complete(std::vector<double>& dual) override;

 private:
  using Vector = std::vector<double>;

  struct Counts {
    int past;
    int current;
  };
  struct Block {
    Eigenpairs axes;  ///< Of S, in V's coordinates.
    int rank = 0;     ///< Of S.
    Vector slack;     ///< V'Z(z)V
    Vector before;    ///< The S that the subproblem started from.
    Vector current;   ///< The oracle's vectors.
  };

  double find_lowest(const Vector& dual) override;
  void renew(const Step& step) override;

  [[nodiscard]] Counts counts(std::size_t block) const;
  /// Decomposes each S of `point_`, and writes out `w_`.
  void read_point();
  double find_current_vectors(std::size_t index);
  [[nodiscard]] Vector past_vectors(std::size_t index) const;
  void aggregate_the_rest();

  const Settings& settings_;
  std::vector<SpectralBlock> data_;
  std::optional<Counts> fixed_;
  std::vector<Vector> bases_;
  std::vector<Block> blocks_;
  Mixture aggregate_;
  Aggregate aggregate_image_;
  std::optional<SpectralSet> set_;
  Vector point_;  ///< The coordinates of w in `set_`.
  std::vector<FactorOracle> oracles_;
  FactorOracle::Goal oracle_goal_;
  double model_error_ = 0;  ///< g(z) - g_k(z), if the last step was a null step.
};

}  // namespace bala::paper
