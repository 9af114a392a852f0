#pragma once

#include "app/library/access.hpp"

namespace bala::v1 {

/// Problem::set_data(), in linear time. No position of the model is then listed twice. If this throws Error,
/// the model is as it was.
void replace_data(bala::Problem& model, const SparseMatrix& a, const SparseVector& b, const SparseVector& c,
                  Packing packing);

}  // namespace bala::v1
