#include "lib/methods/bala/low_rank/descent.hpp"

#include <algorithm>
#include <chrono>

#include "lib/platform/machine.hpp"

namespace bala {
namespace {

/// What is left to gain is judged by the gradient, and by the decrease over the last quarter of the steps,
/// which shows more of it when the problem is ill-conditioned. These are their shares of the proximal term.
constexpr double kGradientShare = 0.02;
constexpr double kDecreaseShare = 0.1;

/// Steps under this share of the budget say too little about the decrease, as they miss the slow modes.
constexpr double kLeastStepShare = 0.25;

/// The preconditioner costs a few steps, and is renewed after this many, and then ever more seldom.
constexpr long kStepsPerPreconditioner = 25;

}  // namespace

Descent::Descent(Lagrangian& lagrangian, Metric& metric)
    : lagrangian_(lagrangian),
      metric_(metric),
      team_(lagrangian.data().map.is_alike_on_any_team() ? ThreadScope::threads() : 0) {}

Descent::Report Descent::run(const Goal& goal, const std::function<bool()>& must_stop) {
  Report report{.budget = goal.steps};
  quasi_newton_.restart(lagrangian_.factor.values.size());
  std::vector<double> decreases{0};  // From the start, after each step.
  double length = 0;
  team_.restart();
  for (long next_update = 0; report.steps < goal.steps && !must_stop(); ++report.steps) {
    const ThreadScope threads(team_.threads());
    if (report.steps == next_update) {
      metric_.update_diagonal();
      next_update = 2 * next_update + kStepsPerPreconditioner;
    }
    const auto start = std::chrono::steady_clock::now();
    const auto [slope, decrement] =
        quasi_newton_.next(lagrangian_.gradient(), metric_.inverse_diagonal, length, direction_);
    const double recent = decreases.back() - decreases[decreases.size() * 3 / 4];
    const double left = std::max(decrement / kGradientShare, recent / kDecreaseShare);
    report.excess = left > 0 ? left / lagrangian_.proximal_term() : 0;
    if (static_cast<double>(report.steps) >= kLeastStepShare * static_cast<double>(goal.steps) &&
        report.excess < goal.tightness &&
        std::abs(inner_product(lagrangian_.factor, lagrangian_.gradient())) < goal.gap)
      break;

    lagrangian_.data().map.project(direction_);
    const LineSearch::Step step = lagrangian_.descend(direction_, slope);
    team_.record(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    if (step.length == 0 && length == 0) break;  // Not even the gradient leads down.
    if (step.length == 0) quasi_newton_.restart(direction_.values.size());
    length = step.length;
    decreases.push_back(decreases.back() + step.decrease);
  }
  return report;
}

}  // namespace bala
