#include "lib/linalg/eigen/tridiagonalization.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "lib/linalg/dense/blas_overloads.hpp"
#include "lib/platform/dispatch.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// The numbers in a cache line. Square tiles of this order on the diagonal hold both of their triangles.
template <class T>
constexpr int kTile = 64 / sizeof(T);

/// Threads meet once in each step, which pays only when the matrix has this many bytes.
constexpr std::size_t kThreadedReductionBytes = 1 << 19;

constexpr int kStepsPerPoll = 64;
constexpr int kReflectionsAtOnce = 48;

/// Each thread has v, w, the next v, and its share of this step's product and of the last one's.
constexpr int kVectorsPerThread = 5;

template <class T>
int whole_tiles(int length) {
  return (length + kTile<T> - 1) / kTile<T> * kTile<T>;
}

/// One thread's part in a step. The matrix still lacks the last step's update, A <- A - v w' - w v'.
template <class T, int kBytes>
struct ReductionStep {
  using Numbers = Line<T, kBytes>;

  View<T> a;
  T *v, *w, *next, *product;

  /// Finds the reflection `next` that clears column k, and the two entries of T that are left there.
  void reflect(int k, T& diagonal, T& beside) const {
    const T* column = a.column(k);
    const int length = whole_tiles<T>(k + 1);
    for (int i = 0; i < length; i += kTile<T>)
      (Numbers::load(column + i) - w[k] * Numbers::load(v + i) - v[k] * Numbers::load(w + i)).store(next + i);
    diagonal = next[k];
    std::fill(next + k, next + length, 0);
    if (k == 0) return;
    const T squares = inner(length, next, next);
    const bool is_clear = squares < std::numeric_limits<T>::min() / std::numeric_limits<T>::epsilon();
    beside = is_clear ? 0 : -std::copysign(std::sqrt(squares), next[k - 1]);
    const T scale = is_clear ? 0 : 1 / std::sqrt(squares - beside * next[k - 1]);
    next[k - 1] -= beside;
    for (int i = 0; i < length; i += kTile<T>) (scale * Numbers::load(next + i)).store(next + i);
  }

  /// Updates some columns of one tile, and adds their part of A next to the product.
  template <int kColumns>
  void sweep(int j) const {
    const T *const old_v = v, *const old_w = w, *const new_v = next;
    T *const sum = product, *const first = a.column(j);
    const std::ptrdiff_t stride = a.stride;
    T v_at[kColumns], w_at[kColumns], next_at[kColumns];
    Numbers dots[kColumns];
    for (int c = 0; c < kColumns; ++c) {
      v_at[c] = old_v[j + c], w_at[c] = old_w[j + c], next_at[c] = new_v[j + c];
      dots[c] = Numbers::all(0);
    }
    const auto update = [&](int i) {
      const Numbers vs = Numbers::load(old_v + i), ws = Numbers::load(old_w + i);
      const Numbers nexts = Numbers::load(new_v + i);
      Numbers total = Numbers::load(sum + i);
#pragma GCC unroll 4
      for (int c = 0; c < kColumns; ++c) {
        const Numbers entries = Numbers::load(first + c * stride + i) - w_at[c] * vs - v_at[c] * ws;
        entries.store(first + c * stride + i);
        dots[c] += entries * nexts;
        total += next_at[c] * entries;
      }
      return total;
    };
    const int above = j / kTile<T> * kTile<T>;
    for (int i = 0; i < above; i += kTile<T>) update(i).store(sum + i);
    update(above);
#pragma GCC unroll 4
    for (int c = 0; c < kColumns; ++c) sum[j + c] += dots[c].sum();
  }

  /// The same for this thread's columns before k.
  void sweep_share(int k, int thread, int threads) const {
    std::fill_n(product, whole_tiles<T>(k), 0);
    for (int first = 4 * thread; first < k; first += 4 * threads) {
      if (first + 4 <= k) {
        sweep<4>(first);
      } else {
        for (int j = first; j < k; ++j) sweep<1>(j);
      }
    }
  }

  /// Makes `next` the new v, and finds its w from the threads' products, which lie `spacing` apart.
  void advance(int k, const T* products, int threads, std::ptrdiff_t spacing) {
    const int length = whole_tiles<T>(k);
    std::swap(v, next);
    for (int i = 0; i < length; i += kTile<T>) {
      Numbers total = Numbers::load(products + i);
      for (int t = 1; t < threads; ++t) total += Numbers::load(products + t * spacing + i);
      total.store(w + i);
    }
    const T along = inner(length, v, w) / 2;
    for (int i = 0; i < length; i += kTile<T>)
      (Numbers::load(w + i) - along * Numbers::load(v + i)).store(w + i);
  }

