#pragma once

#include <string>

namespace bala {

/// The bytes that this process may use: the least of physical memory, its cgroup's limit and its rlimit.
double memory_limit();

/// For a program's main(). Has the C library keep some of what is freed, on huge pages, where it can. Taking
/// small pages from the kernel again and again is a tenth of a short solve's time.
void keep_freed_memory();

/// A size for people to read, such as "3.2 GB".
std::string format_bytes(double bytes);

/// Sets the calling thread's OpenMP team size, which OpenBLAS's OpenMP build follows too, while it lives.
/// Any call to BLAS must be made within one.
class ThreadScope {
 public:
  /// 0 means every core available to the process, or OMP_NUM_THREADS where that is set.
  explicit ThreadScope(int threads);
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;
  ~ThreadScope();

  [[nodiscard]] static int threads();

 private:
  int previous_;
  int was_dynamic_;
};

}  // namespace bala
