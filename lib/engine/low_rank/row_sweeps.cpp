#include "lib/engine/low_rank/row_sweeps.hpp"

#include <cblas.h>
#include <omp.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "lib/linalg/dispatch.hpp"
#include "lib/linalg/noise.hpp"

namespace bala {
namespace {

constexpr int kFloatLanes = RowSweeps::kWidthStep;
template <int kBytes>
using Floats = Line<float, kBytes>;

/// Rows move in groups, so that the square roots and divisions of a group are one SIMD operation.
constexpr int kRowsAtOnce = 16;

/// A sweep is threaded if each colour has this many entries times registers, to repay its barrier.
constexpr double kThreadedColourWork = 1500;

constexpr std::size_t kThreadedFloats = 20000;
constexpr std::size_t kCachedFloats = 200000;
constexpr long kSweepPrefetch = 8;
constexpr int kSurveyChunk = 128;
constexpr double kSweepRate = 6e8;

/// A row with a slack is on its bound if its square is this close to 1: a few single-precision roundings.
constexpr double kOnBound = 1 - 1e-5;

struct Sweep {
  const RowProblem& problem;
  const float* pulls;
  float* values;
  long registers;  ///< In a row.
  float relaxation;
  long prefetch_end;
};

/// Sums the pulls on kCount registers of row i, from register `first`.
template <int kBytes, int kCount>
void gather_pull(const Sweep& sweep, long i, long first, Floats<kBytes>* pull) {
  const SparseSymmetric& coupling = sweep.problem.coupling;
  const Floats<kBytes>* rows = reinterpret_cast<const Floats<kBytes>*>(sweep.values) + first;
  std::array<Floats<kBytes>, kCount> sums{};
  for (long k = coupling.starts[i]; k < coupling.starts[i + 1]; ++k) {
    if (k < sweep.prefetch_end) {
      for (int s = 0; s < kCount; ++s)
        __builtin_prefetch(rows + coupling.columns[k + kSweepPrefetch] * sweep.registers + s);
    }
    const Floats<kBytes>* source = rows + coupling.columns[k] * sweep.registers;
    for (int s = 0; s < kCount; ++s) sums[s] += sweep.pulls[k] * source[s];
  }
  for (int s = 0; s < kCount; ++s) pull[first + s] = sums[s];
}

/// The new row is a g + b u, where g is the pull. Its direction overshoots g's, by less than u's is off.
template <int kBytes, int kRegisters>
void move_rows(const Sweep& sweep, long begin, int count, Floats<kBytes>* pulls) {
  const long registers = kRegisters > 0 ? kRegisters : sweep.registers;
  Floats<kBytes>* rows = reinterpret_cast<Floats<kBytes>*>(sweep.values) + begin * registers;
  std::array<float, kRowsAtOnce> pull_square{}, cross{}, own_square{}, stiffness{}, a{}, b{};
  for (int i = 0; i < count; ++i) {
    Floats<kBytes>* pull = pulls + i * registers;
    if constexpr (kRegisters > 0) {
      gather_pull<kBytes, kRegisters>(sweep, begin + i, 0, pull);
    } else {
      long s = 0;
      for (; s + 4 <= registers; s += 4) gather_pull<kBytes, 4>(sweep, begin + i, s, pull);
      for (; s + 2 <= registers; s += 2) gather_pull<kBytes, 2>(sweep, begin + i, s, pull);
      if (s < registers) gather_pull<kBytes, 1>(sweep, begin + i, s, pull);
    }
    Floats<kBytes> gg{}, gu{}, uu{};
    for (long s = 0; s < registers; ++s) {
      gg += pull[s] * pull[s];
      gu += pull[s] * rows[i * registers + s];
      uu += rows[i * registers + s] * rows[i * registers + s];
    }
    pull_square[i] = gg.sum();
    cross[i] = gu.sum();
    own_square[i] = uu.sum();
    stiffness[i] = static_cast<float>(sweep.problem.stiffness[begin + i]);
  }
  constexpr float kTiny = 1e-30F;
#pragma omp simd
  for (int i = 0; i < kRowsAtOnce; ++i) {
    const float along = sweep.relaxation / std::sqrt(pull_square[i] + kTiny);
    const float back =
        (pull_square[i] > 1e6F * kTiny ? 1 - sweep.relaxation : 1) / std::sqrt(own_square[i] + kTiny);
    const float length = std::sqrt(along * along * pull_square[i] + 2 * along * back * cross[i] +
                                   back * back * own_square[i] + kTiny);
    const float gain = std::max(0.0F, along * pull_square[i] + back * cross[i]) / length;
    const float radius = stiffness[i] > gain ? gain / (stiffness[i] + kTiny) : 1;
    a[i] = radius * along / length;
    b[i] = radius * back / length;
  }
  for (int i = 0; i < count; ++i) {
    for (long s = i * registers; s < (i + 1) * registers; ++s) rows[s] = a[i] * pulls[s] + b[i] * rows[s];
  }
}

template <int kBytes>
void move_share(const Sweep& sweep, long begin, long end, float* scratch) {
  auto* pulls = reinterpret_cast<Floats<kBytes>*>(scratch);
  for (long i = begin; i < end; i += kRowsAtOnce) {
    const auto count = static_cast<int>(std::min<long>(kRowsAtOnce, end - i));
    switch (sweep.registers) {
      case 1:
        move_rows<kBytes, 1>(sweep, i, count, pulls);
        break;
      case 2:
        move_rows<kBytes, 2>(sweep, i, count, pulls);
        break;
      case 3:
        move_rows<kBytes, 3>(sweep, i, count, pulls);
        break;
      case 4:
        move_rows<kBytes, 4>(sweep, i, count, pulls);
        break;
      default:
        move_rows<kBytes, 0>(sweep, i, count, pulls);
    }
  }
}

/// For rows `begin` to `end`, writes the exported rows and their images under Z, and sets Z's diagonal.
BALA_KERNEL void survey_rows(const RowProblem& problem, const float* values, const double* corrections,
                             long width, long begin, long end, SparseSymmetric& slack, double* rows,
                             double* images) {
  for (long i = begin; i < end; ++i, rows += width, images += width) {
    std::fill_n(images, width, 0);
    for (long k = slack.starts[i]; k < slack.starts[i + 1]; ++k) {
      const long j = slack.columns[k];
      const double weight = problem.coupling.values[k] * corrections[j];
#pragma omp simd
      for (long s = 0; s < width; ++s) images[s] += weight * values[j * width + s];
    }
    double cross = 0;
    double square = 0;
#pragma omp simd reduction(+ : cross, square)
    for (long s = 0; s < width; ++s) {
      rows[s] = corrections[i] * values[i * width + s];
      cross += rows[s] * images[s];
      square += rows[s] * rows[s];
    }
    const double multiplier =
        square > kOnBound ? std::max(problem.stiffness[i], -cross) : problem.stiffness[i];
    slack.values[place_of(slack, static_cast<int>(i), static_cast<int>(i))] = multiplier;
#pragma omp simd
    for (long s = 0; s < width; ++s) images[s] += multiplier * rows[s];
  }
}

BALA_KERNEL double row_square(const float* row, int width) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int s = 0; s < width; ++s) sum += static_cast<double>(row[s]) * row[s];
  return sum;
}

