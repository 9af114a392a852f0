#include <cmath>

#include "lib/presolve/steps.hpp"

namespace bala::presolve {
namespace {

class EmptyRowsStep final : public Step {
 public:
  explicit EmptyRowsStep(std::vector<int> rows) : rows_(std::move(rows)) {}

  void undo(MappedPoint& point, Mapping /*mapping*/) const override {
    point.y = to_old_indices(point.y, rows_);
  }
  void forward(MappedPoint& point) const override { point.y = to_new_indices(point.y, rows_); }

 private:
  std::vector<int> rows_;
};

}  // namespace

void drop_empty_rows(Draft& draft) {
  StandardForm& form = draft.form;
  std::vector<bool> empty = rows_with_factors(form);
  empty.flip();
  for_each_entry(form, [&](int row, const Position& /*at*/, double /*value*/) {
    if (row != kConstant) empty[row] = false;
  });
  const long count = std::count(empty.begin(), empty.end(), true);
  if (count == 0) return;

  for (int row = 0; row < form.rows(); ++row) {
    if (!empty[row] || std::abs(form.b[row]) <= draft.right_side_noise) continue;
    std::vector<double> y(form.rows());
    y[row] = std::copysign(1.0, form.b[row]);
    draft.offer_y_ray(std::move(y));
    break;
  }
  std::vector<int> rows = close_gaps(empty);
  renumber_rows(form, rows);
  draft.steps.push_back(std::make_unique<EmptyRowsStep>(std::move(rows)));
  draft.notes.push_back("dropped " + counted(count, "empty row"));
}

}  // namespace bala::presolve
