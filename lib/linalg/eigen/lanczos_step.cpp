#include "lib/linalg/eigen/lanczos_step.hpp"

#include <cblas.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "lib/linalg/dense/dense.hpp"

namespace bala {
namespace {

/// Long vectors are cut into this many parts, which threads share and which stay in the cache between steps.
constexpr std::size_t kVectorParts = 64;
constexpr std::size_t kThreadedOrder = 1 << 15;

/// The sum of `term(first, count)` over the parts of a vector.
template <class Term>
double sum_over_parts(std::size_t order, const Term& term) {
  if (order < kThreadedOrder) return term(0, order);
  std::array<double, kVectorParts> terms{};
#pragma omp parallel for schedule(static)
  for (std::size_t k = 0; k < kVectorParts; ++k) {
    const std::size_t first = order * k / kVectorParts;
    terms[k] = term(first, order * (k + 1) / kVectorParts - first);
  }
  return std::accumulate(terms.begin(), terms.end(), 0.0);
}

}  // namespace

LanczosStep finish_lanczos_step(std::size_t order, double coupling, const double* previous,
                                const double* current, double* next) {
  const double diagonal = sum_over_parts(order, [&](std::size_t first, std::size_t count) {
    if (coupling != 0) add_scaled(count, -coupling, previous + first, next + first);
    return inner_product(count, current + first, next + first);
  });
  const double square = sum_over_parts(order, [&](std::size_t first, std::size_t count) {
    add_scaled(count, -diagonal, current + first, next + first);
    return inner_product(count, next + first, next + first);
  });
  constexpr double kSafeSquare = 1e250;  // Beyond this either way, terms may have overflowed or underflowed.
  const double length = square > 1 / kSafeSquare && square < kSafeSquare
                            ? std::sqrt(square)
                            : cblas_dnrm2(static_cast<int>(order), next, 1);
  const double scale = std::isnormal(length) ? 1 / length : 0;
  sum_over_parts(order, [&](std::size_t first, std::size_t count) {
    cblas_dscal(static_cast<int>(count), scale, next + first, 1);
    return 0.0;
  });
  return {diagonal, length};
}

}  // namespace bala
