#pragma once

#include <cstddef>
#include <functional>

namespace bala {

/// Unwinds a long phase that has no partial answer to give, such as a factorisation or a presolve step. It
/// is no std::exception, so that no handler of faults takes it for one.
struct Stopped {};

/// A dense kernel of a lower order ends within a moment, so its callers need not be ready for Stopped.
inline constexpr int kInterruptibleOrder = 1500;

/// Tells the calling thread's kernels when to give up, while it lives. Scopes nest; an empty `must_stop`
/// shields work that has to finish.
class StopScope {
 public:
  explicit StopScope(std::function<bool()> must_stop);
  StopScope(const StopScope&) = delete;
  StopScope& operator=(const StopScope&) = delete;
  ~StopScope();

 private:
  std::function<bool()> must_stop_;
  const std::function<bool()>* outer_;
};

/// Asks the calling thread's scope, which costs a look at the clock. Once true it stays so. Only the thread
/// that made the scope has one, so in a parallel region that thread must tell the others.
bool stop_requested();

/// Throws Stopped if a stop is requested, except inside a parallel region, which no exception may leave.
void throw_if_stopped();

/// How many fresh numbers are touched between polls. A virtual machine can take seconds to supply a gigabyte.
inline constexpr long kNumbersBetweenPolls = 1L << 20;

/// Lengthens a vector with zeros, and throws Stopped on the way if it is long and a stop is requested.
template <class Vector>
void grow_interruptibly(Vector& values, std::size_t size) {
  values.reserve(size);
  while (values.size() + kNumbersBetweenPolls < size) {
    values.resize(values.size() + kNumbersBetweenPolls);
    throw_if_stopped();
  }
  values.resize(size);
}

}  // namespace bala
