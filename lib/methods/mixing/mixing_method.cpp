#include "lib/methods/mixing/mixing_method.hpp"

#include <omp.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "lib/platform/chunks.hpp"
#include "lib/platform/dispatch.hpp"

namespace bala {
namespace {

template <int kBytes>
using Floats = Line<float, kBytes>;

/// Rows move in groups, so that the square roots and divisions of a group are one SIMD operation.
constexpr int kRowsAtOnce = 16;

/// A sweep is threaded if each colour has this many entries times registers, to repay its barrier.
constexpr double kThreadedColourWork = 1500;

/// Moving a row costs about as much as gathering this many of its entries.
constexpr long kEntriesPerRow = 8;

constexpr double kSweepRate = 6e8;

/// A thread's scratch has the pulls on a group of rows, and then the balance's force when the colour began,
/// and what the thread's own rows have added to the balance's sum since.
constexpr int kForceRow = kRowsAtOnce;
constexpr int kMovedRow = kRowsAtOnce + 1;
constexpr int kScratchRows = kRowsAtOnce + 2;

/// A rough factor holds 1 as this whole number.
constexpr float kRoughUnit = 32000;

std::int16_t rough_number(float value) {
  return static_cast<std::int16_t>(kRoughUnit * value + std::copysign(0.5F, value));
}

template <int kBytes>
Floats<kBytes> load_line(const float* source) {
  return Floats<kBytes>::load(source);
}

template <int kBytes>
Floats<kBytes> load_line(const std::int16_t* source) {
  using Result = Floats<kBytes>;
  return Result::from([&](typename Result::Register& part, int k) {
    typename Lanes<std::int32_t, Result::kPerRegister>::Type whole;
#pragma GCC unroll 16
    for (int s = 0; s < Result::kPerRegister; ++s) whole[s] = source[k * Result::kPerRegister + s];
    part = __builtin_convertvector(whole, typename Result::Register);
  });
}

template <int kBytes>
void store_line(const Floats<kBytes>& line, float* target) {
  line.store(target);
}

template <int kBytes>
void store_line(const Floats<kBytes>& line, std::int16_t* target) {
#pragma omp simd
  for (int s = 0; s < MixingFactor::kWidthStep; ++s) target[s] = rough_number(line[s]);
}

/// `Number` is float, or a short integer for a rough factor.
template <class Number>
struct Sweep {
  static constexpr float kScale = std::is_same_v<Number, float> ? 1 : 1 / kRoughUnit;

  const RowProblem& problem;
  const float* pulls;
  Number* numbers;
  long registers;  ///< In a row.
  float relaxation;
  long prefetch_end;
  BalanceForce& balance;

  [[nodiscard]] Number* at(long row, long s) const {
    return numbers + (row * registers + s) * MixingFactor::kWidthStep;
  }
  template <int kBytes>
  [[nodiscard]] Floats<kBytes> line(long row, long s) const {
    return kScale * load_line<kBytes>(at(row, s));
  }
};

/// Sums the pulls on kCount registers of row i, from register `first`.
template <int kBytes, int kCount, class Number>
void gather_pull(const Sweep<Number>& sweep, long i, long first, Floats<kBytes>* pull) {
  const SparseSymmetric& coupling = sweep.problem.coupling;
  constexpr int kPerCacheLine = std::is_same_v<Number, float> ? 1 : 2;
  std::array<Floats<kBytes>, kCount> sums{};
  for (long k = coupling.starts[i]; k < coupling.starts[i + 1]; ++k) {
    if (k < sweep.prefetch_end) {
#pragma GCC unroll 8
      for (int s = 0; s < kCount; s += kPerCacheLine)
        __builtin_prefetch(sweep.at(coupling.columns[k + kEntriesPrefetched], first + s));
    }
#pragma GCC unroll 8
    for (int s = 0; s < kCount; ++s)
      sums[s] += sweep.pulls[k] * load_line<kBytes>(sweep.at(coupling.columns[k], first + s));
  }
#pragma GCC unroll 8
  for (int s = 0; s < kCount; ++s) pull[first + s] = sweep.kScale * sums[s];
}

/// Adds the balance's push to the pulls on a group of rows. The other threads' moves are not seen, so this
/// one's count for them all, and the group's own rows are held back by as much as they could push each other.
/// Both bound the penalty from above, so a sweep still descends.
template <int kBytes, class Number>
struct BalancePush {
  BalancePush(const Sweep<Number>& sweep, long begin, int count) : v(sweep.problem.balance.vector) {
    if (v.empty()) return;
    stiffness = static_cast<float>(sweep.balance.penalty() * omp_get_num_threads());
    for (long i = begin; i < begin + count; ++i) holding += stiffness * static_cast<float>(v[i] * v[i]);
  }

  void add(const Sweep<Number>& sweep, long row, const Floats<kBytes>* scratch, Floats<kBytes>* pull) const {
    for (long s = 0; s < sweep.registers && !v.empty(); ++s) {
      const auto force =
          scratch[kForceRow * sweep.registers + s] + stiffness * scratch[kMovedRow * sweep.registers + s];
      pull[s] += holding * sweep.template line<kBytes>(row, s) + static_cast<float>(-v[row]) * force;
    }
  }

