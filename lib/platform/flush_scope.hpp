#pragma once

#include <omp.h>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace bala {

/// While it lives, this thread rounds results under 1e-308 to zero. The fill of a nearly diagonal matrix
/// decays that far, and an x86 processor then takes a hundred times as long for each product.
class FlushScope {
#ifdef __x86_64__
 public:
  /// It does nothing where BLAS could start a thread, which would inherit the mode for good.
  FlushScope() {
    if (omp_in_parallel() != 0 || omp_get_max_threads() == 1) _mm_setcsr(before_ | _MM_FLUSH_ZERO_ON);
  }
  FlushScope(const FlushScope&) = delete;
  FlushScope& operator=(const FlushScope&) = delete;
  ~FlushScope() {
    _mm_setcsr(before_);
  }

 private:
  unsigned before_ = _mm_getcsr();
#endif
};

}  // namespace bala
