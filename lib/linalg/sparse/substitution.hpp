#pragma once

#include "lib/linalg/extended.hpp"
#include "lib/linalg/sparse/panel_layout.hpp"

namespace bala {

/// Overwrite B, which has `width` numbers in each row, with the solution of L X = B, or of L'X = B. `values`
/// are the panels of L.
void substitute_forward(const PanelLayout& factor, const double* values, double* rows, int width);
void substitute_backward(const PanelLayout& factor, const double* values, double* rows, int width);

void substitute_forward(const PanelLayout& factor, const Extended* values, Extended* side);
void substitute_backward(const PanelLayout& factor, const Extended* values, Extended* side);

}  // namespace bala
