#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/presolve/steps.hpp"

namespace bala::presolve {
namespace {

/// For each index, a power of two near the root of how many times the mean number of entries it has, or 1.
std::vector<double> index_scales(const PsdBlock& block) {
  std::vector<double> scales(block.order);
  for (const BlockEntry& entry : block.entries) {
    if (entry.row == kConstant) continue;
    ++scales[entry.i];
    ++scales[entry.j];
  }
  const double mean = std::reduce(scales.begin(), scales.end()) / block.order;
  for (double& scale : scales) scale = scale > mean ? std::ldexp(1.0, std::ilogb(scale / mean) / 2) : 1;
  return scales;
}

/// The engine's block is D X D, for the diagonal D of its scales.
class HeavyIndicesStep final : public Step {
 public:
  explicit HeavyIndicesStep(std::vector<std::vector<double>> scales) : scales_(std::move(scales)) {}

  void undo(MappedPoint& point, Mapping /*mapping*/) const override { rescale(point, -1); }
  void forward(MappedPoint& point) const override { rescale(point, 1); }

 private:
  void rescale(MappedPoint& point, int power) const {
    for (std::size_t k = 0; k < scales_.size(); ++k) {
      std::vector<double> scales = scales_[k];
      for (double& scale : scales) scale = std::pow(scale, power);
      SymmetricMatrix matrix = point.matrices[k].release();
      for (int i = 0; i < matrix.order; ++i) {
        for (int j = 0; j < matrix.columns; ++j)
          matrix.row(i)[j] *= scales[i] * (matrix.factored ? 1 : scales[j]);
      }
      point.matrices[k] = HeldMatrix(std::move(matrix));
    }
  }

  std::vector<std::vector<double>> scales_;
};

}  // namespace

void scale_heavy_indices(Draft& draft) {
  std::vector<std::vector<double>> scales;
  long heavy = 0;
  for (PsdBlock& block : draft.form.blocks) {
    const std::vector<double>& own = scales.emplace_back(index_scales(block));
    heavy += block.order - std::ranges::count(own, 1.0);
    for (BlockEntry& entry : block.entries) entry.value /= own[entry.i] * own[entry.j];
  }
  if (heavy == 0) return;
  draft.notes.push_back("scaled up " + counted(heavy, "heavy row") + " of X");
  draft.steps.push_back(std::make_unique<HeavyIndicesStep>(std::move(scales)));
}

}  // namespace bala::presolve
