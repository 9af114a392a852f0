#include "lib/linalg/dense/wide_gemm.hpp"

#include <cblas.h>
#include <omp.h>

#include <algorithm>
#include <cmath>
#include <string_view>

#include "lib/platform/dispatch.hpp"

namespace bala {
namespace {

/// A tile of the product fills 24 of the 32 registers.
constexpr int kTileLines = 3;
constexpr int kTileColumns = 8;
/// A packed strip of b stays in the first cache, and a packed block of a in the second.
constexpr int kPackedDepth = 256;
constexpr int kPackedTiles = 8;
constexpr int kPackedColumns = 2048;
constexpr double kThreadedGemm = 5e5;  ///< In multiplications.

/// A factor as rows of the product's depth: a, or the transpose of b.
template <class T>
struct GemmOperand {
  const T* data;
  std::ptrdiff_t down, along;

  /// Copies `count` rows, so that each step of the depth has `kPadded` consecutive numbers.
  template <int kPadded>
  void pack(int row, int count, int first, int depth, T* __restrict packed) const {
    const T* __restrict source = data + row * down + first * along;
    if (count < kPadded) std::fill_n(packed, kPadded * depth, T());
    if (down == 1 && count == kPadded) {
      for (long k = 0; k < depth; ++k) {
        for (int i = 0; i < kPadded; ++i) packed[k * kPadded + i] = source[k * along + i];
      }
      return;
    }
    for (long k = 0; k < depth; ++k) {
      for (int i = 0; i < count; ++i) packed[k * kPadded + i] = source[k * along + i * down];
    }
  }
};

template <class T>
class PackedGemm {
  using Register = Line<T, 64>;
  static constexpr int kPerLine = 64 / sizeof(T);
  static constexpr int kTileRows = kTileLines * kPerLine;

 public:
  PackedGemm(const Gemm<T>& product, Buffer<T>& room) : product_(product), room_(room) {}

  void run(int first_row, int last_row, int first_column, int last_column) {
    const auto operand = [](const View<T>& view, bool by_rows) {
      return by_rows ? GemmOperand<T>{view.data, view.stride, 1} : GemmOperand<T>{view.data, 1, view.stride};
    };
    const GemmOperand<T> a = operand(product_.a, product_.transpose_a == Transpose::Yes);
    const GemmOperand<T> b = operand(product_.b, product_.transpose_b == Transpose::No);
    const int passes = std::max(1, (product_.depth() + kPackedDepth - 1) / kPackedDepth);
    const long deepest = (product_.depth() + passes - 1) / passes;
    const std::size_t size = deepest * (kPackedTiles * kTileRows +
                                        std::min(kPackedColumns, last_column - first_column) + kTileColumns);
    if (room_.size() < size) room_.resize(size);
    T* packed_a = room_.data();
    T* packed_b = packed_a + deepest * kPackedTiles * kTileRows;

    for (int left = first_column; left < last_column; left += kPackedColumns) {
      const int right = std::min(left + kPackedColumns, last_column);
      const int end = product_.part == Part::Upper ? std::min(last_row, right) : last_row;
      for (int pass = 0; pass < passes; ++pass) {
        const auto first = static_cast<int>(pass * deepest);
        depth_ = std::min<long>(deepest, product_.depth() - first);
        kept_ = pass > 0 ? 1 : product_.kept;
        for (int j = left; j < right; j += kTileColumns)
          b.template pack<kTileColumns>(j, std::min(kTileColumns, right - j), first, depth_,
                                        packed_b + (j - left) * depth_);
        for (int top = first_row; top < end; top += kPackedTiles * kTileRows) {
          const int bottom = std::min(top + kPackedTiles * kTileRows, end);
          for (int i = top; i < bottom; i += kTileRows)
            a.template pack<kTileRows>(i, std::min(kTileRows, bottom - i), first, depth_,
                                       packed_a + (i - top) * depth_);
          multiply_block(top, bottom, left, right, packed_a, packed_b);
        }
      }
    }
  }