/// The scale that puts a row exactly where it belongs.
double row_correction(double square, double stiffness) {
  return square > kOnBound || (std::isinf(stiffness) && square > 0) ? 1 / std::sqrt(square) : 1;
}

}  // namespace

RowSweeps::RowSweeps(const RowProblem& problem) : problem_(problem), pulls_(problem.coupling.values.size()) {
  std::transform(problem.coupling.values.begin(), problem.coupling.values.end(), pulls_.begin(),
                 [](double value) { return static_cast<float>(-value); });
}

double RowSweeps::sweep_seconds() const {
  return static_cast<double>(pulls_.size() + 8 * problem_.rows.size()) * width_ / kFloatLanes / kSweepRate;
}

void RowSweeps::widen(int width, double noise) {
  const std::size_t height = problem_.rows.size();
  decltype(values_) wider(height * width);
  const double amplitude = noise * std::sqrt(3.0 / (width - width_));
#pragma omp parallel for schedule(static) if (wider.size() > kThreadedFloats)
  for (std::size_t i = 0; i < height; ++i) {
    std::copy_n(values_.data() + i * width_, width_, &wider[i * width]);
    for (std::size_t k = i * width + width_; k < (i + 1) * width; ++k)
      wider[k] = static_cast<float>(amplitude * noise_at(k));
  }
  values_ = std::move(wider);
  width_ = width;
}

