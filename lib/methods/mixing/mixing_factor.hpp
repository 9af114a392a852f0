#pragma once

#include <cstdint>
#include <variant>
#include <vector>

#include "lib/methods/mixing/row_problem.hpp"

namespace bala {

/// The stored number that stands for 1. No entry of a row is larger, but for rounding.
template <class Number>
inline constexpr float kStoredOne = 1;
template <>
inline constexpr float kStoredOne<std::int16_t> = 32760;

/// A row with a slack is on its bound if its square is this close to 1: a few roundings.
template <class Number>
inline constexpr double kOnBound = 1 - 1e-5;
template <>
inline constexpr double kOnBound<std::int16_t> = 1 - 2e-4;

/// The rows u_i of a RowProblem, in single precision, or packed in 16-bit fixed point. Sweeps of a large
/// factor wait on memory, so packing cuts their time by about a quarter.
class MixingFactor {
 public:
  static constexpr int kWidthStep = 16;

  explicit MixingFactor(const RowProblem& problem) : problem_(problem) {}

  // These three need the factor unpacked.

  /// Widens to a multiple of kWidthStep, with noise of about this norm in each row's new part.
  void widen(int width, double noise);
  /// After a change, normalize() must bring the rows back to their spheres or balls.
  [[nodiscard]] float* row(long i) { return std::get<Numbers<float>>(values_).data() + i * width_; }
  void normalize();

  /// Frees the numbers, and leaves no columns.
  void clear();
  void pack();
  void unpack();

  /// What a stored row is multiplied by to give u_i, exactly on its sphere if it is meant to be, and |u_i|^2.
  struct Measure {
    double scale;
    double square;
  };
  [[nodiscard]] Measure measure(long i) const;

  /// Writes u_i, and returns its square.
  double export_row(long i, double* target) const;

  /// Calls `use` with a pointer to the first stored number, of whichever type that is.
  template <class Use>
  auto with_numbers(const Use& use) {
    return std::visit([&](auto& numbers) { return use(numbers.data()); }, values_);
  }
  template <class Use>
  auto with_numbers(const Use& use) const {  // NOLINT(modernize-use-nodiscard): `use` may return nothing.
    return std::visit([&](const auto& numbers) { return use(numbers.data()); }, values_);
  }

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] std::size_t size() const { return problem_.rows.size() * width_; }

 private:
  template <class Number>
  using Numbers = std::vector<Number, UninitializedAllocator<Number>>;

  const RowProblem& problem_;
  int width_ = 0;
  std::variant<Numbers<float>, Numbers<std::int16_t>> values_;
};

}  // namespace bala
