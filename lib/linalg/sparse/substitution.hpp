#pragma once

#include "lib/linalg/extended.hpp"
#include "lib/linalg/sparse/panel_layout.hpp"

namespace bala {

/// Overwrite B, which has `width` numbers in each row, with the solution of L X = B, or of L'X = B. `values`
/// are the panels of L. The width is 1 or a multiple of kLanes.
void substitute_forward(const PanelLayout& factor, const double* values, double* rows, int width);
void substitute_backward(const PanelLayout& factor, const double* values, double* rows, int width);

/// The same for one side, in float, double or Extended.
template <class T>
void substitute_forward(const PanelLayout& factor, const T* values, T* side);
template <class T>
void substitute_backward(const PanelLayout& factor, const T* values, T* side);

}  // namespace bala
