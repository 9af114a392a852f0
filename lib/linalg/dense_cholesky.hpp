#pragma once

#include "lib/linalg/dense.hpp"

namespace bala {

/// Factors the square at the top of a tall panel, and solves for the rows below it. Says whether the square
/// was positive definite.
bool factor_dense_panel(View<double> panel);

/// The width into which to cut a dense block of this order, so that each thread has several panels and each
/// panel is wide enough for dgemm.
int dense_panel_width(int order);

/// The nominal time of a dense factorisation.
double dense_factor_seconds(double order);

/// A nominal core's rate in dgemm.
inline constexpr double kNominalFlopRate = 3e10;

}  // namespace bala
