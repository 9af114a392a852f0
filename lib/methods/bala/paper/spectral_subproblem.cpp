#include "lib/methods/bala/paper/spectral_subproblem.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <limits>
#include <utility>

#include "lib/linalg/vector.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

using Coordinates = std::vector<double>;

/// The step length times the curvature along the step must stay under this, for the envelope to be a bound.
constexpr double kStableStep = 0.95;
constexpr double kShorteningMargin = 1.5;

/// The share of a quasi-Newton step that is tried, before a plain step is taken.
constexpr std::array kQuasiNewtonShares = {1.0, 0.5, 0.2, 0.05, 0.0};

/// The gap costs about a third of a step, and is measured after this many.
constexpr int kStepsPerGap = 4;

/// A solve ends if so many steps gain nothing beyond rounding.
constexpr int kStepsPerStallCheck = 50;

constexpr double kSubproblemRounding = 4 * std::numeric_limits<double>::epsilon();

/// Nocedal's two-loop recursion, on the changes in a point and in its residual.
class SecantMemory {
 public:
  void clear() { pairs_.clear(); }

  void add(Coordinates step, Coordinates change, std::size_t most_pairs) {
    const double product = dot(step, change);
    if (!(product > 1e-10 * dot(step, step))) return;
    if (pairs_.size() == most_pairs) pairs_.pop_back();
    pairs_.push_front({std::move(step), std::move(change), product, 0});
  }

  /// Multiplies by the estimate of the inverse Jacobian.
  void solve(Coordinates& vector) {
    if (pairs_.empty()) return;
    for (Pair& pair : pairs_) {
      pair.weight = dot(pair.step, vector) / pair.product;
      add_scaled(-pair.weight, pair.change, vector);
    }
    const double scale = pairs_[0].product / dot(pairs_[0].change, pairs_[0].change);
    for (double& entry : vector) entry *= scale;
    for (auto pair = pairs_.rbegin(); pair != pairs_.rend(); ++pair)
      add_scaled(pair->weight - dot(pair->change, vector) / pair->product, pair->step, vector);
  }

 private:
  struct Pair {
    Coordinates step;
    Coordinates change;
    double product;
    double weight;
  };
  std::deque<Pair> pairs_;  ///< The newest first.
};

/// Works in coordinates that are scaled, cone by cone, to a curvature of about 1. L_rho and A X are held as
/// changes from the start, so that a short step keeps its digits.
class Panoc {
 public:
  Panoc(SpectralSet& set, const Coordinates& b, const Subproblem& subproblem, const Coordinates& start)
      : set_(set), subproblem_(subproblem), units_(set.curvatures()), residual_(b), start_(start) {
    set.apply(start, image_);
    add_scaled(-1, image_, residual_);
    Coordinates dual = subproblem.center;
    add_scaled(subproblem.penalty, residual_, dual);
    first_gradient_ = set.slack(dual);
    first_value_ = dot(first_gradient_, start) + dot(dual, b);
    for (std::size_t k = 0; k < units_.size(); ++k) {
      units_[k] = 1 / std::sqrt(subproblem.penalty * units_[k]);
      start_[k] /= units_[k];
      first_gradient_[k] *= units_[k];
      rounding_ += kSubproblemRounding * std::abs(start_[k] * first_gradient_[k]);
    }
    current_ = {start_, Coordinates(b.size()), first_gradient_};
    look_ahead(current_);
  }

  int solve(const SpectralGoal& goal, Coordinates& point) {
    int steps = 0;
    double checked = HUGE_VAL;
    for (;; ++steps) {
      take_plain_step();
      const bool at_rest = !(norm(current_.retreat) > kSubproblemRounding * norm(current_.point));
      if (at_rest || steps >= goal.steps || stop_requested()) break;
      if (steps % kStepsPerGap == kStepsPerGap - 1 && meets(goal)) break;
      if (steps % kStepsPerStallCheck == 0 &&
          !(plain_.value < std::exchange(checked, plain_.value) - rounding_))
        break;
      take_quasi_newton_step(goal.secant_pairs);
    }
    for (std::size_t k = 0; k < point.size(); ++k) point[k] = units_[k] * plain_.point[k];
    return steps;
  }

 private:
  struct State {
    Coordinates point;
    Coordinates image;  ///< The change in A X.
    Coordinates gradient;
    double value = 0;       ///< The change in L_rho.
    Coordinates retreat{};  ///< The point less its projected gradient step.
    double envelope = 0;    ///< A bound on the value after that step.
  };

