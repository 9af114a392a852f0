#include "lib/methods/stall_rule.hpp"

#include <algorithm>
#include <utility>

namespace bala {
namespace {

/// From however near, an interior-point method takes about this share of a cold solve's steps.
constexpr double kLeastBudgetShare = 0.25;

}  // namespace

void StallRule::revise_budget_after(double seconds, std::function<double()> revise) {
  revisions_.push_back({seconds, std::move(revise)});
}

void StallRule::record(double work, double error, std::span<const Measure> measures) {
  forecast_.record(work, error);
  for (auto& [seconds, revise] : revisions_) {
    if (revise && forecast_.spent() > seconds) budget_ = std::min(budget_, std::exchange(revise, nullptr)());
  }
  const Measure worst_error{error};
  if (measures.empty()) measures = {&worst_error, 1};
  records_.resize(measures.size(), HUGE_VAL);
  ++idle_;
  for (std::size_t k = 0; k < measures.size(); ++k) {
    if (!(measures[k].value < kRealFall * records_[k]) || records_[k] < measures[k].floor) continue;
    records_[k] = measures[k].value;
    idle_ = 0;
  }
}

bool StallRule::is_over(const Limits& limits, double target) const {
  if (idle_ >= limits.idle_reports) return true;
  const double digits_left = std::log(forecast_.best() / target) / -std::log(target);
  const double budget = budget_ * (is_shrinking_ ? std::clamp(digits_left, kLeastBudgetShare, 1.0) : 1);
  if (forecast_.best() < limits.plateau_error && forecast_.spent() < budget) return false;
  return forecast_.overruns(budget, target);
}

}  // namespace bala
