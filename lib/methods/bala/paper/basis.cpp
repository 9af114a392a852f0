#include "lib/methods/bala/paper/basis.hpp"

#include <lapack.h>

#include <algorithm>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/platform/machine.hpp"
#include "lib/platform/stop.hpp"

namespace bala {

std::vector<double> combine_vectors(std::span<const double> vectors, int order,
                                    std::span<const double> coefficients) {
  if (coefficients.empty()) return {};
  const auto given = static_cast<int>(vectors.size() / order);
  const auto count = static_cast<int>(coefficients.size() / given);
  std::vector<double> result(static_cast<std::size_t>(count) * order);
  blas::dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, order, count, given, 1, vectors.data(), order,
              coefficients.data(), given, 0, result.data(), order);
  return result;
}

void orthonormalize(std::vector<double>& vectors, int order, std::span<const double> excluded) {
  vectors.insert(vectors.begin(), excluded.begin(), excluded.end());
  const int count = std::min(order, static_cast<int>(vectors.size() / order));
  vectors.resize(static_cast<std::size_t>(count) * order);
  if (count == 0) return;
  const ThreadScope threads(1);  // The panels are matrix-vector work, which threads only slow.
  const int work_size = 64 * count;
  int info = 0;
  std::vector<double> reflectors(count);
  std::vector<double> work(work_size);
  LAPACK_dgeqrf(&order, &count, vectors.data(), &order, reflectors.data(), work.data(), &work_size, &info);
  throw_if_stopped();
  LAPACK_dorgqr(&order, &count, &count, vectors.data(), &order, reflectors.data(), work.data(), &work_size,
                &info);
  vectors.erase(vectors.begin(), vectors.begin() + std::ssize(excluded));
}

}  // namespace bala