  static T inner(int length, const T* x, const T* y) {
    Numbers total = Numbers::all(0);
    for (int i = 0; i < length; i += kTile<T>) total += Numbers::load(x + i) * Numbers::load(y + i);
    return total.sum();
  }
};

/// A function of its own, because OpenMP's directives cannot be inlined into a kernel.
[[gnu::noinline]] void meet_other_threads() {
#pragma omp barrier
}

}  // namespace

template <class T>
View<T> Tridiagonalization<T>::matrix(int order) {
  // An odd number of lines, so that neighbouring columns do not compete for one set of the cache.
  const std::size_t stride = whole_tiles<T>(order) | kTile<T>;
  if (entries_.size() < stride * order) entries_.resize(stride * order);
  matrix_ = {entries_.data(), order, order, static_cast<std::ptrdiff_t>(stride)};
  return matrix_;
}

template <class T>
void Tridiagonalization<T>::complete_diagonal_tiles() {
  for (int j = 0; j < matrix_.columns; ++j) {
    for (int i = j + 1; i < whole_tiles<T>(j + 1); ++i) matrix_(i, j) = i < matrix_.rows ? matrix_(j, i) : 0;
  }
}

template <class T>
bool Tridiagonalization<T>::reduce_as(int thread, int threads, std::span<T> diagonal, std::span<T> beside) {
  const int order = matrix_.rows;
  const std::ptrdiff_t stride = matrix_.stride;
  const std::ptrdiff_t spacing = kVectorsPerThread * stride;
  T* const own = &work_[thread * spacing];
  return dispatch([&](auto bytes) {
    ReductionStep<T, bytes> step{matrix_, own, own + stride, own + 2 * stride, nullptr};
    for (int k = order - 1; k >= 0; --k) {
      T entries[2] = {};
      step.reflect(k, entries[0], entries[1]);
      const std::ptrdiff_t product = (3 + k % 2) * stride;
      step.product = own + product;
      step.sweep_share(k, thread, threads);
      if (thread == 0) stops_[k % 2] = (k + 1) % kStepsPerPoll == 0 && stop_requested();
      if (threads > 1) meet_other_threads();
      if (stops_[k % 2]) return false;
      step.advance(k, &work_[product], threads, spacing);
      if (k / 4 % threads != thread) continue;
      diagonal[k] = entries[0];
      if (k > 0) beside[k - 1] = entries[1];
      std::copy_n(step.v, k, matrix_.column(k));
      std::fill(&matrix_(k, k), &matrix_(std::min(order, k + kReflectionsAtOnce), k), 0);
    }
    return true;
  });
}

template <class T>
void Tridiagonalization<T>::reduce(std::span<T> diagonal, std::span<T> beside) {
  complete_diagonal_tiles();
  const bool threaded = sizeof(T) * matrix_.stride * matrix_.rows >= kThreadedReductionBytes;
  work_.assign(kVectorsPerThread * matrix_.stride * (threaded ? omp_get_max_threads() : 1), 0);
  bool finished = true;
  if (threaded) {
#pragma omp parallel reduction(&& : finished)
    finished = reduce_as(omp_get_thread_num(), omp_get_num_threads(), diagonal, beside);
  } else {
    finished = reduce_as(0, 1, diagonal, beside);
  }
  if (!finished) throw Stopped();
}

/// A run of reflections is I - V L^-1 V', where L is V'V below a unit diagonal (Joffrain and others, 2006).
template <class T>
void Tridiagonalization<T>::transform_back(View<T> vectors) {
  const int count = vectors.columns;
  work_.resize(std::max<std::size_t>(work_.size(), kReflectionsAtOnce * (kReflectionsAtOnce + count)));
  for (int first = 1; first < matrix_.rows && count > 0; first += kReflectionsAtOnce) {
    if (first > kInterruptibleOrder) throw_if_stopped();
    const int width = std::min(kReflectionsAtOnce, matrix_.rows - first);
    const View<T> reflections = matrix_.part(0, first, first + width - 1, width);
    const View<T> top = vectors.part(0, 0, reflections.rows, count);
    const View<T> overlaps{work_.data(), width, width, width};
    const View<T> weights{overlaps.column(width), width, count, width};
    blas::gemm(reflections, Transpose::Yes, reflections, overlaps);
    blas::gemm(reflections, Transpose::Yes, top, weights);
    blas::solve_unit_lower(overlaps, weights);
    blas::gemm<T>(reflections, Transpose::No, weights, top, -1, 1);
  }
}

template class Tridiagonalization<float>;
template class Tridiagonalization<double>;

}  // namespace bala
