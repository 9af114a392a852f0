#include "lib/methods/interior_point/kkt/refinement.hpp"

#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// The method gives up after so many passes that have not halved the defect between them.
constexpr int kIdlePasses = 3;

}  // namespace

template <class T>
Refinement<T>::Refinement(const std::vector<double>& weights, int most_passes)
    : weights_(weights), passes_(most_passes) {}

template <class T>
T Refinement<T>::inner(const Vector& a, const Vector& b) const {
  T sum{};
  for (std::size_t k = 0; k < a.size(); ++k) add_product(sum, T(weights_[k] * weights_[k]) * a[k], b[k]);
  return sum;
}

template <class T>
double Refinement<T>::norm(const Vector& defect) const {
  double squares = 0;
  for (std::size_t k = 0; k < defect.size(); ++k) {
    const double weighted = weights_[k] * to_double(defect[k]);
    squares += weighted * weighted;
  }
  return std::sqrt(squares);
}

/// Takes in the pass that led from the least defect to `defect`. Returns false if it had no new effect.
template <class T>
bool Refinement<T>::absorb(int pass, const Vector& defect) {
  auto& [change, effect] = passes_[pass];
  const std::size_t size = defect.size();
  effect = least_;
  add_scaled(size, T(-1.0), defect.data(), effect.data());
  for (std::size_t k = 0; k < size; ++k) pending_[k] = -change[k];
  for (const Pass& earlier : std::span(passes_).first(pass)) {
    const T share = -inner(earlier.effect, effect);
    add_scaled(size, share, earlier.effect.data(), effect.data());
    add_scaled(size, share, earlier.change.data(), change.data());
  }
  const T scale = T(1.0) / square_root(inner(effect, effect));
  if (!std::isfinite(to_double(scale))) return false;
  for (T& value : effect) value *= scale;
  for (T& value : change) value *= scale;
  const T length = inner(effect, least_);
  add_scaled(size, -length, effect.data(), least_.data());
  add_scaled(size, length, change.data(), pending_.data());
  return true;
}

template <class T>
double Refinement<T>::run(LinearSystem<T>& system, const Apply& apply, const Vector& defect, double enough) {
  least_ = defect;
  pending_.assign(defect.size(), T());
  double to_beat = HUGE_VAL;
  for (int pass = 0, idle = 0; pass < std::ssize(passes_) && idle < kIdlePasses; ++pass) {
    throw_if_stopped();
    passes = pass + 1;
    Vector& change = passes_[pass].change;
    change = least_;
    system.solve(change);
    add_scaled(change.size(), T(1.0), change.data(), pending_.data());
    apply(pending_);
    if (const double error = norm(defect); !(error > enough)) return error;
    if (!absorb(pass, defect)) break;
    const double least = norm(least_);
    if (least <= enough) break;
    idle = least < to_beat ? 0 : idle + 1;
    if (idle == 0) to_beat = least / 2;
  }
  apply(pending_);
  return norm(defect);
}

template class Refinement<double>;
template class Refinement<Extended>;

}  // namespace bala
