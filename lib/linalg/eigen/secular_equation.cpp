#include "lib/linalg/eigen/secular_equation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "lib/platform/dispatch.hpp"

namespace bala {
namespace {

template <class T>
constexpr int kPolesPerLine = 64 / sizeof(T);

/// Beyond every root, for the padding.
constexpr int kFarPole = 1024;

/// Bisection alone would need no more.
constexpr int kMostSecularSteps = 200;

/// The sums over the poles on either side of a point, and their derivatives.
struct SecularSums {
  double left = 0, left_slope = 0, right = 0, right_slope = 0;

  [[nodiscard]] double value() const { return 1 + left + right; }
};

/// The root in (0, gap) of constant - near / t + far / (gap - t).
double root_between_poles(double constant, double near, double far, double gap) {
  const double linear = constant * gap + near + far;
  const double radical = std::sqrt((linear - 2 * near) * (linear - 2 * near) + 4 * near * far);
  return linear > 0 ? 2 * near * gap / (linear + radical) : (linear - radical) / (2 * constant);
}

}  // namespace

/// Each step fits one pole to each side's sum (the "middle way" of Li, 1993), within a shrinking bracket.
template <class T>
template <int kBytes>
void SecularEquation<T>::find_root(int j, T reach) {
  using Numbers = Line<T, kBytes>;
  const auto sums_at = [&](int origin, T offset) {
    Numbers left = Numbers::all(0), left_slope = left, right = left, right_slope = left;
    const Numbers base = Numbers::all(poles_[origin]), shift = Numbers::all(offset);
    for (int i = 0; i < size_; i += kPolesPerLine<T>) {
      const Numbers inverse = Numbers::all(1) / (Numbers::load(&poles_[i]) - base - shift);
      const Numbers on_left = Numbers::load(&left_[i]) * inverse,
                    on_right = Numbers::load(&right_[i]) * inverse;
      left += on_left, left_slope += on_left * inverse;
      right += on_right, right_slope += on_right * inverse;
    }
    return SecularSums{left.sum(), left_slope.sum(), right.sum(), right_slope.sum()};
  };
  const bool is_last = j + 1 == size_;
  const double gap = is_last ? 2 * reach : poles_[j + 1] - poles_[j];
  SecularSums sums = sums_at(j, static_cast<T>(gap / 2));
  const bool from_left = is_last || sums.value() >= 0;
  const double sign = from_left ? 1 : -1;
  origins_[j] = from_left ? j : j + 1;

  // The first fit has the true weights of the two poles.
  double near = left_[j], far = is_last ? 0 : right_[j + 1];
  if (!from_left) std::swap(near, far);
  double distance = gap / 2, low = 0, high = distance;
  constexpr double kRounding = std::numeric_limits<T>::epsilon();
  for (int step = 0; step < kMostSecularSteps; ++step) {
    const double value = sign * sums.value();
    if (std::abs(value) <= 2 * kRounding * (1 - sums.left + sums.right)) break;
    (value > 0 ? high : low) = distance;
    double next = root_between_poles(value + near / distance - far / (gap - distance), near, far, gap);
    const bool is_settled = step > 0 && std::abs(next - distance) <= std::sqrt(kRounding) / 8 * distance;
    if (!is_settled && !(next > low && next < high)) next = (low + high) / 2;
    distance = static_cast<T>(next);
    if (is_settled || high - low <= 2 * kRounding * high) break;
    sums = sums_at(origins_[j], static_cast<T>(sign * distance));
    near = (from_left ? sums.left_slope : sums.right_slope) * distance * distance;
    far = (from_left ? sums.right_slope : sums.left_slope) * (gap - distance) * (gap - distance);
  }
  offsets_[j] = static_cast<T>(sign * distance);
}

/// Takes the weights for which the computed roots are exact, so that the vectors come out orthogonal (Gu and
/// Eisenstat, 1994).
template <class T>
template <int kBytes>
void SecularEquation<T>::fit_weights() {
  using Numbers = Line<T, kBytes>;
  for (int first = 0; first < size_; first += kPolesPerLine<T>) {
    const Numbers own = Numbers::load(&poles_[first]);
    Numbers product = Numbers::all(1);
    for (int j = 0; j < size_; ++j) {
      Numbers apart = own - Numbers::all(poles_[j]);
      if (j >= first && j < first + kPolesPerLine<T>) {
        T entries[kPolesPerLine<T>];
        apart.store(entries);
        entries[j - first] = 1;
        apart = Numbers::load(entries);
      }
      product = product * ((own - Numbers::all(poles_[origins_[j]]) - Numbers::all(offsets_[j])) / apart);
    }
    product.store(&left_[first]);
  }
  for (int i = 0; i < size_; ++i) weights_[i] = std::copysign(std::sqrt(std::abs(left_[i])), weights_[i]);
}

template <class T>
void SecularEquation<T>::solve(std::span<const T> poles, std::span<const T> weights) {
  size_ = static_cast<int>(poles.size());
  const std::size_t padded = poles.size() + kPolesPerLine<T>;
  poles_.assign(padded, kFarPole);
  for (Buffer<T>* vector : {&weights_, &left_, &right_}) vector->assign(padded, 0);
  origins_.resize(size_);
  offsets_.resize(size_);
  T reach = 0;
  for (int i = 0; i < size_; ++i) {
    poles_[i] = poles[i];
    weights_[i] = weights[i];
    reach += right_[i] = weights[i] * weights[i];
  }
  dispatch([&](auto bytes) {
    for (int j = 0; j < size_; ++j) {
      std::swap(left_[j], right_[j]);
      find_root<bytes>(j, reach);
    }
    fit_weights<bytes>();
  });
}

template <class T>
void SecularEquation<T>::write_vector(int j, std::span<const int> places, T* vector) {
  const T squares = dispatch([&](auto bytes) {
    using Numbers = Line<T, bytes>;
    const Numbers base = Numbers::all(poles_[origins_[j]]), shift = Numbers::all(offsets_[j]);
    Numbers total = Numbers::all(0);
    for (int i = 0; i < size_; i += kPolesPerLine<T>) {
      const Numbers entries = Numbers::load(&weights_[i]) / (Numbers::load(&poles_[i]) - base - shift);
      entries.store(&left_[i]);
      total += entries * entries;
    }
    return total.sum();
  });
  const T scale = 1 / std::sqrt(squares);
  for (int i = 0; i < size_; ++i) vector[places[i]] = scale * left_[i];
}

template class SecularEquation<float>;
template class SecularEquation<double>;

}  // namespace bala
