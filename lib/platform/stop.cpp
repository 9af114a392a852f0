#include "lib/platform/stop.hpp"

#include <omp.h>

#include <utility>

namespace bala {
namespace {

thread_local const StopScope* innermost_stop = nullptr;

}  // namespace

StopScope::StopScope(std::function<bool()> must_stop)
    : must_stop_(std::move(must_stop)),
      level_(omp_get_level()),
      outer_(std::exchange(innermost_stop, this)) {}

StopScope::~StopScope() {
  innermost_stop = outer_;
}

const StopScope* StopScope::innermost() {
  return innermost_stop;
}

bool stop_requested(const StopScope* scope) {
  return scope != nullptr && scope->must_stop_ && scope->must_stop_();
}

void throw_if_stopped() {
  if (innermost_stop != nullptr && innermost_stop->level_ == omp_get_level() && stop_requested())
    throw Stopped();
}

}  // namespace bala
