#include "lib/methods/stall_rule.hpp"

namespace bala {

void StallRule::record(double work, double error, std::span<const Measure> measures) {
  forecast_.record(work, error);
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
  if (forecast_.best() < limits.plateau_error && forecast_.spent() < budget_) return false;
  return forecast_.overruns(budget_, target);
}

}  // namespace bala
