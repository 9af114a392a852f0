#pragma once

namespace bala {

/// How far out the interior-point method starts when it has no point to go on from.
struct ColdStart {
  double margin = 1;            ///< Is larger for a solution that proved larger than its data suggested.
  bool has_data_scale = false;  ///< Otherwise the start is meant to dominate the solution.
};

}  // namespace bala
