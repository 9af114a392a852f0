#include <algorithm>
#include <cmath>
#include <numbers>

#include "lib/presolve/steps.hpp"

namespace bala::presolve {
namespace {

/// Keeps a factor and its reciprocal finite and normal.
constexpr int kLargestScaleExponent = 1000;

double power_of_two_toward_unit(double norm) {
  if (norm == 0 || !std::isfinite(norm)) return 1;
  int exponent = 0;
  if (std::frexp(norm, &exponent) < std::numbers::sqrt2 / 2) --exponent;
  return std::ldexp(1.0, std::clamp(-exponent, -kLargestScaleExponent, kLargestScaleExponent));
}

class ScalingStep final : public Step {
 public:
  /// The factor of C, then those of the rows.
  explicit ScalingStep(std::vector<double> factors) : factors_(std::move(factors)) {}

  void undo(MappedPoint& point, Mapping /*mapping*/) const override {
    for (std::size_t row = 0; row < point.y.size(); ++row) point.y[row] *= factors_[row + 1] / factors_[0];
  }

  void forward(MappedPoint& point) const override {
    for (std::size_t row = 0; row < point.y.size(); ++row) point.y[row] *= factors_[0] / factors_[row + 1];
  }

 private:
  std::vector<double> factors_;
};

}  // namespace

void scale_rows_and_cost(Draft& draft) {
  StandardForm& form = draft.form;
  std::vector<double> factors = cost_and_row_norms(form);
  for (double& factor : factors) factor = power_of_two_toward_unit(factor);

  bool underflow = false;
  for_each_entry(form, [&](int row, const Position&, double& value) {
    value *= factors[row + 1];
    underflow = underflow || value == 0;
  });
  for (PsdBlock& block : form.blocks) {
    for (BlockFactor& term : block.factors) term.weight *= factors[term.row + 1];
  }
  if (underflow) sort_entries(draft);
  for (int row = 0; row < form.rows(); ++row) {
    form.b[row] *= factors[row + 1];
    if (form.is_exact) form.b_lows[row] *= factors[row + 1];
    form.units.residual_weights[row] /= factors[row + 1];
  }
  form.units.slack_weight /= factors[0];
  form.units.objective_scale /= factors[0];
  draft.steps.push_back(std::make_unique<ScalingStep>(std::move(factors)));
}

}  // namespace bala::presolve
