#include <utility>

#include "lib/methods/monitor.hpp"

namespace bala {
namespace {

/// Shows another referee the lifted points of a reformulation.
class LiftingReferee final : public Referee {
 public:
  LiftingReferee(Referee& referee, const Monitor::Lift& lift) : referee_(referee), lift_(lift) {}

  double submit(Iterate iterate, const Provenance& from, bool hurried) override {
    return referee_.submit(lift_(std::move(iterate)), from, hurried);
  }
  [[nodiscard]] bool rejects_form() const override { return referee_.rejects_form(); }
  bool submit_ray(const Iterate& ray, bool ray_is_y) override {
    return referee_.submit_ray(lift_(ray), ray_is_y);
  }
  void checkpoint(Iterate iterate, const Provenance& from) override {
    referee_.checkpoint(lift_(std::move(iterate)), from);
  }

 private:
  Referee& referee_;
  const Monitor::Lift& lift_;
};

}  // namespace

Outcome Monitor::delegate(const StandardForm& form, const Lift& lift,
                          const std::function<Outcome(Monitor&)>& method) {
  LiftingReferee referee(referee_, lift);
  Monitor inner(form, settings_, callbacks_, referee, started_);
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
      set_aside_.emplace(lift(std::move(inner.set_aside_->first)), inner.set_aside_->second);
    throw;
  }
  carry(inner, *this);
  return outcome;
}

}  // namespace bala
