#pragma once

#include <cstddef>

#include "lib/linalg/extended.hpp"
#include "lib/platform/stop.hpp"

namespace bala {

/// A window on a matrix that is stored by columns.
template <class T>
struct View {
  T* data = nullptr;
  int rows = 0;
  int columns = 0;
  std::ptrdiff_t stride = 0;

  T& operator()(int i, int j) const { return data[i + j * stride]; }
  [[nodiscard]] T* column(int j) const { return data + j * stride; }
  [[nodiscard]] View part(int i, int j, int height, int width) const {
    return {&(*this)(i, j), height, width, stride};
  }
};

/// A matrix that owns its entries, which start at zero.
template <class T>
class Dense {
 public:
  Dense() = default;
  /// Like the kernels, throws Stopped only above kInterruptibleOrder.
  Dense(int rows, int columns) : rows_(rows), columns_(columns) {
    const std::size_t size = static_cast<std::size_t>(rows) * columns;
    if (rows > kInterruptibleOrder && columns > kInterruptibleOrder) grow_interruptibly(values, size);
    values.resize(size);
  }

  T& operator()(int i, int j) { return values[i + static_cast<std::size_t>(j) * rows_]; }
  const T& operator()(int i, int j) const { return values[i + static_cast<std::size_t>(j) * rows_]; }
  View<T> view() { return {values.data(), rows_, columns_, rows_}; }

  Buffer<T> values;

 private:
  int rows_ = 0;
  int columns_ = 0;
};

/// Threads share the factorisation, of any kind, of a matrix of this order.
inline constexpr int kThreadedDenseOrder = 110;

enum class Transpose { No, Yes };

// Each operation is built on BLAS for float and double, and a vectorised kernel for Extended.

/// c = a b, or c += scale a b if `scale` is not 0, with b transposed on request.
void multiply(View<float> a, View<float> b, Transpose transpose, View<float> c, double scale = 0);
void multiply(View<double> a, View<double> b, Transpose transpose, View<double> c, double scale = 0);
void multiply(View<Extended> a, View<Extended> b, Transpose transpose, View<Extended> c, double scale = 0);

/// c += sign a b', to within kSplitRoundoff of the sizes of the rows of a and b. It is several times as fast.
void add_split_product(double sign, View<Extended> a, View<Extended> b, View<Extended> c);
inline constexpr double kSplitRoundoff = 1e-22;

/// Replaces the lower triangle by its Cholesky factor, and says whether the matrix was positive definite.
/// The strict upper triangle has no effect, and may be overwritten.
bool cholesky(View<double> a);
bool cholesky(View<Extended> a);

/// Solves L L' x = b in place.
void cholesky_solve(View<float> factor, float* b);
void cholesky_solve(View<double> factor, double* b);
void cholesky_solve(View<Extended> factor, Extended* b);

/// Writes the whole of (L L')^-1. `scratch` has the same size.
void cholesky_inverse(View<double> factor, View<double> inverse, View<double> scratch);
void cholesky_inverse(View<Extended> factor, View<Extended> inverse, View<Extended> scratch);

/// sum += scale a, over `count` numbers.
void add_scaled(std::size_t count, double scale, const double* a, double* sum);
void add_scaled(std::size_t count, const Extended& scale, const Extended* a, Extended* sum);

double inner_product(std::size_t count, const double* a, const double* b);
Extended inner_product(std::size_t count, const Extended* a, const Extended* b);

}  // namespace bala
