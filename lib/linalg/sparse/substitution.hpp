#pragma once

#include "lib/linalg/dense/dense_cholesky.hpp"
#include "lib/linalg/sparse/panel_layout.hpp"

namespace bala {

/// Overwrites B, which has a multiple of kLanes numbers in each row, with the solution of L L'X = B. `values`
/// are the panels of L.
void substitute(const PanelLayout& factor, const double* values, double* rows, int width);

/// Solves L S L'x = b for one side, in float, double or Extended. S has the signs of the floors.
template <class T>
void substitute(const PanelLayout& factor, const T* values, PivotFloors floors, T* side);

}  // namespace bala
