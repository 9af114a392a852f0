#pragma once

#include "lib/methods/interior_point/chordal/clique_matrix.hpp"
#include "lib/methods/interior_point/cone.hpp"

namespace bala {

/// The cone of matrices on a chordal pattern that have a PSD completion. A step is the HKM step of the whole
/// block at the completion of largest determinant, of which only the entries on the pattern are computed.
///
/// Completing X to a factor costs more than a step, so the cone loads and stores X as pack() writes it.
std::unique_ptr<BarrierCone<double>> make_completion_cone(const PsdBlock& block, const CliqueTree& tree,
                                                          int index, int term,
                                                          std::vector<SchurScratch<double>>& scratch);

/// A shared matrix's numbers as a single column, and back.
void pack(const CliqueMatrix& matrix, SymmetricMatrix& packed);
void unpack(const SymmetricMatrix& packed, CliqueMatrix& matrix);

}  // namespace bala
