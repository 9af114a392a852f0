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

  static const StopScope* innermost();  ///< The calling thread's, or null.

 private:
  friend bool stop_requested(const StopScope* scope);
  friend void throw_if_stopped();

  std::function<bool()> must_stop_;
  int level_;  ///< How many parallel regions enclose it.
  const StopScope* outer_;
};

/// Asks a scope, which costs a look at the clock. Once true it stays so. Only the thread that made the scope
/// may ask, so in a parallel region that thread must tell the others.
bool stop_requested(const StopScope* scope = StopScope::innermost());

/// Throws Stopped if a stop is requested, unless it would have to leave a parallel region to reach the scope.
void throw_if_stopped();

/// How many fresh numbers are touched between polls. A virtual machine can take seconds to supply a gigabyte.
inline constexpr long kNumbersBetweenPolls = 1L << 20;

/// The same for multiplications: a few milliseconds' worth.
inline constexpr double kProductsBetweenPolls = 1e7;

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
