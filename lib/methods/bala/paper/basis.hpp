#pragma once

#include <span>
#include <vector>

// Sets of vectors of one order, stored one after another.
namespace bala {

/// One combination of the vectors for each run of coefficients.
std::vector<double> combine_vectors(std::span<const double> vectors, int order,
                                    std::span<const double> coefficients);

/// Makes the vectors orthonormal in turn, and orthogonal to the orthonormal `excluded`, by Householder's QR.
/// One that depends on those before it gives way to some other direction. Those beyond a full basis are cut.
void orthonormalize(std::vector<double>& vectors, int order, std::span<const double> excluded = {});

}  // namespace bala
