#pragma once

#include "lib/linalg/panel_layout.hpp"

namespace bala {

/// Overwrites B, which has `width` numbers in each row, with the solution of LL'X = B.
void substitute(const PanelLayout& factor, double* rows, int width);

}  // namespace bala
