#include <utility>

#include "lib/methods/monitor.hpp"
#include "lib/platform/stop.hpp"

namespace bala {
namespace {

/// Shows another verifier the lifted points of a reformulation.
class LiftingVerification final : public Verification {
 public:
  LiftingVerification(Verification& verification, const Monitor::Lift& lift)
      : verification_(verification), lift_(lift) {}

  double submit(Iterate iterate, const Provenance& from, bool hurried) override {
    return verification_.submit(lift_(std::move(iterate)), from, hurried);
  }
  [[nodiscard]] bool rejects_form() const override { return verification_.rejects_form(); }
  bool submit_ray(const Iterate& ray, bool /*ray_is_y*/) override {
    const Iterate lifted = lift_(ray);  // Perhaps to the other side.
    return verification_.submit_ray(lifted, !lifted.y.empty());
  }
  void checkpoint(Iterate iterate, const Provenance& from) override {
    verification_.checkpoint(lift_(std::move(iterate)), from);
  }

 private:
  Verification& verification_;
  const Monitor::Lift& lift_;
};

}  // namespace

Outcome Monitor::delegate(const StandardForm& form, const Lift& lift,
                          const std::function<Outcome(Monitor&)>& method) {
  const Lift shielded = [&](Iterate iterate) {
    const StopScope shield({});  // A point is still owed after a stop.
    return lift(std::move(iterate));
  };
  LiftingVerification verification(verification_, shielded);
  Monitor inner(form, settings_, callbacks_, verification, started_);
  inner.trace_bound = {trace_bound.value, TraceOrigin::Guessed};  // A reformulation has a trace of its own.
  const auto carry = [](const Monitor& from, Monitor& to) {
    to.iterations_ = from.iterations_;
    to.descent_steps_ = from.descent_steps_;
    to.next_checkpoint_ = from.next_checkpoint_;
    to.stop_reason_ = from.stop_reason_;
    to.is_spoiled_ = from.is_spoiled_;
    to.least_error_ = from.least_error_;
    to.origin_ = from.origin_;
    to.announcement_ = from.announcement_;
  };
  carry(*this, inner);
  Outcome outcome = Outcome::Settled;
  try {
    outcome = method(inner);
  } catch (...) {
    carry(inner, *this);
    if (inner.set_aside_)
      set_aside_.emplace(shielded(std::move(inner.set_aside_->first)), inner.set_aside_->second);
    throw;
  }
  carry(inner, *this);
  return outcome;
}

}  // namespace bala
