#include "lib/platform/stop.hpp"

#include <omp.h>

#include <utility>

namespace bala {
namespace {

thread_local const std::function<bool()>* innermost_stop = nullptr;

}  // namespace

StopScope::StopScope(std::function<bool()> must_stop)
    : must_stop_(std::move(must_stop)), outer_(std::exchange(innermost_stop, &must_stop_)) {}

StopScope::~StopScope() {
  innermost_stop = outer_;
}

bool stop_requested() {
  return innermost_stop != nullptr && *innermost_stop && (*innermost_stop)();
}

void throw_if_stopped() {
  if (omp_get_level() == 0 && stop_requested()) throw Stopped();
}

}  // namespace bala