  void apply(const Coordinates& direction) {
    work_ = direction;
    for (std::size_t k = 0; k < work_.size(); ++k) work_[k] *= units_[k];
    set_.apply(work_, image_);
  }

  void find_value(State& state) const {
    state.value = subproblem_.penalty / 2 * dot(state.image, state.image);
    for (std::size_t k = 0; k < start_.size(); ++k)
      state.value += first_gradient_[k] * (state.point[k] - start_[k]);
  }

  void find_gradient(State& state) {
    state.gradient = set_.slack(state.image, 0);
    for (std::size_t k = 0; k < units_.size(); ++k)
      state.gradient[k] = first_gradient_[k] - subproblem_.penalty * units_[k] * state.gradient[k];
  }

  void look_ahead(State& state) {
    work_ = state.point;
    add_scaled(-length_, state.gradient, work_);
    set_.project(units_, subproblem_.trace_bound, work_);
    state.retreat = state.point;
    add_scaled(-1, work_, state.retreat);
    state.envelope =
        state.value - dot(state.gradient, state.retreat) + dot(state.retreat, state.retreat) / (2 * length_);
  }

  /// Finds the projected gradient step from the current point, shortening it until it is stable.
  void take_plain_step() {
    for (;;) {
      apply(current_.retreat);
      const double excess = length_ * subproblem_.penalty * dot(image_, image_) /
                            (kStableStep * dot(current_.retreat, current_.retreat));
      if (!(excess > 1)) break;
      length_ /= kShorteningMargin * excess;
      memory_.clear();
      look_ahead(current_);
    }
    plain_.point = current_.point;
    plain_.image = current_.image;
    add_scaled(-1, current_.retreat, plain_.point);
    add_scaled(-1, image_, plain_.image);
    find_value(plain_);
  }

  bool meets(const SpectralGoal& goal) {
    find_gradient(plain_);
    work_ = plain_.gradient;
    for (std::size_t k = 0; k < work_.size(); ++k) work_[k] /= units_[k];
    const double gap =
        dot(plain_.gradient, plain_.point) - subproblem_.trace_bound * set_.lowest_eigenvalue(work_);
    // g(y) + L(w, z), from g(y) + L(w, z) at the start, with z following w.
    const double predicted =
        subproblem_.center_value + first_value_ + plain_.value +
        subproblem_.penalty * (dot(plain_.image, plain_.image) / 2 - dot(residual_, plain_.image));
    return gap <= std::max(goal.share * predicted, goal.gap);
  }

  /// Searches the segment from the plain step to the quasi-Newton one.
  void take_quasi_newton_step(std::size_t secant_pairs) {
    Coordinates beyond = current_.retreat;
    memory_.solve(beyond);
    for (std::size_t k = 0; k < beyond.size(); ++k) beyond[k] = current_.retreat[k] - beyond[k];
    apply(beyond);
    const double needed = current_.envelope + rounding_ -
                          (1 - kStableStep) / (4 * length_) * dot(current_.retreat, current_.retreat);
    for (const double share : kQuasiNewtonShares) {
      trial_.point = plain_.point;
      trial_.image = plain_.image;
      add_scaled(share, beyond, trial_.point);
      add_scaled(share, image_, trial_.image);
      find_value(trial_);
      find_gradient(trial_);
      look_ahead(trial_);
      if (trial_.envelope <= needed) break;
    }
    std::swap(current_, trial_);
    for (std::size_t k = 0; k < beyond.size(); ++k) {
      trial_.point[k] = current_.point[k] - trial_.point[k];
      trial_.retreat[k] = current_.retreat[k] - trial_.retreat[k];
    }
    memory_.add(std::move(trial_.point), std::move(trial_.retreat), secant_pairs);
  }

  SpectralSet& set_;
  const Subproblem& subproblem_;
  Coordinates units_;
  Coordinates residual_, start_, first_gradient_;  ///< At the start.
  double first_value_ = 0;                         ///< L(w, z) there.
  double rounding_ = 0;                            ///< In a value.
  double length_ = kStableStep;
  State current_, plain_, trial_;
  SecantMemory memory_;
  Coordinates image_, work_;
};

}  // namespace

int solve_spectral_subproblem(SpectralSet& set, const std::vector<double>& b, const Subproblem& subproblem,
                              const SpectralGoal& goal, std::vector<double>& point) {
  return Panoc(set, b, subproblem, point).solve(goal, point);
}

}  // namespace bala