 private:
  void multiply_block(int top, int bottom, int left, int right, const T* packed_a, const T* packed_b) const {
    for (int j = left; j < right; j += kTileColumns) {
      for (int i = top; i < bottom; i += kTileRows) {
        const View<T> tile =
            product_.c.part(i, j, std::min(kTileRows, bottom - i), std::min(kTileColumns, right - j));
        if (product_.part == Part::Upper && i >= j + tile.columns) break;
        if (product_.part == Part::Lower && i + tile.rows <= j) continue;
        const T* a = packed_a + (i - top) * depth_;
        const T* b = packed_b + (j - left) * depth_;
        if (tile.rows > 2 * kPerLine) {
          multiply_tile<kTileLines>(a, b, tile);
        } else if (tile.rows > kPerLine) {
          multiply_tile<2>(a, b, tile);
        } else {
          multiply_tile<1>(a, b, tile);
        }
      }
    }
  }

  template <int kLines>
  void multiply_tile(const T* a, const T* b, const View<T>& tile) const {
    Register sums[kTileColumns][kLines] = {};
    for (int j = 0; j < tile.columns; ++j) {
      for (int i = 0; i < tile.rows; i += kPerLine) __builtin_prefetch(&tile(i, j), 1);
    }
    for (long k = 0; k < depth_; ++k, a += kTileRows, b += kTileColumns) {
#pragma GCC unroll 8
      for (int j = 0; j < kTileColumns; ++j) {
#pragma GCC unroll 3
        for (int i = 0; i < kLines; ++i) sums[j][i] += b[j] * Register::load(a + i * kPerLine);
      }
    }
    const T scale = product_.scale;
#pragma GCC unroll 8
    for (int j = 0; j < kTileColumns; ++j) {
#pragma GCC unroll 3
      for (int i = 0; i < kLines; ++i) {
        if (j < tile.columns) write(scale * sums[j][i], tile.rows - i * kPerLine, &tile(i * kPerLine, j));
      }
    }
  }

  void write(const Register& line, int count, T* target) const {
    if (count >= kPerLine) return (kept_ != 0 ? kept_ * Register::load(target) + line : line).store(target);
    T numbers[kPerLine];
    line.store(numbers);
    for (int i = 0; i < count; ++i) target[i] = kept_ != 0 ? kept_ * target[i] + numbers[i] : numbers[i];
  }

  const Gemm<T>& product_;
  Buffer<T>& room_;
  long depth_ = 0;
  T kept_ = 0;
};

template <class T>
void multiply_share(const Gemm<T>& product, int thread, int threads) {
  const View<T>& c = product.c;
  const bool by_columns = product.part == Part::Upper || c.columns >= c.rows;
  const auto boundary = [&](int k) {
    const double share = static_cast<double>(k) / threads;
    const int length = by_columns ? c.columns : c.rows;
    const auto place = static_cast<int>(length * (product.part == Part::Upper ? std::sqrt(share) : share));
    return k == threads ? length : place / kTileColumns * kTileColumns;
  };
  thread_local Buffer<T> room;
  PackedGemm<T> packed(product, room);
  const int first = boundary(thread);
  const int last = boundary(thread + 1);
  const auto run = [&](auto /*bytes*/) {
    packed.run(by_columns ? 0 : first, by_columns ? c.rows : last, by_columns ? first : 0,
               by_columns ? last : c.columns);
  };
#ifdef __x86_64__
  kernel_versions::avx512(run);
#else
  kernel_versions::narrow(run);
#endif
}

}  // namespace

bool blas_is_narrow() {
  static const bool narrow = [] {
    const std::string_view core = openblas_get_corename();
    return register_bytes() == 64 && core != "SkylakeX" && core != "Cooperlake" && core != "SapphireRapids";
  }();
  return narrow;
}

template <class T>
void wide_gemm(const Gemm<T>& product) {
  const double work = static_cast<double>(product.c.rows) * product.c.columns * product.depth();
  if (work < kThreadedGemm || omp_in_parallel() != 0) return multiply_share(product, 0, 1);
#pragma omp parallel
  multiply_share(product, omp_get_thread_num(), omp_get_num_threads());
}

template void wide_gemm(const Gemm<float>&);
template void wide_gemm(const Gemm<double>&);

}  // namespace bala
