#pragma once

#include <omp.h>

#include <atomic>
#include <exception>
#include <thread>

#include "lib/platform/stop.hpp"

namespace bala {

/// An exception may not leave a parallel region, so it is caught there and carried out.
template <class Job>
std::exception_ptr failure_of(const Job& job) noexcept {
  try {
    job();
    return nullptr;
  } catch (...) {
    return std::current_exception();
  }
}

/// A loop over fewer numbers than this ends sooner than a team of threads can begin it.
inline constexpr long kThreadedNumbers = 15'000;

/// Calls `job(k, thread)` for each k under `count`, on all threads if `threaded`. Jobs begin in order, so one
/// may wait for an earlier one that cannot throw. After an exception no job begins, and the caller gets it.
template <class Job>
void share_in_order(int count, bool threaded, const Job& job) {
  std::atomic<int> next = 0;
  const auto take_jobs = [&](int thread) {
    for (int k = next++; k < count; k = next++) job(k, thread);
  };
  if (!threaded || omp_in_parallel() != 0) return take_jobs(0);
  std::exception_ptr failure;
#pragma omp parallel
  if (const std::exception_ptr own = failure_of([&] { take_jobs(omp_get_thread_num()); })) {
    next = count;
#pragma omp critical
    failure = own;
  }
  if (failure) std::rethrow_exception(failure);
}

/// Runs `own` on the caller's thread and `other` on a second one, or afterwards if there is none. Any
/// parallel work within either gets one thread. Both heed the caller's StopScope. If `own` throws, `other` is
/// asked to stop, and the exception is that of `own`.
template <class Own, class Other>
void run_side_by_side(const Own& own, const Other& other) {
  std::exception_ptr failures[2];
  std::atomic<bool> stopped = false;
  std::atomic<bool> other_done = false;
  const StopScope* const callers = StopScope::innermost();
#pragma omp parallel
  {
    const bool first = omp_get_thread_num() == 0;
    const auto must_stop = [&] { return stopped || (first && stop_requested(callers) && (stopped = true)); };
    const StopScope scope(std::cref(must_stop));
    if (first && (failures[0] = failure_of(own))) stopped = true;
    if (omp_get_thread_num() == omp_get_num_threads() - 1) {
      failures[1] = failure_of(other);
      other_done = true;
    }
    while (first && !other_done && !must_stop()) std::this_thread::yield();
  }
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

/// Calls `make(k, piece)` for each k under `count`, on all threads, and then `take(piece)` for one piece at a
/// time, in order. Each thread reuses one Piece. The exception is that which a plain loop would throw.
template <class Piece, class Make, class Take>
void make_and_take(long count, const Make& make, const Take& take) {
  // Starting a thread can take milliseconds, which is longer than a few pieces do.
  constexpr long kLeastSharedPieces = 16;
  Piece piece;
  if (count < kLeastSharedPieces) {
    for (long k = 0; k < count; ++k) {
      make(k, piece);
      take(piece);
    }
    return;
  }
  std::exception_ptr failure;
#pragma omp parallel for ordered schedule(static, 1) private(piece)
  for (long k = 0; k < count; ++k) {
    const std::exception_ptr own = failure_of([&] { make(k, piece); });
#pragma omp ordered
    if (!failure) failure = own ? own : failure_of([&] { take(piece); });
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace bala