void RowSweeps::normalize() {
#pragma omp parallel for schedule(static) if (values_.size() > kThreadedFloats)
  for (long i = 0; i < problem_.coupling.order; ++i) {
    cblas_sscal(width_, static_cast<float>(row_correction(row_square(row(i), width_), problem_.stiffness[i])),
                row(i), 1);
  }
}

void RowSweeps::sweep(double relaxation) {
  const auto entries = static_cast<long>(pulls_.size());
  const Sweep sweep{problem_,
                    pulls_.data(),
                    values_.data(),
                    width_ / kFloatLanes,
                    static_cast<float>(relaxation),
                    values_.size() > kCachedFloats ? entries - kSweepPrefetch : 0};
  const std::vector<int>& starts = problem_.colour_starts;
  const bool threaded = static_cast<double>(entries * sweep.registers) >
                        kThreadedColourWork * static_cast<double>(starts.size());
  scratch_.resize(static_cast<std::size_t>(omp_get_max_threads()) * kRowsAtOnce * width_);
#pragma omp parallel if (threaded)
  {
    const long thread = omp_get_thread_num();
    const long threads = omp_get_num_threads();
    for (std::size_t colour = 0; colour + 1 < starts.size(); ++colour) {
      // Shares have equal work, counting a row as a few entries.
      const auto boundary = [&](long share) {
        const auto work = [&](long i) { return problem_.coupling.starts[i] + 4 * i; };
        const long goal =
            work(starts[colour]) + (work(starts[colour + 1]) - work(starts[colour])) * share / threads;
        long low = starts[colour];
        for (long high = starts[colour + 1]; low < high;) {
          const long middle = (low + high) / 2;
          if (work(middle) < goal) {
            low = middle + 1;
          } else {
            high = middle;
          }
        }
        return low;
      };
      dispatch([&](auto bytes) {
        return move_share<bytes>(sweep, boundary(thread), boundary(thread + 1),
                                 &scratch_[thread * kRowsAtOnce * width_]);
      });
#pragma omp barrier
    }
  }
}

void RowSweeps::survey(SparseSymmetric& slack, std::vector<double>& squares, std::vector<double>& gram,
                       std::vector<double>& projected) const {
  const int height = slack.order;
  const std::size_t size = static_cast<std::size_t>(width_) * width_;
  std::vector<double> corrections(height);
  squares.resize(height);
  const int threads = height >= 2 * kSurveyChunk ? omp_get_max_threads() : 1;
  std::vector<double> sums(2 * size * threads);
#pragma omp parallel num_threads(threads)
  {
#pragma omp for schedule(static)
    for (long i = 0; i < height; ++i) {
      const double square = row_square(&values_[i * width_], width_);
      corrections[i] = row_correction(square, problem_.stiffness[i]);
      squares[i] = square * corrections[i] * corrections[i];
    }
    Buffer<double> rows(static_cast<std::size_t>(kSurveyChunk) * width_);
    Buffer<double> images(rows.size());
    double* own = &sums[2 * size * omp_get_thread_num()];
#pragma omp for schedule(static, 1)
    for (int begin = 0; begin < height; begin += kSurveyChunk) {
      const int count = std::min(kSurveyChunk, height - begin);
      survey_rows(problem_, values_.data(), corrections.data(), width_, begin, begin + count, slack,
                  rows.data(), images.data());
      for (const Buffer<double>* other : {&rows, &images}) {
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, width_, width_, count, 1, rows.data(), width_,
                    other->data(), width_, 1, other == &rows ? own : own + size, width_);
      }
    }
  }
  gram.assign(size, 0);
  projected.assign(size, 0);
  for (std::size_t k = 0; k < sums.size(); ++k) (k / size % 2 == 0 ? gram : projected)[k % size] += sums[k];
}

void RowSweeps::export_row(int i, double* target) const {
  const float* source = &values_[static_cast<std::size_t>(i) * width_];
  const double correction = row_correction(row_square(source, width_), problem_.stiffness[i]);
  for (int s = 0; s < width_; ++s) target[s] = correction * source[s];
}

}  // namespace bala