  std::span<const double> v;
  float stiffness = 0;
  float holding = 0;
};

/// The new row is a g + b u, where g is the pull. Its direction overshoots g's, by less than u's is off.
template <int kBytes, int kRegisters, class Number>
void move_rows(const Sweep<Number>& sweep, long begin, int count, Floats<kBytes>* pulls) {
  const long registers = kRegisters > 0 ? kRegisters : sweep.registers;
  std::array<float, kRowsAtOnce> pull_square{}, cross{}, own_square{}, stiffness{}, a{}, b{};
  const BalancePush<kBytes, Number> push(sweep, begin, count);
  for (int i = 0; i < count; ++i) {
    Floats<kBytes>* pull = pulls + i * registers;
    if constexpr (kRegisters > 0) {
      gather_pull<kBytes, kRegisters>(sweep, begin + i, 0, pull);
    } else {
      long s = 0;
      for (; s + 6 <= registers; s += 6) gather_pull<kBytes, 6>(sweep, begin + i, s, pull);
      for (; s + 4 <= registers; s += 4) gather_pull<kBytes, 4>(sweep, begin + i, s, pull);
      for (; s + 2 <= registers; s += 2) gather_pull<kBytes, 2>(sweep, begin + i, s, pull);
      if (s < registers) gather_pull<kBytes, 1>(sweep, begin + i, s, pull);
    }
    push.add(sweep, begin + i, pulls, pull);
    Floats<kBytes> gg{}, gu{}, uu{};
    for (long s = 0; s < registers; ++s) {
      const auto own = sweep.template line<kBytes>(begin + i, s);
      gg += pull[s] * pull[s];
      gu += pull[s] * own;
      uu += own * own;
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
    const float radius = (gain + kTiny) / (std::max(stiffness[i], gain) + kTiny);
    a[i] = radius * along / length;
    b[i] = radius * back / length;
  }
  for (int i = 0; i < count; ++i) {
    for (long s = 0; s < registers; ++s) {
      const auto before = sweep.template line<kBytes>(begin + i, s);
      const auto after = a[i] * pulls[i * registers + s] + b[i] * before;
      store_line(after, sweep.at(begin + i, s));
      if (!push.v.empty())
        pulls[kMovedRow * registers + s] += static_cast<float>(push.v[begin + i]) * (after - before);
    }
  }
}

template <int kBytes, class Number>
void move_share(const Sweep<Number>& sweep, long begin, long end, float* scratch) {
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

template <class Number>
void move_colours(const Sweep<Number>& sweep, float* scratch) {
  const SparseSymmetric& coupling = sweep.problem.coupling;
  const std::vector<int>& starts = sweep.problem.colour_starts;
  const bool threaded = static_cast<double>(coupling.starts.back() * sweep.registers) >
                        kThreadedColourWork * static_cast<double>(starts.size());
#pragma omp parallel if (threaded)
  {
    const long thread = omp_get_thread_num(), team = omp_get_num_threads();
    const long width = sweep.registers * MixingFactor::kWidthStep;
    const auto row_of = [&](long owner, int row) {
      return std::span(scratch + (owner * kScratchRows + row) * width, width);
    };
    for (std::size_t colour = 0; colour + 1 < starts.size(); ++colour) {
      const auto boundary = [&](long share) {
        const auto work = [&](std::size_t i) { return coupling.starts[i] + kEntriesPerRow * i; };
        return static_cast<long>(start_of_share(starts[colour], starts[colour + 1], work, share, 2 * team));
      };
      std::ranges::copy(sweep.balance.force(), row_of(thread, kForceRow).begin());
      std::ranges::fill(row_of(thread, kMovedRow), 0.0F);
      // The rows' degrees rise, so a share from each end evens out whatever the count of work misjudges.
      for (const long share : {thread, 2 * team - 1 - thread}) {
        dispatch([&](auto bytes) {
          return move_share<bytes>(sweep, boundary(share), boundary(share + 1), row_of(thread, 0).data());
        });
      }
#pragma omp barrier
      if (sweep.problem.balance.vector.empty()) continue;
#pragma omp single
      for (long each = 0; each < team; ++each) sweep.balance.note(row_of(each, kMovedRow));
    }
  }
}

}  // namespace

double MixingMethod::seconds(int width) const {
  return static_cast<double>(problem_.coupling.values.size() + kEntriesPerRow * problem_.rows.size()) *
         width / MixingFactor::kWidthStep / kSweepRate;
}

void MixingMethod::begin_rough_sweeps(const MixingFactor& factor) {
  rough_.resize(factor.size());
  for_each_entry(rough_.size(), [from = factor.row(0), to = rough_.data()](std::size_t k) {
    to[k] = rough_number(from[k]);
  });
}

void MixingMethod::end_rough_sweeps(MixingFactor& factor) {
  for_each_entry(rough_.size(), [from = rough_.data(), to = factor.row(0)](std::size_t k) {
    to[k] = static_cast<float>(from[k]) / kRoughUnit;
  });
  rough_.clear();
}

void MixingMethod::sweep(MixingFactor& factor, double relaxation) {
  if (pulls_.empty()) {
    pulls_.resize(problem_.coupling.values.size());
    std::ranges::transform(problem_.coupling.values, pulls_.begin(),
                           [](double value) { return static_cast<float>(-value); });
  }
  scratch_.resize(static_cast<std::size_t>(omp_get_max_threads()) * kScratchRows * factor.width());
  const long prefetch_end =
      factor.size() > kCachedFactorNumbers ? std::ssize(pulls_) - kEntriesPrefetched : 0;
  const auto move = [&]<class Number>(Number* numbers) {
    move_colours<Number>({problem_, pulls_.data(), numbers, factor.width() / MixingFactor::kWidthStep,
                          static_cast<float>(relaxation), prefetch_end, balance_},
                         scratch_.data());
  };
  if (rough_.empty()) move(factor.row(0));
  if (!rough_.empty()) move(rough_.data());
  balance_.step_multiplier(relaxation);
}

}  // namespace bala
